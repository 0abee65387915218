import type { SQL } from "drizzle-orm";
import * as core from "drizzle-orm/sqlite-core";

// Drizzle 1.0 has only the second, which is abstract in 0.45.
const renderer = new (core.SQLiteSyncDialect ?? core.SQLiteDialect)();

export function render(query: SQL): { sql: string; params: unknown[] } {
  return renderer.sqlToQuery(query);
}
