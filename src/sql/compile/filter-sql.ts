import { type SQL, sql } from "drizzle-orm";
import type { Column, Entity, Link } from "../../model/model.js";
import type { Containment } from "../../plan/filter.js";
import { type Comparison, EVERYTHING, type Filter, type Membership, type TextMatch } from "../../plan/filter.js";
import type { Rows } from "../../plan/plan.js";
import { usesSearchIndex } from "../../plan/shape.js";
import type { Compilation } from "./compilation.js";
import type { Dialect } from "./dialect.js";
import type { RowRef } from "./fragments.js";
import { chain, commaList, rowAt, tableSql, tuple, whereClause } from "./fragments.js";
import { holderOf, linkCondition, linkKeys, type Parent, parentAt } from "./link-sql.js";
import { calledSource, sourceOf } from "./source-sql.js";

/** An entity's table under an alias. */
export interface Scan {
  readonly entity: Entity;
  readonly alias: SQL;
  /** Nothing but the filter narrows it: it is not the seek for one parent's rows. */
  readonly whole: boolean;
  /** For columns that are not the table's own, such as figures. */
  readonly row?: RowRef;
  /** Its text is common, and a scan finds that sooner. */
  readonly skipsSearchIndex?: boolean;
}

const valueOfComparison = (filter: Comparison): Comparison["value"] => filter.value;
const valuesOfMembership = (filter: Membership | Containment): Membership["values"] => filter.values;
const textOfMatch = (filter: TextMatch): string => filter.text;

/** The condition for a `where` clause, or nothing for a filter that every row passes. */
export function conditionOf(compilation: Compilation, scan: Scan, filter: Filter): SQL | undefined {
  return filter === EVERYTHING ? undefined : filterSql(compilation, scan, filter);
}

/** The first condition of a scan that could run long, where the engine needs one to be stopped. */
export function deadlineCheckOf({ dialect }: Compilation, { entity, alias, whole }: Scan): SQL | undefined {
  const rowId = whole && entity.rowId ? sql`${alias}.${sql.raw(entity.rowId)}` : undefined;
  return (rowId && dialect.deadlineCheckByRow?.(rowId)) ?? dialect.deadlineCheck;
}

/** True for the rows that match. For the others it is false or NULL, which only a negation must tell apart. */
function filterSql(compilation: Compilation, scan: Scan, filter: Filter): SQL {
  const { dialect } = compilation;
  const row = scan.row ?? rowAt(scan.alias);
  const nullTested = (column: Column): SQL => dialect.nullTested?.(column, row(column)) ?? row(column);
  switch (filter.kind) {
    case "constant":
      return filter.value ? dialect.true : dialect.false;
    case "null":
      return equality(compilation, scan, sql`${nullTested(filter.column)} is null`);
    case "compare": {
      const value = compilation.bindOperand(filter, valueOfComparison);
      const comparison = dialect.compare(asStored(dialect, filter.column), row(filter.column), filter.operator, value);
      return filter.operator === "eq" ? equality(compilation, scan, comparison) : comparison;
    }
    case "in":
      return dialect.isIn(
        asStored(dialect, filter.column),
        row(filter.column),
        compilation.bindOperand(filter, valuesOfMembership),
      );
    case "match": {
      // One parent's rows are found sooner by their own index.
      const indexed = scan.whole && !scan.skipsSearchIndex && usesSearchIndex(filter);
      const search = { ...scan, column: filter.column, mode: filter.mode, indexed };
      return dialect.match(search, compilation.bindOperand(filter, textOfMatch));
    }
    case "holds":
      return (
        dialect.holds?.(
          filter.column,
          row(filter.column),
          filter.quantifier,
          compilation.bindOperand(filter, valuesOfMembership),
        ) ?? dialect.false
      );
    case "json":
      return dialect.testJson(filter, row(filter.column), (pick) => compilation.bindOperand(filter, pick));
    case "count":
      return countSql(compilation, scan, filter);
    case "and":
    case "or": {
      const parts = filter.filters.map((inner) => filterSql(compilation, scan, inner));
      return filter.inTurn ? sql`case when ${parts[0]} then ${parts[1]} end` : chain(filter.kind, parts);
    }
    case "not": {
      const inner = filter.filter;
      if (inner.kind === "null") return sql`${nullTested(inner.column)} is not null`;
      const matched = filterSql(compilation, scan, inner);
      // Left bare, `not exists` can become an anti-join.
      if (inner.kind === "related" && dialect.plansSemiJoins) return sql`not ${matched}`;
      return sql`(${matched}) is not ${dialect.true}`;
    }
    case "related": {
      const { relation } = filter;
      const seeks = seeksLinkedRows(compilation, relation, scan.whole && isSelective(filter.filter));
      const target = { entity: relation.target, alias: compilation.alias(), whole: !seeks };
      const from = fromClause(compilation, { entity: relation.target }, target.alias, relation);
      const parent = parentAt(relation, scan.alias);
      const staysSubquery = dialect.plansSemiJoins && !compilation.claimSemiJoin();
      const any = anyLinkedRow(compilation, parent, { ...target, from }, [
        conditionOf(compilation, target, filter.filter),
      ]);
      return staysSubquery ? sql`(${any} is true)` : any;
    }
  }
}

