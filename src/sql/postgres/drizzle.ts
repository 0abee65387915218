import { drizzle } from "drizzle-orm/node-postgres";
import { customType, pgSchema, pgTable } from "drizzle-orm/pg-core";
import type pg from "pg";
import type { Database, DrizzleOptions } from "../driver/database.js";

type RunQuery = (config: pg.QueryConfig, params: unknown[]) => Promise<unknown>;

/** A Drizzle database whose statements go through `run`. Its `transaction` nests in the unit of work's, and cannot end it. */
export function drizzleOver(run: RunQuery, options: DrizzleOptions): unknown {
  const query: RunQuery = (config, params) => run({ ...config, text: nested(config.text) }, params);
  return drizzle({ client: { query } as unknown as pg.Client, ...options });
}

function nested(text: string): string {
  if (/^begin\b/.test(text)) return "savepoint ambo_nested";
  if (text === "commit") return "release ambo_nested";
  return text === "rollback" ? "rollback to ambo_nested; release ambo_nested" : text;
}

export const drizzleTable: Database["drizzleTable"] = ({ schema, name }, columns) => {
  const builders = Object.fromEntries(
    Object.entries(columns).map(([property, { sqlName, engineType }]) => [
      property,
      customType({ dataType: () => engineType })(sqlName),
    ]),
  );
  // Drizzle refuses to name the schema "public".
  return schema && schema !== "public" ? pgSchema(schema).table(name, builders) : pgTable(name, builders);
};
