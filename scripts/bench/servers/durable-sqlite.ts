import Database from "better-sqlite3";

/** A peer's connection, which syncs each commit to disk as Ambo's does. */
export function durableSqlite(file: string): Database.Database {
  const database = new Database(file);
  database.pragma("synchronous = full");
  return database;
}
