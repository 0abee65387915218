import { statSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { parseArgs } from "node:util";

/** npm runs scripts in the package's folder, and paths are meant from where the user stands. */
export const USER_FOLDER = resolve(process.env.INIT_CWD ?? ".");

export function stop(message) {
  console.error(message);
  process.exit(1);
}

/** The full path of a file to write, checked before any measuring. The extension keeps a slip from overwriting a database. */
export function outputPath(flag, given, extension) {
  const path = resolve(USER_FOLDER, given);
  if (!path.toLowerCase().endsWith(extension))
    stop(`--${flag} takes a file that ends in ${extension}, and overwrites it.`);
  if (!statSync(dirname(path), { throwIfNoEntry: false })?.isDirectory())
    stop(`--${flag}: there is no folder ${dirname(path)}.`);
  return path;
}

/** `flags` maps each name to its default. A number's default is `[default, least, most]`. */
export function readFlags(usage, flags, allowPositionals = false) {
  const options = Object.fromEntries(Object.keys(flags).map((name) => [name, { type: "string" }]));
  if (process.argv.includes("--help")) {
    console.log(`Usage: ${usage}`);
    process.exit();
  }
  let parsed;
  try {
    parsed = parseArgs({ options, allowPositionals });
  } catch (error) {
    stop(`${error.message}\nUsage: ${usage}`);
  }
  const values = Object.entries(flags).map(([name, spec]) => {
    if (!Array.isArray(spec)) return [name, parsed.values[name] ?? spec];
    const [standard, least, most] = spec;
    const number = Number(parsed.values[name] ?? standard);
    return number >= least && number <= most
      ? [name, number]
      : stop(`--${name} takes a number from ${least} to ${most}.`);
  });
  return { ...Object.fromEntries(values), positionals: parsed.positionals };
}
