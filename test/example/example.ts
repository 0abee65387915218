import { setUpDatabase } from "../../schema/database.js";
import { settings } from "../../schema/settings.js";
import { startGateway } from "../support/gateway.js";

/**
 * Serves the church example from a new database on `engine`. `config` goes over the example's settings, and
 * `scale` is `{ churches, members, prayerRequests }`. It adds `database` and the Drizzle `schema` to `startGateway`'s result.
 */
export async function startExample(engine, { scale, ...config } = {}) {
  const database = await engine.create("select 1");
  const schema = await setUpDatabase(database.location, scale);
  const started = await startGateway({ ...settings, database: database.location, schema, ...config });
  return { ...started, database, schema };
}
