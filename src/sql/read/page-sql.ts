import { type SQL, sql } from "drizzle-orm";
import type { Link } from "../../model/model.js";
import { type Index, keyIsRowId } from "../../model/model.js";
import { EVERYTHING } from "../../plan/filter.js";
import type { Page, Read } from "../../plan/plan.js";
import type { Bindings, Compilation } from "../compile/compilation.js";
import {
  anyLinkedRow,
  conditionOf,
  deadlineCheckOf,
  fromClause,
  type Scan,
  seeksLinkedRows,
} from "../compile/filter-sql.js";
import { chain, commaList, numbered, numberedNames, whereClause } from "../compile/fragments.js";
import { linkCondition, type Parent } from "../compile/link-sql.js";
import { byIndexOrScan, MOST_OPERANDS_TO_REPEAT } from "./index-or-scan.js";
import { orderClause, rangesBeyond, reversed, rowIdKey, type SortKey, sortKeysOf } from "./order-sql.js";
import { acrossTies, hasManyTiesAgainstIndex } from "./ties-sql.js";

/** A read's table with its order, in the direction that the page is taken. */
export interface OrderedScan extends Scan {
  readonly from: SQL;
  readonly keys: readonly SortKey[];
}

const pageSize = (page: Page): number => page.size ?? 0;
const pageSizePlusOne = (page: Page): number => pageSize(page) + 1;
const pageOffset = (page: Page): number => page.offset;
const rowCap = (bindings: Bindings): number => bindings.rowCap;

export function rowCapSql(compilation: Compilation): SQL {
  return compilation.dialect.rowCount(compilation.bind(rowCap));
}

/** How many rows to fetch: with `oneMore`, one past the page, which tells whether it is the last. */
export function limitSql(compilation: Compilation, page: Page, oneMore: boolean): SQL {
  if (page.size === undefined) return rowCapSql(compilation);
  return compilation.dialect.rowCount(compilation.bindOperand(page, oneMore ? pageSizePlusOne : pageSize));
}

/** A page taken from the end counts its offset from the start, so that offset is applied to the result. */
export function offsetSql(compilation: Compilation, page: Page): SQL | undefined {
  if (page.offset === 0 || page.fromEnd) return undefined;
  return compilation.dialect.rowCount(compilation.bindOperand(page, pageOffset));
}

export function orderedScan(compilation: Compilation, read: Read, link: Link | undefined, whole = !link): OrderedScan {
  const scan = { entity: read.entity, alias: compilation.alias(), whole };
  const { keys, joins } = sortKeysOf(compilation, scan, read.order, link);
  const { key, rowId } = read.entity;
  // Rows with no key may tie in every sortable column, and must still keep their places in both directions.
  if (key.length === 0 && rowId) keys.push(rowIdKey(scan.alias, rowId));
  const from = sql`${fromClause(compilation, read, scan.alias, link)}${joins}`;
  return { ...scan, from, keys: read.page.fromEnd ? reversed(keys) : keys };
}

/** The page's cursors as conditions: the one that it starts from, and the one that it may stop at. */
export function cursorBounds(
  compilation: Compilation,
  scan: OrderedScan,
  read: Read,
): { start: ReturnType<typeof rangesBeyond> | undefined; stop: SQL | undefined } {
  const [{ page }, { keys }] = [read, scan];
  const [start, stop] = page.fromEnd ? (["before", "after"] as const) : (["after", "before"] as const);
  return {
    start: page[start] && rangesBeyond(compilation, keys, { scan, read, cursor: start, inclusive: false }),
    stop:
      page[stop] && rangesBeyond(compilation, reversed(keys), { scan, read, cursor: stop, inclusive: false }).condition,
  };
}

/** Whether the read is a look-up by index, or only follows the key to its limit. Neither needs a deadline check. */
function isBounded({ entity, filter, order, page, output }: Read, parent: Parent | undefined): boolean {
  const [first] = order;
  if (!first) return output.kind === "row" && (parent?.link ?? entity.keyLink).indexed;
  const followsKey =
    order.length === 1 && first.path.length === 0 && first.column === entity.key[0] && first.column.indexed;
  if (!followsKey || filter !== EVERYTHING || page.offset > 0) return false;
  if (!parent) return true;
  // An index on the link alone holds each parent's rows in the order of their rowids.
  const { indexed, targetColumns, via } = parent.link;
  if (via) return false;
  const isOnLink = ({ columns }: Index): boolean =>
    columns.length === targetColumns.length && columns.every((column) => targetColumns.includes(column));
  return indexed && page.size !== undefined && keyIsRowId(entity) && entity.indexes.some(isOnLink);
}

/** What a scan's rows must meet, cursors aside. */
export function scanConditions(
  compilation: Compilation,
  scan: Scan,
  read: Read,
  parent: Parent | undefined,
): (SQL | undefined)[] {
  return [
    isBounded(read, parent) ? undefined : deadlineCheckOf(compilation, scan),
    parent && linkCondition(compilation.dialect, parent, scan.alias),
    conditionOf(compilation, scan, read.filter),
  ];
}

/** What to select of a scan, as `c0`, `c1`, … */
export type Select = (scan: OrderedScan) => readonly SQL[];

interface PageOptions {
  readonly parent: Parent | undefined;
  readonly oneMore: boolean;
  /** Select the sort keys too, as `o0`, `o1`, … */
  readonly withSortKeys: boolean;
  readonly select: Select;
}

