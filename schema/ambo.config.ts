import { mkdirSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { type GatewayConfig, jsonLinesStore } from "ambo-gateway";
import { setUpDatabase } from "./database.js";
import { settings } from "./settings.js";

// The files go under the working directory, since this folder may be in node_modules, which npm replaces.
const folder = resolve(".ambo");
if (mkdirSync(folder, { recursive: true })) writeFileSync(join(folder, ".gitignore"), "*\n");

// A postgres:// URL, or the path of another SQLite file.
const database = process.env.AMBO_EXAMPLE_DATABASE?.trim() || join(folder, "churches.db");

export default {
  ...settings,
  database,
  schema: await setUpDatabase(database),
  stores: { audit: jsonLinesStore(join(folder, "audit.jsonl")) },
} satisfies GatewayConfig;
