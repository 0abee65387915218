import { type SQL, sql } from "drizzle-orm";
import type { Column, Figure, Link } from "../../model/model.js";
import { figuresOf } from "../../plan/groups.js";
import type { Groups, Read } from "../../plan/plan.js";
import type { Operand } from "../../plan/shape.js";
import { Compilation, type Statement } from "../compile/compilation.js";
import { asStored, conditionOf, deadlineCheckOf, fromClause } from "../compile/filter-sql.js";
import { commaList, numbered, numberedNames, rowAt, whereClause } from "../compile/fragments.js";
import { figureSql, Joins } from "./joins.js";
import { orderClause, sortKeyOf } from "./order-sql.js";
import { limitSql, offsetSql, rowCapSql } from "./page-sql.js";
import { eachParent, PARENTS, scanForAll, withParents } from "./parents-sql.js";

const zoneOf = (groups: Groups): string => groups.timeZone as string;

/** A group's columns, in the order that its statement selects them. With parents, the parent's index comes last. */
export function groupColumnsOf(groups: Groups): Column[] {
  return [...groups.by.map((term) => term.key), ...figuresOf(groups)];
}

/** One statement for a read's groups, for every parent at once when there is a `link`. */
export function compileGroups(
  dialect: Compilation["dialect"],
  read: Read,
  groups: Groups,
  operands: readonly Operand[],
  link: Link | undefined,
): Statement {
  const compilation = new Compilation(dialect, operands);
  const scan = { entity: read.entity, alias: compilation.alias(), whole: !link?.indexed };
  const from = fromClause(compilation, read, scan.alias, link);
  const joins = new Joins(compilation, scan);
  const parents = link && scanForAll(compilation, read, eachParent(link), scan);

  // For each column of a group: what it is made of, what rows are grouped by for it, and how it is then shown and sorted.
  const plain = (column: Column): Record<"shown" | "sorted", (ref: SQL) => SQL> => ({
    shown: (ref) => dialect.select(column, ref, false),
    sorted: (ref) => dialect.sortable(column, ref),
  });
  const keys = groups.by.map(({ path, column, bucket }, at) => {
    const ref = rowAt(joins.aliasAt(path))(column);
    if (!bucket)
      return { value: dialect.groupedValue(column, ref), grouped: dialect.sortable(column, ref), ...plain(column) };
    const zone =
      groups.timeZone && column.type.kind === "datetime" ? compilation.bindOperand(groups, zoneOf) : undefined;
    const { grouped, mark } = dialect.bucket(column, ref, bucket, zone);
    // By its place: written twice, the zone would be two parameters, and PostgreSQL would see two expressions.
    return { value: grouped, grouped: sql.raw(String(at + 1)), shown: mark, sorted: (it: SQL) => it };
  });
  const figures = figuresOf(groups).map((column) => ({
    value: figureSql(dialect, column.figure as Figure, scan.alias),
    ...plain(asStored(dialect, column)),
  }));
  const parts = [...keys, ...figures];

  const values = numbered(
    "c",
    parts.map((part) => part.value),
  );
  const conditions = parents?.conditions ?? [
    deadlineCheckOf(compilation, scan),
    conditionOf(compilation, scan, read.filter),
  ];
  const grouping = [...(parents?.keys ?? []), ...keys.map((key) => key.grouped)];
  const grouped = sql`(select ${commaList([...values, ...numbered("l", parents?.keys ?? [])])} from ${from}${joins.clause()}${whereClause(conditions)} group by ${commaList(grouping)}) g`;

  const columns = groupColumnsOf(groups);
  const names = numberedNames("g.c", parts.length);
  const row = (column: Column): SQL => names[columns.indexOf(column)] as SQL;
  const having = conditionOf(compilation, { ...scan, whole: true, row }, groups.having);
  const order = orderClause(
    groups.order.map((term) => {
      const sorted = (parts[columns.indexOf(term.column)] as (typeof parts)[number]).sorted(row(term.column));
      return sortKeyOf(dialect, term, term.column, row(term.column), sorted);
    }),
  );
  const shown = commaList(parts.map((part, at) => part.shown(names[at] as SQL)));
  const [limit, offset] = [limitSql(compilation, groups.page, true), offsetSql(compilation, groups.page)];
  if (!link || !parents) {
    return compilation.finish(
      sql`select ${shown} from ${grouped}${whereClause([having])}${order} limit ${limit}${offset && sql` offset ${offset}`}`,
    );
  }

  const rank = sql`row_number() over (partition by ${commaList(numberedNames("g.l", parents.keys.length))}${order})`;
  const ranked = sql`(select g.*, ${rank} as n from ${grouped}${whereClause([having])}) g`;
  const onPage = offset ? sql`g.n > ${offset} and g.n <= ${offset} + ${limit}` : sql`g.n <= ${limit}`;
  const query = sql`select ${shown}, p.i from ${PARENTS} cross join ${ranked} where ${parents.belongs} and ${onPage} order by g.n limit ${rowCapSql(compilation)}`;
  return compilation.finish(withParents(compilation, link, query));
}