/** One page of a read, in the order that it is taken: backwards for a page from the end. */
export function pageQuery(
  compilation: Compilation,
  read: Read,
  options: PageOptions,
): { query: SQL; scan: OrderedScan } {
  const { parent } = options;
  const scan = orderedScan(compilation, read, parent?.link);
  const { keys } = scan;
  const columns = numbered("c", options.select(scan));
  const sortKeys = numbered(
    "o",
    keys.map((key) => key.expression),
  );
  const conditions = scanConditions(compilation, scan, read, parent);
  const { start, stop } = cursorBounds(compilation, scan, read);
  const offset = offsetSql(compilation, read.page);
  const size = limitSql(compilation, read.page, options.oneMore);
  const limit = sql` limit ${size}${offset && sql` offset ${offset}`}`;
  const within = (where: readonly (SQL | undefined)[], cut: SQL, selected = [...columns, ...sortKeys]): SQL =>
    sql`select ${commaList(selected)} from ${scan.from}${whereClause([...where, stop])}${orderClause(keys)}${cut}`;

  const mayRepeat = compilation.operandCount <= MOST_OPERANDS_TO_REPEAT;
  const searched = { scan, filter: read.filter, stopsEarly: read.page.size !== undefined };
  let union = byIndexOrScan(compilation, searched, (way, orZero) => {
    const where = [...scanConditions(compilation, way, read, parent), start?.condition];
    return within(where, sql` limit ${orZero(offset ? sql`${size} + ${offset}` : size)}`);
  });
  const sortsTies = !parent && !offset && read.page.size !== undefined && hasManyTiesAgainstIndex(read);
  if (!union && mayRepeat && (sortsTies || (start && start.ranges.length > 1)) && seeksEachRange(read, parent)) {
    // An `or` of ranges makes the engine walk every row that ties with the cursor. Apart, each is a seek.
    // The first holds those rows, and the others go on to further values.
    const parts = (start?.ranges ?? [undefined]).map((range, at) => {
      const crossesValues = sortsTies && !(start && at === 0);
      const select = crossesValues
        ? acrossTies(compilation, scan, [...columns, ...sortKeys], [...conditions, range, stop], size)
        : within([...conditions, range], limit);
      return sql`select * from (${select}) ${compilation.alias()}`;
    });
    union = sql.join(parts, sql.raw(" union all "));
  }
  if (!union) {
    return {
      query: within([...conditions, start?.condition], limit, options.withSortKeys ? undefined : columns),
      scan,
    };
  }
  const sortNames = numberedNames("o", keys.length);
  const names = [...numberedNames("c", columns.length), ...(options.withSortKeys ? sortNames : [])];
  const merged = sql`(${union}) ${compilation.alias()}`;
  return { query: sql`select ${commaList(names)} from ${merged}${orderClause(keys, sortNames)}${limit}`, scan };
}

/** Whether an index holds the parent's rows in the order of the first sort column. */
function seeksEachRange({ entity, order: [first] }: Read, parent: Parent | undefined): boolean {
  if (!first || first.path.length > 0 || first.over) return false;
  const pinned = parent?.link.targetColumns ?? [];
  return entity.indexes.some(
    ({ columns }) => columns[pinned.length] === first.column && pinned.every((it) => columns.indexOf(it) >= 0),
  );
}

/** Whether any row lies at or behind the cursor that the page starts from. Nothing where it starts from none. */
export function anyRowBehind(compilation: Compilation, read: Read, parent: Parent | undefined): SQL | undefined {
  const { page } = read;
  const cursor = page.fromEnd ? "before" : "after";
  if (!page[cursor]) return undefined;
  const scan = orderedScan(
    compilation,
    read,
    parent?.link,
    !parent || !seeksLinkedRows(compilation, parent.link, false),
  );
  const { ranges, condition } = rangesBeyond(compilation, reversed(scan.keys), { scan, read, cursor, inclusive: true });
  const apart = compilation.operandCount <= MOST_OPERANDS_TO_REPEAT && seeksEachRange(read, parent);
  const anyRowIn = (range: SQL): SQL => {
    const conditions = [conditionOf(compilation, scan, read.filter), range];
    if (parent) return anyLinkedRow(compilation, parent, scan, conditions);
    // The order makes the planner take the index, where it might expect a scan to meet such a row sooner.
    const order = apart ? orderClause(reversed(scan.keys.slice(0, 1))) : undefined;
    const where = whereClause([compilation.dialect.deadlineCheck, ...conditions]);
    return sql`(select 1 from ${scan.from}${where}${order} limit 1) is not null`;
  };
  return chain("or", (apart ? ranges : [condition]).map(anyRowIn));
}

/**
 * Whether any row follows the page. Nothing where it is cheaper to fetch one row more and number the rows,
 * as it is unless an index leads straight there and the engine is slow to number them.
 */
export function anyRowBeyond(compilation: Compilation, read: Read, parent: Parent | undefined): SQL | undefined {
  const { page, filter } = read;
  const isSeek = isBounded(read, parent) || (filter === EVERYTHING && seeksEachRange(read, parent));
  if (compilation.dialect.streamsWindows || !isSeek || page.offset > 0 || page.fromEnd) return undefined;
  const scan = orderedScan(compilation, read, parent?.link);
  const { start, stop } = cursorBounds(compilation, scan, read);
  if (start && start.ranges.length > 1) return undefined;
  const where = whereClause([...scanConditions(compilation, scan, read, parent), start?.condition, stop]);
  return sql`(select 1 from ${scan.from}${where} limit 1 offset ${limitSql(compilation, page, false)}) is not null`;
}
