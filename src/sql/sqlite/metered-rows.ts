import type { Statement } from "better-sqlite3";
import type { Meter, Query } from "../compile/query.js";
import { OVERRAN } from "./slow/slice.js";

/** A statement's rows, of which no more are read once the meter throws. */
export function meteredRows(
  statement: Statement,
  query: Query,
  params: readonly unknown[],
  meter?: Meter,
): unknown[][] {
  if (!meter) return statement.all(params) as unknown[][];
  const rows: unknown[][] = [];
  let metered = 0;
  try {
    for (const row of (query.bounded ? statement.all(params) : statement.iterate(params)) as Iterable<unknown[]>) {
      const bytes = sizeOfRow(row);
      metered += bytes;
      meter(bytes);
      rows.push(row);
    }
  } catch (error) {
    // A reader process will read those rows again.
    if (error === OVERRAN) meter(-metered);
    throw error;
  }
  return rows;
}

export function sizeOfRow(row: readonly unknown[]): number {
  let bytes = 0;
  for (const value of row) bytes += typeof value === "string" || value instanceof Uint8Array ? value.length : 1;
  return bytes;
}
