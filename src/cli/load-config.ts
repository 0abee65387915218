import { existsSync, readFileSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { messageOf, SetupError } from "../common/errors.js";
import { isObject } from "../common/objects.js";
import type { GatewayConfig } from "../config/config.js";
import { fieldDecorators } from "./field-decorators.js";

const CONFIG_NAMES = ["ambo.config.ts", "ambo.config.js", "ambo.config.mjs"];
const EXAMPLE_CONFIG = fileURLToPath(new URL("../../schema/ambo.config.ts", import.meta.url));

/** What every command takes to find its database. */
export interface SourceArguments {
  readonly database?: string | undefined;
  readonly config?: string | undefined;
  readonly writable?: boolean | undefined;
}

export function configInFolder(): string | undefined {
  return CONFIG_NAMES.find((name) => existsSync(name));
}

/** The config file's settings with the arguments over them. With neither a database nor a file, the example's. */
export async function loadConfig({ database, config, writable }: SourceArguments): Promise<GatewayConfig> {
  const found = config ?? configInFolder();
  const file = found ?? (database === undefined ? EXAMPLE_CONFIG : undefined);
  const fromFile = file === undefined ? {} : await readConfig(resolve(file));
  return { ...fromFile, ...(database !== undefined && { database }), ...(writable && { writable }) } as GatewayConfig;
}

async function readConfig(path: string): Promise<object> {
  if (!existsSync(path) || !statSync(path).isFile()) throw new SetupError(`There is no config file at ${path}.`);
  let exported: unknown;
  try {
    // Windows PowerShell's `>` writes UTF-16, which the parser would call an unexpected character.
    if (/^(fffe|feff)/.test(readFileSync(path, "hex"))) throw new Error("it is UTF-16. Save it as UTF-8.");
    exported = await importDefault(path);
  } catch (error) {
    const what = path === EXAMPLE_CONFIG ? "The example cannot be set up" : `${path} cannot be loaded`;
    throw new SetupError(`${what}: ${briefCause(error)}`);
  }
  if (isObject(exported)) return exported;
  throw new SetupError(`${path} must default-export its settings, as in: export default { database: "./app.db" };`);
}

async function importDefault(path: string): Promise<unknown> {
  const { createJiti } = await import("jiti");
  // The config shares these with the running command: a second copy of any would not know the first's types.
  const virtualModules = {
    "ambo-gateway": await import("../index.js"),
    graphql: await import("graphql"),
    "type-graphql": await import("type-graphql"),
  };
  const transformOptions = { babel: { plugins: [fieldDecorators] } };
  return defaultExportOf(
    await createJiti(path, { virtualModules, transformOptions, tsconfigPaths: true }).import(path),
  );
}

/** Also reads `module.exports = …`, and `export default` that was compiled to CommonJS. */
function defaultExportOf(module: unknown): unknown {
  if (typeof module !== "object" || module === null) return module;
  if (Object.hasOwn(module, "default")) return defaultExportOf(Reflect.get(module, "default"));
  return Object.hasOwn(module, "__esModule") || Object.hasOwn(module, Symbol.toStringTag) ? undefined : module;
}

/** Two lines at most. A syntax error has its position on the second. */
function briefCause(error: unknown): string {
  // A connection that was refused at several addresses has no message of its own.
  if (error instanceof AggregateError && !error.message) return briefCause(error.errors[0]);
  // Drizzle's message for a failed migration is the statement, and the reason is in the cause.
  if (error instanceof Error && error.cause && /^Failed (to run the )?query/.test(error.message))
    return briefCause(error.cause);
  const message = messageOf(error).replace(/\nRequire stack:\n- (.*)[\s\S]*/, ", imported by $1");
  return message
    .trim()
    .split(/\s*\n\s*/, 2)
    .join("\n");
}
