import { type SQL, sql } from "drizzle-orm";
import type { Read } from "../../plan/plan.js";
import type { Compilation } from "../compile/compilation.js";
import { commaList, whereClause } from "../compile/fragments.js";
import { orderClause, type SortKey } from "./order-sql.js";

/** Whether the order descends on a column that may have few values, and then ascends by the key, as no index on it does. */
export function hasManyTiesAgainstIndex({ entity, order: [first, second] }: Read): boolean {
  if (!first?.descending || !second?.implicit || entity.key.length === 0) return false;
  const isUnique = entity.indexes.some(
    ({ unique, columns }) => unique && columns.length === 1 && columns[0] === first.column,
  );
  return !isUnique && ["int", "bigint", "string", "enum", "boolean"].includes(first.column.type.kind);
}

/**
 * A page in such an order, for which the engine would sort every row that ties with the page's last. The index
 * finds that value, the few rows before it are sorted, and those that tie with it are read in the order of the key.
 */
export function acrossTies(
  compilation: Compilation,
  { from, keys }: { readonly from: SQL; readonly keys: readonly SortKey[] },
  selected: readonly SQL[],
  conditions: readonly (SQL | undefined)[],
  size: SQL,
): SQL {
  const [first, ...rest] = keys as [SortKey, ...SortKey[]];
  const top = compilation.alias();
  const select = (condition: SQL | undefined, order: readonly SortKey[], limit: SQL): SQL =>
    sql`select ${commaList(selected)} from ${from}${whereClause([...conditions, condition])}${orderClause(order)} limit ${limit}`;
  const last = sql`(select o0 from ${top}${orderClause([first], [sql`o0`])} limit 1 offset case when ${size} > 0 then ${size} - 1 else 0 end)`;
  const ties = [
    select(sql`${first.expression} = ${last}`, rest, size),
    ...(first.nullable
      ? [select(sql`${first.expression} is null`, rest, sql`case when ${last} is null then ${size} else 0 end`)]
      : []),
  ].map((part) => sql` union all select * from (${part}) ${compilation.alias()}`);
  return sql`with ${top} as materialized (${select(undefined, [first], size)}) select * from ${top} where o0 is distinct from ${last}${sql.join(ties)}`;
}
