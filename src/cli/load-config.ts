import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import type { GatewayConfig } from "../config/config.js";
import { messageOf, SetupError } from "../errors.js";

const CONFIG_NAMES = ["ambo.config.ts", "ambo.config.js", "ambo.config.mjs"];
const EXAMPLE_CONFIG = fileURLToPath(new URL("../../schema/ambo.config.ts", import.meta.url));

/** What every command takes to find its database. */
export interface SourceArguments {
  readonly database?: string | undefined;
  readonly config?: string | undefined;
  readonly writable?: boolean | undefined;
}

/** The config file's settings with the arguments over them. With neither a database nor a file, the example's. */
export async function loadConfig({ database, config, writable }: SourceArguments): Promise<GatewayConfig> {
  const found = config ?? CONFIG_NAMES.find((name) => existsSync(name));
  const file = found ?? (database === undefined ? EXAMPLE_CONFIG : undefined);
  const fromFile = file === undefined ? {} : await importConfig(resolve(file));
  return { ...fromFile, ...(database !== undefined && { database }), ...(writable && { writable }) } as GatewayConfig;
}

async function importConfig(path: string): Promise<object> {
  if (!existsSync(path)) throw new SetupError(`There is no config file at ${path}.`);
  const { createJiti } = await import("jiti");
  // The config shares these with the running command: a second copy of any would not know the first's types.
  const virtualModules = {
    "ambo-gateway": await import("../index.js"),
    graphql: await import("graphql"),
    "type-graphql": await import("type-graphql"),
  };
  let exported: unknown;
  try {
    exported = (
      (await createJiti(import.meta.url, { virtualModules, interopDefault: false }).import(path)) as {
        default?: unknown;
      }
    ).default;
  } catch (error) {
    throw new SetupError(`${path} cannot be loaded: ${messageOf(error).trim().split("\n").slice(0, 2).join("\n")}`);
  }
  if (typeof exported === "object" && exported !== null) return exported;
  throw new SetupError(`${path} must default-export its settings, as in: export default { database: "./app.db" };`);
}
