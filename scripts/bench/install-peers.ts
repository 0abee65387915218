import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../support/example-data.js";

/** The peers are no dependency of Ambo's, so each group has a folder and a lock file of its own. */
export const PEERS = join(ROOT, "scripts/bench/peers");
export const POTHOS = join(ROOT, "scripts/bench/pothos");

function npm(cwd: string, ...args: string[]): void {
  execFileSync("npm", [...args, "--loglevel=error"], { cwd, stdio: [0, 2, 2], shell: process.platform === "win32" });
}

/** Installs a folder's packages unless they match its lock file. None of their install scripts runs. */
export function installPeers(folder: string): void {
  const lock = readFileSync(join(folder, "package-lock.json"), "utf8");
  const installed = join(folder, "node_modules/.installed-lock.json");
  if (existsSync(installed) && readFileSync(installed, "utf8") === lock) return;
  console.error(`Installing the peers in ${folder}`);
  npm(folder, "ci", "--ignore-scripts", "--no-audit", "--no-fund");
  // Without a copy of its own, Platformatic finds the repository's driver, and all run on the same SQLite.
  rmSync(join(folder, "node_modules/better-sqlite3"), { recursive: true, force: true });
  writeFileSync(installed, lock);
}

/** The path of the Node that PostGraphile needs, which its package's install script fetches. */
export function node22(): string {
  const path = join(PEERS, "node_modules/node/bin", process.platform === "win32" ? "node.exe" : "node");
  installPeers(PEERS);
  if (!existsSync(path)) npm(PEERS, "rebuild", "node");
  return path;
}
