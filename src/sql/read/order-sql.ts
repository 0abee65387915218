import { type SQL, sql } from "drizzle-orm";
import type { Column, Link } from "../../model/model.js";
import type { Value } from "../../model/values/coerce.js";
import type { OrderTerm, Page, Read } from "../../plan/plan.js";
import type { Compilation } from "../compile/compilation.js";
import type { Dialect } from "../compile/dialect.js";
import { asStored, equality, type Scan } from "../compile/filter-sql.js";
import { chain, commaList, rowAt } from "../compile/fragments.js";
import { holderOf } from "../compile/link-sql.js";
import { Joins } from "./joins.js";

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

/** The sort keys of a scan, and the joins that its `from` clause needs to reach them. `link` is how the scan's rows are reached. */
export function sortKeysOf(
  compilation: Compilation,
  scan: Scan,
  order: readonly OrderTerm[],
  link?: Link,
): { keys: SortKey[]; joins: SQL } {
  const { dialect } = compilation;
  const joins = new Joins(compilation, scan);
  const keys = order.map((term): SortKey => {
    const { path, over } = term;
    const column = asStored(dialect, term.column);
    const alias = joins.aliasAt(path);
    const ref = over
      ? joins.figure(alias, over, term.column)
      : (path.length === 0 && linkingTwin(link, alias, column)) || rowAt(alias)(column);
    return sortKeyOf(dialect, term, column, ref, dialect.sortable(column, ref));
  });
  return { keys, joins: joins.clause() };
}

export function sortKeyOf(dialect: Dialect, term: OrderTerm, column: Column, ref: SQL, expression: SQL): SortKey {
  return {
    column,
    ref,
    expression,
    descending: term.descending,
    nullable: term.column.nullable || term.path.length > 0,
    nullsFirst: term.nulls ? term.nulls === "first" : dialect.nullsSortFirst !== term.descending,
    placesNulls: term.nulls !== undefined,
  };
}

/** The link table's column that equals this one of the target. Sorted by that, the link's index yields the rows in order. */
function linkingTwin(link: Link | undefined, alias: SQL, column: Column): SQL | undefined {
  const toTarget = link?.via?.toTarget;
  const twin = toTarget?.sourceColumns[toTarget.targetColumns.indexOf(column)];
  const isAlike = twin?.storage.engineType.toLowerCase() === column.storage.engineType.toLowerCase();
  return link && twin && isAlike && /int/i.test(twin.storage.engineType)
    ? rowAt(holderOf(link, alias))(twin)
    : undefined;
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
    const column = asStored(dialect, (order[at] as OrderTerm).column);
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
