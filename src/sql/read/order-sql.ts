import { type SQL, sql } from "drizzle-orm";
import type { Column } from "../../model/model.js";
import type { Value } from "../../model/values/coerce.js";
import type { OrderTerm, Page, Read } from "../../plan/plan.js";
import type { Compilation } from "../compile/compilation.js";
import { conditionOf, equality, type Scan } from "../compile/filter-sql.js";
import { chain, commaList, rowAt, tableSql } from "../compile/fragments.js";
import { linkCondition, parentAt } from "../compile/link-sql.js";

/** An order term as SQL, in the direction that the statement reads. */
export interface SortKey {
  /** What its values are read as. Undefined for the engine's own row number. */
  readonly column?: Column;
  /** The column itself. */
  readonly ref: SQL;
  /** What is sorted and compared. */
  readonly expression: SQL;
  readonly descending: boolean;
  readonly nullable: boolean;
  readonly nullsFirst: boolean;
  /** The place of NULL was asked for, and is not left to the engine. */
  readonly placesNulls: boolean;
}

/** The sort keys of a scan, and the joins that its `from` clause needs to reach them. */
export function sortKeysOf(
  compilation: Compilation,
  scan: Scan,
  order: readonly OrderTerm[],
): { keys: SortKey[]; joins: SQL } {
  const { dialect } = compilation;
  const aliases = new Map<string, SQL>();
  const joins: SQL[] = [];
  const keys = order.map((term): SortKey => {
    let alias = scan.alias;
    let path = "";
    for (const { relation, filter } of term.path) {
      const parent = parentAt(relation, alias);
      path += `/${relation.id}`;
      const joined = aliases.get(path);
      alias = joined ?? compilation.alias();
      if (joined) continue;
      aliases.set(path, alias);
      const allowed = conditionOf(compilation, { entity: relation.target, alias, whole: false }, filter);
      const on = chain("and", [linkCondition(dialect, parent, alias), ...(allowed ? [allowed] : [])]);
      joins.push(sql` left join ${tableSql(relation.target.table)} ${alias} on ${on}`);
    }
    const ref = rowAt(alias)(term.column);
    return {
      column: term.column,
      ref,
      expression: dialect.sortable(term.column, ref),
      descending: term.descending,
      nullable: term.column.nullable || term.path.length > 0,
      nullsFirst: term.nulls ? term.nulls === "first" : dialect.nullsSortFirst !== term.descending,
      placesNulls: term.nulls !== undefined,
    };
  });
  return { keys, joins: sql.join(joins) };
}

export function rowIdKey(alias: SQL, rowId: string): SortKey {
  const ref = sql`${alias}.${sql.raw(rowId)}`;
  return { ref, expression: ref, descending: false, nullable: false, nullsFirst: true, placesNulls: false };
}

export function reversed(keys: readonly SortKey[]): SortKey[] {
  return keys.map((key) => ({ ...key, descending: !key.descending, nullsFirst: !key.nullsFirst }));
}

/** `names` stand in for the keys' expressions, where those were selected by a subquery. */
export function orderClause(keys: readonly SortKey[], names?: readonly SQL[]): SQL {
  if (keys.length === 0) return sql``;
  const terms = keys.map(({ expression, descending, nullable, nullsFirst, placesNulls }, at) => {
    const nulls = placesNulls && nullable ? (nullsFirst ? " nulls first" : " nulls last") : "";
    return sql`${names?.[at] ?? expression}${sql.raw((descending ? " desc" : "") + nulls)}`;
  });
  return sql` order by ${commaList(terms)}`;
}

interface Bound {
  readonly scan: Scan;
  readonly read: Pick<Read, "order" | "page">;
  readonly cursor: "after" | "before";
  /** The cursor's own row counts too. */
  readonly inclusive: boolean;
}

function cursorValue(cursor: Bound["cursor"], at: number): (page: Page) => Value {
  return (page) => page[cursor]?.[at];
}

/**
 * The rows that come after a cursor in the order of `keys`, as disjoint conditions, each of which is
 * one range of an index on the first key. `condition` is their union.
 */
export function rangesBeyond(
  compilation: Compilation,
  keys: readonly SortKey[],
  { scan, read: { order, page }, cursor, inclusive }: Bound,
): { ranges: SQL[]; condition: SQL } {
  const { dialect } = compilation;
  const union = (conditions: readonly SQL[]): SQL => (conditions.length > 0 ? chain("or", conditions) : dialect.false);
  let ranges: SQL[] = [];
  let lowerBound: SQL | undefined;
  for (let at = keys.length - 1; at >= 0; at--) {
    const { column } = order[at] as OrderTerm;
    const { expression, descending, nullable, nullsFirst } = keys[at] as SortKey;
    const tested = dialect.nullTested?.(column, expression) ?? expression;
    const isNull = equality(compilation, scan, sql`${tested} is null`);
    let tie = isNull;
    let beyond = nullsFirst ? [sql`${tested} is not null`] : [];
    lowerBound = undefined;
    if (page[cursor]?.[at] !== null) {
      const value = dialect.sortValue(column, compilation.bindOperand(page, cursorValue(cursor, at)));
      const past = sql.raw(descending ? "<" : ">");
      tie = sql`${expression} = ${value}`;
      beyond = [sql`${expression} ${past} ${value}`];
      if (nullable && !nullsFirst) beyond.push(isNull);
      else lowerBound = sql`${expression} ${past}= ${value}`;
    }
    const tied = at < keys.length - 1 ? [sql`(${tie} and ${union(ranges)})`] : inclusive ? [tie] : [];
    ranges = [...tied, ...beyond];
  }
  // The bound adds nothing to the meaning, but lets an index start at the cursor.
  return {
    ranges,
    condition: lowerBound && ranges.length > 1 ? sql`(${lowerBound} and ${union(ranges)})` : union(ranges),
  };
}
