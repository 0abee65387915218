import { statSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { parseArgs } from "node:util";

/** npm runs scripts in the package's folder, and paths are meant from where the user stands. */
export const USER_FOLDER = resolve(process.env.INIT_CWD ?? ".");

export function stop(message: string): never {
  console.error(message);
  process.exit(1);
}

/** The full path of a file to write, checked before any measuring. The extension keeps a slip from overwriting a database. */
export function outputPath(flag: string, given: string, extension: string): string {
  const path = resolve(USER_FOLDER, given);
  if (!path.toLowerCase().endsWith(extension))
    stop(`--${flag} takes a file that ends in ${extension}, and overwrites it.`);
  if (!statSync(dirname(path), { throwIfNoEntry: false })?.isDirectory())
    stop(`--${flag}: there is no folder ${dirname(path)}.`);
  return path;
}

interface NumberFlag {
  readonly usual: number;
  readonly least: number;
  readonly most: number;
  readonly whole: boolean;
}

export const amount = (usual: number, least: number, most: number): NumberFlag => ({
  usual,
  least,
  most,
  whole: false,
});
export const count = (usual: number, least: number, most: number): NumberFlag => ({ usual, least, most, whole: true });

/** A flag is declared by its default: text, `undefined` for text with no default, `false` for a switch, or a number's range. */
type Flag = string | undefined | false | NumberFlag;
type ValueOf<F> = F extends NumberFlag
  ? number
  : F extends false
    ? boolean
    : F extends string
      ? string
      : string | undefined;
type Values<Flags> = { [Name in keyof Flags]: ValueOf<Flags[Name]> } & { positionals: string[] };

export function readFlags<const Flags extends Record<string, Flag>>(
  usage: string,
  flags: Flags,
  allowPositionals = false,
): Values<Flags> {
  if (process.argv.includes("--help")) {
    console.log(`Usage: ${usage}`);
    process.exit();
  }
  const options = Object.fromEntries(
    Object.entries(flags).map(([name, flag]) => [name, { type: flag === false ? "boolean" : "string" } as const]),
  );
  try {
    const { values, positionals } = parseArgs({ options, allowPositionals });
    const read = Object.entries(flags).map(([name, flag]) => [
      name,
      typeof flag === "object" ? numberOf(name, flag, values[name]) : (values[name] ?? flag),
    ]);
    return { ...Object.fromEntries(read), positionals };
  } catch (error) {
    stop(`${(error as Error).message}\nUsage: ${usage}`);
  }
}

function numberOf(name: string, { usual, least, most, whole }: NumberFlag, given: unknown): number {
  const number = given === "" ? Number.NaN : Number(given ?? usual);
  if (number >= least && number <= most && (!whole || Number.isInteger(number))) return number;
  stop(`--${name} takes a ${whole ? "whole " : ""}number from ${least} to ${most}.`);
}

/** The names in a flag's comma-separated list, in the order of `known`. With no list, `usual`. */
export function chosen<Name extends string>(
  flag: string,
  given: string | undefined,
  known: readonly Name[],
  usual: readonly Name[] = known,
): Name[] {
  if (given === undefined) return [...usual];
  const names = given.split(",").map((name) => name.trim());
  const unknown = names.find((name) => !known.some((it) => it === name));
  if (unknown !== undefined) stop(`--${flag}: there is no "${unknown}". It takes some of ${known.join(", ")}.`);
  return known.filter((name) => names.includes(name));
}
