import { openDatabase } from "../../../src/sql/open-database.js";
import { afterFile } from "../../support/cleanup.js";
import { postgres } from "../../support/postgres.js";

/** The driver alone, on a new database made by `script`. */
export async function open(script, settings = {}) {
  const db = await postgres.create(script);
  const database = await openDatabase(db.location, {
    writable: true,
    replicas: [],
    pool: { size: 1, waitMs: 20_000 },
    postgres: { preparedStatements: true, ...settings },
    warn: () => {},
    notice: () => {},
  });
  afterFile(() => database.close());
  return { db, database };
}
