import { DEFAULT_SCALE, type Scale } from "./data/generate.js";

/**
 * Makes a SQLite file or a PostgreSQL database ready to serve, and returns its Drizzle schema. Rows that
 * are there already stay. It is safe to interrupt, and to run in several processes at once.
 */
export async function setUpDatabase(database: string, scale: Scale = DEFAULT_SCALE): Promise<Record<string, unknown>> {
  const [{ setUp }, tables] = /^postgres(ql)?:\/\//i.test(database)
    ? [await import("./postgres/set-up.js"), await import("./postgres/tables.js")]
    : [await import("./sqlite/set-up.js"), await import("./sqlite/tables.js")];
  await setUp(database, scale);
  return tables;
}
