export const ENGINES = ["sqlite", "postgres"] as const;
export type Engine = (typeof ENGINES)[number];
export const ENGINE_NAMES = { sqlite: "SQLite", postgres: "PostgreSQL" } as const;

export function engineOf(database: string): Engine {
  return /^postgres(ql)?:\/\//i.test(database) ? "postgres" : "sqlite";
}

/** The example's Drizzle schema for that file or URL. */
export function exampleTables(database: string): Promise<Record<string, unknown>> {
  return engineOf(database) === "postgres"
    ? import("../../schema/postgres/tables.js")
    : import("../../schema/sqlite/tables.js");
}
