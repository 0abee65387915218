import { type SQL, sql } from "drizzle-orm";
import { type Column, isDynamic, type Link } from "../model/model.js";
import { EVERYTHING } from "../plan/filter.js";
import { type Read, resultColumn } from "../plan/plan.js";
import type { Operand } from "../plan/shape.js";
import { type Bindings, Compilation, type Statement } from "./compilation.js";
import type { Dialect } from "./dialect.js";
import { conditionOf, linkCondition, type Parent } from "./filter-sql.js";
import { chain, commaList, numbered, numberedNames, rowAt, tableSql, tuple, whereClause } from "./fragments.js";
import { type Needs, needsOf } from "./needs.js";
import { orderClause, type SortKey } from "./order-sql.js";
import {
  anyRowBehind,
  cursorBounds,
  limitSql,
  type OrderedScan,
  offsetSql,
  orderedScan,
  pageQuery,
  rowCapSql,
} from "./page-sql.js";

/** Where each thing stands in the rows of a batched statement. */
export interface Layout {
  /** The index of the parent's key. Undefined for a read with no parents. */
  readonly parent: number | undefined;
  readonly shown: ReadonlyMap<Column, number>;
  /** The values as they are stored, of the key and of the columns that lead to related rows. */
  readonly exact: ReadonlyMap<Column, number>;
  /** The first of the sort values, one for each order term. */
  readonly sortValues: number;
  /**
   * The first of a summary row's values, which in any other row are NULL: the total, whether rows lie
   * behind the cursor, then the aggregates as `summaryOffset` finds them. Undefined where there is no summary.
   */
  readonly summary: number | undefined;
  readonly summaryOffset: ReadonlyMap<string, number>;
}

export interface BatchedStatement extends Statement {
  readonly layout: Layout;
  readonly needs: Needs;
}

const PARENTS = sql.raw("ambo_parents");
const keysOfBindings = (bindings: Bindings): Bindings["keys"] => bindings.keys;

export function aggregateId(aggregate: { function: string; column: Column }): string {
  return `${aggregate.function}.${aggregate.column.name}`;
}

/**
 * The one statement for a read: its page and its summary, for every parent at once when there is a
 * `link`. Related rows are left to statements of their own.
 */
export function compileBatched(
  dialect: Dialect,
  read: Read,
  operands: readonly Operand[],
  link: Link | undefined,
): BatchedStatement {
  const compilation = new Compilation(dialect, operands);
  const needs = needsOf(read);
  const parent = link && { link, values: numberedNames("p.k", link.sourceColumns.length) };
  const lead = parent ? [sql.raw("i")] : [];
  const { select, width, ...positions } = planColumns(dialect, read, needs, lead.length);
  const summary = summaryQuery(compilation, read, needs, parent);
  const names = [...lead, ...numberedNames("c", width)];

  let query: SQL;
  let summaryAt: number | undefined;
  if (!needs.rows) {
    query = summary?.([]) ?? sql`select 1 where ${dialect.false}`;
    summaryAt = summary && lead.length;
  } else if (!parent && !summary) {
    query = pageQuery(compilation, read, { parent, oneMore: needs.more, withSortKeys: false, select }).query;
  } else {
    const { rows, keys } = rowsQuery(compilation, read, { parent, oneMore: needs.more, select });
    const sortNames = numberedNames("o", keys.length);
    const from = sql`from (${rows}) ${compilation.alias()}`;
    query = sql`select ${commaList(names)} ${from}${orderClause(keys, sortNames)}`;
    if (summary) {
      const nulls = (count: number): SQL[] => Array.from({ length: count }, () => sql`null`);
      const padded = [...names, ...sortNames, ...nulls(2 + new Set(needs.aggregates.map(aggregateId)).size)];
      query = sql`select ${commaList(padded)} ${from} union all ${summary(nulls(width + keys.length))}${orderClause(keys, sortNames)}`;
      summaryAt = names.length + keys.length;
    }
  }
  if (link) {
    const keyList = dialect.keyList(link.sourceColumns, compilation.bind(keysOfBindings));
    query = sql`with ${PARENTS} as (${keyList}) ${query}`;
  }
  const summaryOffset = new Map([...new Set(needs.aggregates.map(aggregateId))].map((id, at) => [id, 2 + at]));
  const layout = { ...positions, parent: parent && 0, summary: summaryAt, summaryOffset };
  return { ...compilation.finish(query), layout, needs };
}

