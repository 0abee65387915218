import { getTableColumns, getViewSelectedFields, is, Table, View } from "drizzle-orm";
import type { TableName } from "../../model/model.js";

export type DrizzleSchema = Record<string, unknown>;
export type DrizzleSource = Table | View;

export function isSource(value: unknown): value is DrizzleSource {
  return is(value, Table) || is(value, View);
}

/** The tables and views of a schema, each once. */
export function sourcesOf(schema: DrizzleSchema): DrizzleSource[] {
  return [...new Set(Object.values(schema))].filter(isSource);
}

export function fieldsOf(source: DrizzleSource): Record<string, unknown> {
  return is(source, Table) ? getTableColumns(source) : getViewSelectedFields(source);
}

/** Drizzle keeps names under registered symbols, and has no accessor that serves every dialect. */
export function nameOfSource(source: DrizzleSource): TableName {
  const read = (symbol: string): unknown => Reflect.get(source, Symbol.for(`drizzle:${symbol}`));
  if (!is(source, Table)) return read("ViewBaseConfig") as TableName;
  return { schema: read("Schema") as string | undefined, name: read("OriginalName") as string };
}
