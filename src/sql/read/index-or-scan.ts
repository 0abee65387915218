import { type SQL, sql } from "drizzle-orm";
import type { Filter, TextMatch } from "../../plan/filter.js";
import { usesSearchIndex } from "../../plan/shape.js";
import type { Compilation } from "../compile/compilation.js";
import type { Scan } from "../compile/filter-sql.js";
import { chain } from "../compile/fragments.js";

/** Each part of a union repeats the filter and its parameters, so a long filter is left in one. */
export const MOST_OPERANDS_TO_REPEAT = 200;

const textOfMatch = (filter: TextMatch): string => filter.text;

/**
 * A select of a whole table, written twice: through its search indexes and as a scan. Which is quicker depends on the
 * text, so the statement finds out as it runs, and a limit of 0 keeps the other from running. `select` takes what to put
 * around its limit. Nothing where there is no such choice, or the engine's planner makes it.
 */
export function byIndexOrScan<Whole extends Scan>(
  compilation: Compilation,
  { scan, filter, stopsEarly }: { scan: Whole; filter: Filter; stopsEarly: boolean },
  select: (scan: Whole, orZero: (limit: SQL) => SQL) => SQL,
): SQL | undefined {
  const mayRepeat = scan.whole && compilation.operandCount <= MOST_OPERANDS_TO_REPEAT;
  const isRare = mayRepeat && searchesRareText(compilation, filter, stopsEarly);
  if (!isRare) return undefined;
  const indexed = select(scan, (limit) => sql`case when (select rare from _ambo_text) then ${limit} else 0 end`);
  const scanning = select(
    { ...scan, skipsSearchIndex: true },
    (limit) => sql`case when (select rare from _ambo_text) then 0 else ${limit} end`,
  );
  const parts = [indexed, scanning].map((part) => sql`select * from (${part}) ${compilation.alias()}`);
  return sql`with _ambo_text(rare) as materialized (select ${isRare}) ${sql.join(parts, sql.raw(" union all "))}`;
}

function searchesRareText(compilation: Compilation, filter: Filter, stopsEarly: boolean): SQL | undefined {
  const within = (inner: Filter): SQL | undefined => searchesRareText(compilation, inner, stopsEarly);
  switch (filter.kind) {
    case "match":
      if (!usesSearchIndex(filter)) return undefined;
      return compilation.dialect.isRareText?.(filter.column, compilation.bindOperand(filter, textOfMatch), stopsEarly);
    case "not":
      return within(filter.filter);
    case "and":
    case "or": {
      const tests = filter.filters.flatMap((inner) => within(inner) ?? []);
      return tests.length > 0 ? chain(filter.kind === "and" ? "or" : "and", tests) : undefined;
    }
    default:
      return undefined;
  }
}
