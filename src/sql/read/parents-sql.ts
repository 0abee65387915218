import { type SQL, sql } from "drizzle-orm";
import type { Link } from "../../model/model.js";
import type { Read } from "../../plan/plan.js";
import type { Bindings, Compilation } from "../compile/compilation.js";
import { conditionOf, type Scan } from "../compile/filter-sql.js";
import { chain, commaList, numbered, numberedNames, rowAt, tuple, whereClause } from "../compile/fragments.js";
import { linkCondition, linkKeys, type Parent } from "../compile/link-sql.js";
import { orderClause } from "./order-sql.js";
import {
  cursorBounds,
  limitSql,
  type OrderedScan,
  offsetSql,
  orderedScan,
  pageQuery,
  rowCapSql,
  type Select,
} from "./page-sql.js";

/** The list of parents' keys that a batched statement serves: `p.i`, `p.k0`, `p.k1`, … */
export const PARENTS = sql.raw("_ambo_parents p");
const keysOfBindings = (bindings: Bindings): Bindings["keys"] => bindings.keys;

export function eachParent(link: Link): Parent {
  return { link, values: numberedNames("p.k", link.sourceColumns.length) };
}

export function withParents(compilation: Compilation, link: Link, query: SQL): SQL {
  const keyList = compilation.dialect.keyList(link.sourceColumns, compilation.bind(keysOfBindings));
  return sql`with _ambo_parents as (${keyList}) ${query}`;
}

/**
 * The parts of one scan for all the parents: the `conditions` of its rows, the `keys` that tell whose a
 * row is and, once those are selected as `g.l0`, `g.l1`, …, whether it `belongs` to the parent `p`.
 */
export function scanForAll(
  compilation: Compilation,
  read: Read,
  parent: Parent,
  scan: Scan,
): { conditions: (SQL | undefined)[]; keys: SQL[]; belongs: SQL } {
  const { dialect } = compilation;
  const { source, target: keys } = linkKeys(dialect, parent, scan.alias);
  const values = source.map(dialect.joinValue);
  const linked = sql`${tuple(keys)} in (select ${commaList(values)} from ${PARENTS})`;
  const equalities = values.map((value, at) => sql`${sql.raw(`g.l${at}`)} = ${value}`);
  return {
    conditions: [dialect.deadlineCheck, linked, conditionOf(compilation, scan, read.filter)],
    keys,
    belongs: chain("and", equalities),
  };
}

type PagesOfParents = (
  compilation: Compilation,
  read: Read,
  options: { readonly parent: Parent; readonly oneMore: boolean; readonly select: Select },
) => { query: SQL; scan: OrderedScan };

/** Selects `i`, `c0`, … and `o0`, … for the rows of every parent's page, in no order. */
export const pagesOfParents: PagesOfParents = (compilation, read, options) => {
  const { indexed, unique } = options.parent.link;
  const canSeek = compilation.dialect.hasLateralJoin || rowIdentity(read, sql``).length > 0;
  const indexedWay = unique && read.output.kind === "row" ? joinedRows : canSeek ? soughtRows : rankedRows;
  const { query, scan } = (indexed ? indexedWay : rankedRows)(compilation, read, options);
  return { query: sql`${query} limit ${rowCapSql(compilation)}`, scan };
};

function selectedWithSortKeys(scan: OrderedScan, select: Select): SQL[] {
  const sortKeys = scan.keys.map((key) => key.expression);
  return [...numbered("c", select(scan)), ...numbered("o", sortKeys)];
}

/** At most one row for each parent, so there is nothing to sort or cut. */
const joinedRows: PagesOfParents = (compilation, read, { parent, select }) => {
  const scan = orderedScan(compilation, read, parent.link);
  const where = whereClause([
    linkCondition(compilation.dialect, parent, scan.alias),
    conditionOf(compilation, scan, read.filter),
  ]);
  const selected = commaList(selectedWithSortKeys(scan, select));
  return { query: sql`select p.i, ${selected} from ${PARENTS} cross join ${scan.from}${where}`, scan };
};

/** A seek for each parent, which reads that parent's page and no more. */
const soughtRows: PagesOfParents = (compilation, read, options) => {
  if (compilation.dialect.hasLateralJoin) {
    const { query, scan } = pageQuery(compilation, read, { ...options, withSortKeys: true });
    return { query: sql`select p.i, page.* from ${PARENTS} cross join lateral (${query}) page`, scan };
  }
  const select: Select = ({ alias }) => rowIdentity(read, alias);
  const page = pageQuery(compilation, read, { ...options, withSortKeys: false, select }).query;
  const scan = orderedScan(compilation, read, undefined, false);
  const selected = commaList(selectedWithSortKeys(scan, options.select));
  const where = sql`where ${tuple(select(scan))} in (${page})`;
  return { query: sql`select p.i, ${selected} from ${PARENTS} cross join ${scan.from} ${where}`, scan };
};

function rowIdentity({ entity }: Read, alias: SQL): SQL[] {
  return entity.rowId ? [sql`${alias}.${sql.raw(entity.rowId)}`] : entity.key.map(rowAt(alias));
}

/** With no index, a seek would scan the table for each parent. This scans it once and numbers each parent's rows. */
const rankedRows: PagesOfParents = (compilation, read, { parent, oneMore, select }) => {
  const scan = orderedScan(compilation, read, parent.link, true);
  const { conditions, keys, belongs } = scanForAll(compilation, read, parent, scan);
  const { start, stop } = cursorBounds(compilation, scan, read);
  const rank = sql`row_number() over (partition by ${commaList(keys)}${orderClause(scan.keys)}) as n`;
  const selected = commaList([...selectedWithSortKeys(scan, select), ...numbered("l", keys), rank]);
  const where = whereClause([...conditions, start?.condition, stop]);
  const offset = offsetSql(compilation, read.page);
  const limit = limitSql(compilation, read.page, oneMore);
  const onPage = offset ? sql`g.n > ${offset} and g.n <= ${offset} + ${limit}` : sql`g.n <= ${limit}`;
  const ranked = sql`(select ${selected} from ${scan.from}${where}) g`;
  return { query: sql`select p.i, g.* from ${PARENTS} cross join ${ranked} where ${belongs} and ${onPage}`, scan };
};