type Select = (scan: OrderedScan) => SQL[];

/** The key is always read, so that an error can name the row. */
function planColumns(
  dialect: Dialect,
  { entity, order }: Read,
  needs: Needs,
  start: number,
): Pick<Layout, "shown" | "exact" | "sortValues"> & { select: Select; width: number } {
  const selected: [column: Column, exact: boolean][] = [];
  const place = (column: Column, exact: boolean): [Column, number] => {
    const known = selected.findIndex(([it, wasExact]) => it === column && (wasExact === exact || !isDynamic(column)));
    return [column, start + (known >= 0 ? known : selected.push([column, exact]) - 1)];
  };
  const shown = new Map(needs.shown.map((column) => place(column, false)));
  const exact = new Map([...entity.key, ...needs.linking].map((column) => place(column, true)));
  const sortValueCount = needs.cursors && entity.key.length > 0 ? order.length : 0;
  const select: Select = ({ alias, keys }) => {
    const columns = [
      ...selected.map(([column, isExact]) => dialect.select(column, rowAt(alias)(column), isExact)),
      ...keys.slice(0, sortValueCount).map((key) => dialect.select(key.term.column, key.ref, true)),
    ];
    return columns.length > 0 ? columns : [sql`1`];
  };
  const sortValues = start + selected.length;
  return { shown, exact, sortValues, select, width: Math.max(1, selected.length + sortValueCount) };
}

interface RowsOptions {
  readonly parent: Parent | undefined;
  readonly oneMore: boolean;
  readonly select: Select;
}

/** Selects `i` (with parents), `c0`, … and `o0`, … for the rows of every page, in no order. */
function rowsQuery(
  compilation: Compilation,
  read: Read,
  options: RowsOptions,
): { rows: SQL; keys: readonly SortKey[] } {
  const { parent } = options;
  if (!parent) {
    const { query, scan } = pageQuery(compilation, read, { ...options, withSortKeys: true });
    return { rows: query, keys: scan.keys };
  }
  const canSeek = parent.link.indexed && (compilation.dialect.hasLateralJoin || rowIdentity(read, sql``).length > 0);
  const way = read.order.length === 0 && parent.link.unique ? joinedRows : canSeek ? soughtRows : rankedRows;
  const { query, scan } = way(compilation, read, { ...options, parent });
  return { rows: sql`${query} limit ${rowCapSql(compilation)}`, keys: scan.keys };
}

type RowsUnderParents = (
  compilation: Compilation,
  read: Read,
  options: RowsOptions & { parent: Parent },
) => { query: SQL; scan: OrderedScan };

function selectedWithSortKeys(scan: OrderedScan, select: Select): SQL[] {
  const sortKeys = scan.keys.map((key) => key.expression);
  return [...numbered("c", select(scan)), ...numbered("o", sortKeys)];
}

/** At most one row for each parent, so there is nothing to sort or cut. */
const joinedRows: RowsUnderParents = (compilation, read, options) => {
  const { parent, select } = options;
  if (!parent.link.indexed) return rankedRows(compilation, read, options);
  const scan = orderedScan(compilation, read, false);
  const where = whereClause([
    linkCondition(compilation, parent, scan.alias),
    conditionOf(compilation, scan, read.filter),
  ]);
  const selected = commaList(selectedWithSortKeys(scan, select));
  return { query: sql`select p.i, ${selected} from ${PARENTS} p cross join ${scan.from}${where}`, scan };
};

/** A seek for each parent, which reads that parent's page and no more. */
const soughtRows: RowsUnderParents = (compilation, read, options) => {
  if (compilation.dialect.hasLateralJoin) {
    const { query, scan } = pageQuery(compilation, read, { ...options, withSortKeys: true });
    return { query: sql`select p.i, page.* from ${PARENTS} p cross join lateral (${query}) page`, scan };
  }
  const select: Select = ({ alias }) => rowIdentity(read, alias);
  const page = pageQuery(compilation, read, { ...options, withSortKeys: false, select }).query;
  const scan = orderedScan(compilation, read, false);
  const selected = commaList(selectedWithSortKeys(scan, options.select));
  const where = sql`where ${tuple(select(scan))} in (${page})`;
  return { query: sql`select p.i, ${selected} from ${PARENTS} p cross join ${scan.from} ${where}`, scan };
};

