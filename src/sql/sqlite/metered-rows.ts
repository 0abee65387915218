import type { Statement } from "better-sqlite3";
import type { Meter, Query } from "../compile/query.js";

/** A statement's rows, of which no more are read once the meter throws. */
export function meteredRows(
  statement: Statement,
  query: Query,
  params: readonly unknown[],
  meter?: Meter,
): unknown[][] {
  if (!meter) return statement.all(params) as unknown[][];
  const rows: unknown[][] = [];
  for (const row of (query.bounded ? statement.all(params) : statement.iterate(params)) as Iterable<unknown[]>) {
    let bytes = 0;
    for (const value of row) bytes += typeof value === "string" || value instanceof Uint8Array ? value.length : 1;
    meter(bytes);
    rows.push(row);
  }
  return rows;
}
