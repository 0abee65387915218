// Installs whatever a checkout lacks, so that `npm start` and `npm test` need no step before them.
// It runs before anything is installed, so it imports only from Node.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));

function readJson(...path) {
  const file = join(root, ...path);
  return existsSync(file) ? JSON.parse(readFileSync(file, "utf8")) : undefined;
}

function matchesLockFile() {
  const { packages } = readJson("package-lock.json");
  return Object.entries(packages).every(
    ([path, { version, optional }]) => !path || optional || readJson(path, "package.json")?.version === version,
  );
}

/** The driver's binary is absent after an interrupted install, and unfit after a change of Node version. */
function sqliteLoads() {
  return spawnSync(process.execPath, ["-e", 'require("better-sqlite3")(":memory:")'], { cwd: root }).status === 0;
}

function npm(...args) {
  // Standard output is left to the script that follows. On Windows, only a shell finds npm.
  const { status, error } = spawnSync("npm", args, {
    cwd: root,
    stdio: [0, 2, 2],
    shell: process.platform === "win32",
  });
  if (error) throw error;
  if (status !== 0) process.exit(status ?? 1);
}

if (!matchesLockFile()) {
  console.error("Installing dependencies. Where the SQLite driver has to be compiled, this takes a few minutes.");
  // Unlike `npm ci`, this keeps what is there already.
  npm("install", "--include=dev", "--no-save", "--no-audit", "--no-fund");
}
if (!sqliteLoads()) {
  console.error("Building the SQLite driver for this version of Node.");
  npm("rebuild", "better-sqlite3");
}
