import { SetupError } from "../common/errors.js";
import type { Database, DatabaseOptions } from "./driver/database.js";

/** Loads only the driver that `location` needs. */
export async function openDatabase(location: string, options: DatabaseOptions): Promise<Database> {
  const scheme = /^([a-z][a-z\d+]+):\/\//i.exec(location)?.[1]?.toLowerCase();
  if (scheme === "postgres" || scheme === "postgresql") {
    const { openPostgres } = await import("./postgres/open.js");
    return openPostgres(location, options);
  }
  // The location is not repeated: a mistyped URL may hold a password.
  if ((scheme && scheme !== "sqlite" && scheme !== "file") || /^postgres\w*:|:[^/\\]*@/i.test(location)) {
    throw new SetupError("The database must be the path of a SQLite file, or a URL that starts with postgres://.");
  }
  const { openSqlite } = await import("./sqlite/open.js");
  return openSqlite(location, options);
}
