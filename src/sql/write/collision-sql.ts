import { type SQL, sql } from "drizzle-orm";
import type { Column } from "../../model/model.js";
import { chain, commaList, tableSql } from "../compile/fragments.js";
import type { TableFacts, UniqueIndex } from "./write-dialect.js";
import { type Assignments, type BoundQuery, nameOf, oneOff, returned, valueSql, type WriteTable } from "./write-sql.js";

/**
 * Finds the row that a new one would collide with in an index. The new row stands in a subquery under the
 * table's own name, so that the index's expressions and condition can be put to both as they are written.
 * `columns` are those that the index mentions.
 */
export function collisionQuery(
  table: WriteTable,
  { defaults }: TableFacts,
  { terms, where, nullsEqual }: UniqueIndex,
  columns: readonly Column[],
  row: Assignments,
): BoundQuery {
  const { dialect, entity } = table;
  const cells = columns.map((column) => {
    const given = row.has(column) ? valueSql(dialect, column, row.get(column)) : undefined;
    return sql`${given ?? dialect.typed(column, sql.raw(`(${defaults.get(column) ?? "null"})`))} as ${nameOf(column)}`;
  });
  const ofNewRow = (expression: SQL): SQL =>
    sql`(select ${expression} from (select ${commaList(cells)}) as ${sql.identifier(entity.table.name)})`;
  const conditions = terms.map(sql.raw).map((term) => {
    const equal = sql`${term} = ${ofNewRow(term)}`;
    return nullsEqual ? sql`(${equal} or ${term} is null and ${ofNewRow(term)} is null)` : equal;
  });
  if (where !== undefined) conditions.push(sql.raw(`(${where})`), ofNewRow(sql.raw(where)));
  const found = sql`select ${returned(table, nameOf)} from ${tableSql(entity.table)} where ${chain("and", conditions)}`;
  return oneOff(dialect, found);
}
