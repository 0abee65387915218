import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";
import { afterFile } from "./cleanup.js";
import { temporaryFolder } from "./folders.js";
import { clientOf } from "./gateway.js";

/** The built command. `npm test` builds it first. */
export const AMBO = fileURLToPath(new URL("../../dist/cli/main.js", import.meta.url));

/** Runs `ambo` to its end, by default in an empty folder. */
export function runAmbo(args, { cwd = temporaryFolder(), env } = {}) {
  return new Promise((resolve) => {
    const options = { cwd, env: { ...process.env, ...env }, maxBuffer: 2 ** 26, timeout: 100_000 };
    execFile(process.execPath, [AMBO, ...args], options, (error, stdout, stderr) =>
      resolve({ code: error ? error.code : 0, stdout, stderr }),
    );
  });
}

/** Starts `ambo serve` on a free port. `stop` resolves to its exit code. */
export async function serveAmbo(args = [], { cwd = temporaryFolder(), env } = {}) {
  const child = spawn(process.execPath, [AMBO, "serve", "--port", "0", ...args], {
    cwd,
    env: { ...process.env, ...env },
  });
  const output = { stdout: "", stderr: "" };
  const closed = once(child, "close");
  const stop = async (signal = "SIGTERM") => {
    child.kill(signal);
    return (await closed)[0];
  };
  afterFile(stop);
  child.stderr.on("data", (chunk) => {
    output.stderr += chunk;
  });
  const url = await new Promise((resolve, reject) => {
    child.stdout.on("data", (chunk) => {
      output.stdout += chunk;
      const found = /http:\/\/[^\s]+:\d+/.exec(output.stdout);
      if (found) resolve(found[0]);
    });
    closed.then(() => reject(new Error(`ambo serve ended: ${output.stderr}`)));
  });
  return { child, output, stop, ...clientOf(url) };
}
