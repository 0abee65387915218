import { join } from "node:path";
import { jsonLinesStore } from "ambo-gateway";
import { setUpDatabase } from "../../schema/database.js";
import { settings } from "../../schema/settings.js";
import { temporaryFolder } from "../support/folders.js";
import { startGateway } from "../support/gateway.js";

/**
 * Serves the church example from a new database on `engine`. `config` goes over the example's settings,
 * and `scale` is `{ churches, members, prayerRequests }`. The result is `startGateway`'s, with the
 * `database`, its Drizzle `schema` and the `auditFile`.
 */
export async function startExample(engine, { scale, ...config } = {}) {
  const database = await engine.create("select 1");
  const schema = await setUpDatabase(database.location, scale);
  const auditFile = join(temporaryFolder(), "audit.jsonl");
  const stores = { audit: jsonLinesStore(auditFile) };
  const started = await startGateway({ ...settings, database: database.location, schema, stores, ...config });
  return { ...started, database, schema, auditFile };
}
