import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";

const here = (path) => fileURLToPath(new URL(path, import.meta.url));

/** Runs program/main.ts against this checkout's build, in an empty folder. */
export async function runProgram(cwd) {
  const args = [here("../../node_modules/jiti/lib/jiti-cli.mjs"), here("program/main.ts")];
  const { stdout } = await promisify(execFile)(process.execPath, args, { cwd });
  return { output: stdout, sdl: readFileSync(join(cwd, "schema.sdl"), "utf8") };
}