function rowIdentity({ entity }: Read, alias: SQL): SQL[] {
  return entity.rowId ? [sql`${alias}.${sql.raw(entity.rowId)}`] : entity.key.map(rowAt(alias));
}

/** With no index, a seek would scan the table for each parent. This scans it once and numbers each parent's rows. */
const rankedRows: RowsUnderParents = (compilation, read, { parent, oneMore, select }) => {
  const scan = orderedScan(compilation, read, true);
  const linked = parent.link.targetColumns.map(rowAt(scan.alias));
  const { start, stop } = cursorBounds(compilation, scan, read.page);
  const rank = sql`row_number() over (partition by ${commaList(linked)}${orderClause(scan.keys)}) as n`;
  const selected = commaList([...selectedWithSortKeys(scan, select), ...numbered("l", linked), rank]);
  const where = whereClause([...ofAnyParent(compilation, read, parent, scan), start?.condition, stop]);
  const offset = offsetSql(compilation, read.page);
  const limit = limitSql(compilation, read.page, oneMore);
  const onPage = offset ? sql`g.n > ${offset} and g.n <= ${offset} + ${limit}` : sql`g.n <= ${limit}`;
  const ranked = sql`(select ${selected} from ${scan.from}${where}) g`;
  return {
    query: sql`select p.i, g.* from ${PARENTS} p cross join ${ranked} where ${belongsToParent(compilation, parent)} and ${onPage}`,
    scan,
  };
};

function ofAnyParent(
  compilation: Compilation,
  read: Read,
  { link, values }: Parent,
  scan: Pick<OrderedScan, "entity" | "alias" | "whole">,
): (SQL | undefined)[] {
  const { dialect } = compilation;
  const keys = sql`select ${commaList(values.map(dialect.joinValue))} from ${PARENTS} p`;
  return [
    dialect.deadlineCheck,
    sql`${tuple(link.targetColumns.map(rowAt(scan.alias)))} in (${keys})`,
    conditionOf(compilation, scan, read.filter),
  ];
}

function belongsToParent({ dialect }: Compilation, { values }: Parent): SQL {
  return chain(
    "and",
    values.map((value, at) => sql`${sql.raw(`g.l${at}`)} = ${dialect.joinValue(value)}`),
  );
}

/** One row for the read, or for each parent, with `padding` before its values. Nothing where none is needed. */
function summaryQuery(
  compilation: Compilation,
  read: Read,
  needs: Needs,
  parent: Parent | undefined,
): ((padding: readonly SQL[]) => SQL) | undefined {
  const { dialect } = compilation;
  const behind = needs.behind ? anyRowBehind(compilation, read, parent) : undefined;
  const aggregates = [...new Map(needs.aggregates.map((it) => [aggregateId(it), it])).values()];
  const counts = needs.total || aggregates.length > 0;
  if (!counts && !behind) return undefined;

  const scan = { entity: read.entity, alias: compilation.alias(), whole: !parent?.link.indexed };
  const row = rowAt(scan.alias);
  const figures = numbered("s", [
    sql`count(*)`,
    ...aggregates.map((it) => dialect.aggregate(it.function, it.column, row(it.column))),
  ]);
  const table = sql`${tableSql(read.entity.table)} ${scan.alias}`;
  let from = parent ? sql` from ${PARENTS} p` : sql``;
  if (counts && parent) {
    const linked = parent.link.targetColumns.map(row);
    const where = whereClause(ofAnyParent(compilation, read, parent, scan));
    const grouped = sql`select ${commaList([...numbered("l", linked), ...figures])} from ${table}${where} group by ${commaList(linked)}`;
    from = sql`${from} left join (${grouped}) g on ${belongsToParent(compilation, parent)}`;
  } else if (counts) {
    // An engine counts a whole table from its index alone, which a deadline check would prevent.
    const check = read.filter === EVERYTHING && aggregates.length === 0 ? undefined : dialect.deadlineCheck;
    from = sql` from (select ${commaList(figures)} from ${table}${whereClause([check, conditionOf(compilation, scan, read.filter)])}) g`;
  }
  const values = [
    counts ? sql`coalesce(g.s0, 0)` : sql`0`,
    behind ? sql`case when ${behind} then 1 else 0 end` : sql`0`,
    ...aggregates.map((it, at) => dialect.select(resultColumn(it), sql.raw(`g.s${at + 1}`), false)),
  ];
  return (padding) => sql`select ${commaList([...(parent ? [sql`p.i`] : []), ...padding, ...values])}${from}`;
}
