import { type SQL, sql } from "drizzle-orm";
import type { Filter } from "../../plan/filter.js";
import type { Compilation } from "./compilation.js";
import { conditionOf, type Scan } from "./filter-sql.js";
import { chain } from "./fragments.js";
import { rowAsTable, sourceOf } from "./source-sql.js";

/** As `conditionOf`, for a statement that writes. Its alias is the table's own, which has no computed columns. */
export function conditionOnTable(compilation: Compilation, scan: Scan, filter: Filter): SQL | undefined {
  if (!usesComputed(filter)) return conditionOf(compilation, scan, filter);
  const parts = (filter.kind === "and" && !filter.inTurn ? filter.filters : [filter]).map((part) => {
    if (!usesComputed(part)) return conditionOf(compilation, scan, part) ?? compilation.dialect.true;
    const row = { ...scan, alias: compilation.alias(), whole: false };
    const source = sourceOf(compilation.dialect, scan.entity, rowAsTable(scan.entity, scan.alias));
    return sql`exists (select 1 from ${source} ${row.alias} where ${conditionOf(compilation, row, part)})`;
  });
  return chain("and", parts);
}

function usesComputed(filter: Filter): boolean {
  if ("column" in filter) return filter.column.expression !== undefined;
  if ("relation" in filter) return filter.relation.sourceColumns.some((column) => column.expression !== undefined);
  return "filters" in filter ? filter.filters.some(usesComputed) : filter.kind === "not" && usesComputed(filter.filter);
}