function countSql(
  compilation: Compilation,
  scan: Scan,
  { relation, filter, test }: Extract<Filter, { kind: "count" }>,
): SQL {
  const { dialect } = compilation;
  const passes = (count: SQL): SQL => filterSql(compilation, { ...scan, whole: true, row: () => count }, test);
  const target = { entity: relation.target, alias: compilation.alias(), whole: !relation.indexed };
  const from = fromClause(compilation, target, target.alias, relation);
  const parent = parentAt(relation, scan.alias);
  const conditions = [dialect.deadlineCheck, conditionOf(compilation, target, filter)];
  if (relation.indexed) {
    return sql`(select ${passes(sql`count(*)`)} from ${from}${whereClause([linkCondition(dialect, parent, target.alias), ...conditions])})`;
  }
  // With no index, the rows are counted for all parents in one scan. A parent that has none is in no group.
  const keys = linkKeys(dialect, parent, target.alias);
  const isIn = (having: SQL | undefined): SQL =>
    sql`${tuple(keys.source)} in (select ${commaList(keys.target)} from ${from}${whereClause(conditions)} group by ${commaList(keys.target)}${having})`;
  return sql`(${isIn(sql` having ${passes(sql`count(*)`)}`)} or (${passes(sql`0`)} and (${isIn(undefined)}) is not ${dialect.true}))`;
}

/** A figure is compared and sorted as the engine yields it, which need not be as its column is stored. */
export function asStored(dialect: Dialect, column: Column): Column {
  return column.figure ? dialect.figureColumn(column.figure) : column;
}

/** The rows under `alias`, with whatever they are reached through: a link table, or the row that a function is called on. */
export function fromClause(
  compilation: Compilation,
  { entity, call, sourceFilter = EVERYTHING }: Omit<Rows, "filter">,
  alias: SQL,
  link?: Link,
): SQL {
  const { dialect } = compilation;
  const holder = link && holderOf(link, alias);
  const called = call?.function ?? link?.call;
  if (called) {
    const numbered = (row: SQL): SQL | undefined =>
      conditionOf(compilation, { entity, alias: row, whole: false }, sourceFilter);
    const rows = sql`${calledSource(compilation, called, { call, row: holder, numbered })} ${alias}`;
    return called.owner ? sql`${tableSql(called.owner.table)} ${holder} cross join lateral ${rows}` : rows;
  }
  const rows = sql`${sourceOf(dialect, entity)} ${alias}`;
  if (!link?.via || !holder) return rows;
  const { toTarget } = link.via;
  const allowed = conditionOf(compilation, { entity: toTarget.source, alias: holder, whole: false }, sourceFilter);
  const on = chain("and", [linkCondition(dialect, parentAt(toTarget, holder), alias), ...(allowed ? [allowed] : [])]);
  return sql`${sourceOf(dialect, toTarget.source)} ${holder} join ${rows} on ${on}`;
}

/** Under one parent, an index on a column such as a status must not win over the link's: it would be read for each parent. */
export function equality({ dialect }: Compilation, { whole }: Scan, condition: SQL): SQL {
  return (!whole && dialect.unselective?.(condition)) || condition;
}

/** Whether few rows are likely to match, so that it pays to find them first. */
function isSelective(filter: Filter): boolean {
  if (filter.kind === "and") return filter.filters.some(isSelective);
  if (filter.kind === "related") return isSelective(filter.filter);
  if (filter.kind === "match") return usesSearchIndex(filter);
  return filter.kind === "in" || (filter.kind === "compare" && filter.operator === "eq");
}

/** Whether to look for linked rows parent by parent, rather than list once all the rows that match. */
export function seeksLinkedRows(compilation: Compilation, link: Link, fewRowsMatch: boolean): boolean {
  return compilation.dialect.plansSemiJoins || (link.indexed && !fewRowsMatch);
}

/**
 * Whether a row linked to the parent meets the conditions. For a `whole` target that is an uncorrelated
 * list, which the engine makes once: one scan, however many parents ask.
 */
export function anyLinkedRow(
  compilation: Compilation,
  parent: Parent,
  scan: Scan & { readonly from: SQL },
  conditions: readonly (SQL | undefined)[],
): SQL {
  const { dialect } = compilation;
  const { alias, from, whole } = scan;
  const deadlineCheck = deadlineCheckOf(compilation, scan);
  if (!whole) {
    const linked = linkCondition(dialect, parent, alias);
    return sql`exists (select 1 from ${from}${whereClause([deadlineCheck, linked, ...conditions])})`;
  }
  const { source, target } = linkKeys(dialect, parent, alias);
  return sql`${tuple(source)} in (select ${commaList(target)} from ${from}${whereClause([deadlineCheck, ...conditions])})`;
}
