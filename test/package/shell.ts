import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { afterFile } from "../support/cleanup.js";
import { temporaryFolder } from "../support/folders.js";
import { clientOf } from "../support/gateway.js";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

export const versionOf = (name) =>
  JSON.parse(readFileSync(join(ROOT, "node_modules", name, "package.json"), "utf8")).version;

// As in a user's terminal: nothing of this checkout on the PATH, and no trace of the npm script that runs this.
const env = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) => !/^(npm_(package|lifecycle|config_local_prefix)|NODE_(ENV|PATH)$|VITEST)/.test(name),
    ),
  ),
  PATH: process.env.PATH.split(":")
    .filter((folder) => !folder.includes("node_modules"))
    .join(":"),
  npm_config_audit: "false",
  npm_config_fund: "false",
  npm_config_prefer_offline: "true",
  npm_config_better_sqlite3_local_prebuilds: temporaryFolder(),
};

/** Runs a command to its end, and returns its standard output. A failure carries all that it printed. */
export async function run(cwd, command, ...args) {
  try {
    return (await promisify(execFile)(command, args, { cwd, env, maxBuffer: 2 ** 26 })).stdout;
  } catch (error) {
    throw new Error(error.message + error.stdout);
  }
}

/** Starts a command that prints a gateway's URL. `stop` signals its whole process group, as Ctrl-C does. */
export async function serve(cwd, command, ...args) {
  const child = spawn(command, args, { cwd, env, detached: true });
  const closed = once(child, "close");
  const stop = async () => {
    if (child.exitCode === null && child.signalCode === null) process.kill(-child.pid, "SIGINT");
    await closed;
  };
  afterFile(stop);
  let output = "";
  const url = await new Promise((resolve, reject) => {
    for (const stream of [child.stdout, child.stderr]) {
      stream.on("data", (chunk) => {
        output += chunk;
        const found = /http:\/\/127\.0\.0\.1:\d+/.exec(output);
        if (found) resolve(found[0]);
      });
    }
    closed.then(() => reject(new Error(`${command} ended: ${output}`)));
  });
  return { stop, output, ...clientOf(url) };
}

/** A new git repository of this checkout's files as they are now, committed or not. */
export async function freshClone() {
  const clone = temporaryFolder();
  const files = await run(ROOT, "git", "ls-files", "-z", "--cached", "--others", "--exclude-standard");
  for (const file of files.split("\0"))
    if (file && existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(clone, file));
  await run(clone, "git", "init", "--quiet");
  await run(clone, "git", "add", "--all");
  await run(
    clone,
    "git",
    "-c",
    "user.name=check",
    "-c",
    "user.email=check@example.com",
    "commit",
    "--quiet",
    "--no-gpg-sign",
    "-m",
    "Copy",
  );
  return clone;
}

// better-sqlite3's install script looks in that folder first, which saves compiling it for each install.
const prebuild = `better-sqlite3-v${versionOf("better-sqlite3")}-node-v${process.versions.modules}-${process.platform}-${process.arch}.tar.gz`;
await run(
  join(ROOT, "node_modules/better-sqlite3"),
  "tar",
  "-czf",
  join(env.npm_config_better_sqlite3_local_prebuilds, prebuild),
  "build/Release/better_sqlite3.node",
);
