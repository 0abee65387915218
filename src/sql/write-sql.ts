import { is, SQL, sql } from "drizzle-orm";
import type { Column, Entity } from "../model/model.js";
import type { Value } from "../model/values/coerce.js";
import type { Filter } from "../plan/filter.js";
import { operandsOf } from "../plan/shape.js";
import { Compilation, paramsOf } from "./compilation.js";
import type { Query } from "./database.js";
import type { Dialect } from "./dialect.js";
import { conditionOf } from "./filter-sql.js";
import { commaList, rowAt, tableSql, whereClause } from "./fragments.js";
import type { StatementCache } from "./statement-cache.js";

/** Canonical values, null, or the user's own SQL, by the column that they are written to. */
export type Assignments = ReadonlyMap<Column, Value | SQL>;

export interface BoundQuery {
  readonly query: Query;
  readonly params: readonly unknown[];
}

const MOST_ROWS_AN_INSERT = 1_000;

function nameOf(column: Column): SQL {
  return sql`${sql.identifier(column.sqlName)}`;
}

function encoded(dialect: Dialect, column: Column, value: Value): unknown {
  return value === null ? null : dialect.encode(column, value);
}

function assigned(dialect: Dialect, column: Column, value: Value | SQL): SQL {
  return is(value, SQL) ? sql`(${value})` : dialect.typed(column, sql`${sql.param(encoded(dialect, column, value))}`);
}

function selection(dialect: Dialect, columns: readonly Column[], row: (column: Column) => SQL): SQL {
  return commaList(columns.map((column) => dialect.select(column, row(column), false)));
}

/** Splits rows, in order, into runs that one insert can take: the same columns, within the engine's limits. */
export function insertBatches<Row extends Assignments>(dialect: Dialect, rows: readonly Row[]): Row[][] {
  const batches: Row[][] = [];
  for (const row of rows) {
    const batch = batches.at(-1) ?? [];
    const [first] = batch;
    const most =
      dialect.batchesInserts && row.size > 0 ? Math.min(MOST_ROWS_AN_INSERT, dialect.maxParameters / row.size - 1) : 1;
    if (first?.size === row.size && batch.length < most && [...row.keys()].every((column) => first.has(column)))
      batch.push(row);
    else batches.push([row]);
  }
  return batches;
}

/** Inserts one of `insertBatches`' runs, and returns `returning` for each row. */
export function insertQuery(
  dialect: Dialect,
  cache: StatementCache,
  entity: Entity,
  rows: readonly Assignments[],
  returning: readonly Column[],
): BoundQuery {
  const columns = entity.columns.filter((column) => rows[0]?.has(column));
  const render = (): { sql: string; params: unknown[] } => {
    const tuples = rows.map(
      (row) => sql`(${commaList(columns.map((column) => assigned(dialect, column, row.get(column))))})`,
    );
    const values =
      columns.length > 0 ? sql`(${commaList(columns.map(nameOf))}) values ${commaList(tuples)}` : sql`default values`;
    return dialect.render(
      sql`insert into ${tableSql(entity.table)} ${values} returning ${selection(dialect, returning, nameOf)}`,
    );
  };
  if (rows.some((row) => columns.some((column) => is(row.get(column), SQL)))) {
    const { sql: text, params } = render();
    return { query: { text, once: true }, params };
  }
  const key = `insert ${entity.name} ${rows.length} ${columns.map((column) => column.name)}`;
  return {
    query: cache.cached(key, () => ({ text: render().sql, once: rows.length > 1 })),
    params: rows.flatMap((row) => columns.map((column) => encoded(dialect, column, row.get(column)))),
  };
}

function filtered(
  dialect: Dialect,
  entity: Entity,
  filter: Filter,
  build: (table: SQL, where: SQL, alias: SQL) => SQL,
): BoundQuery {
  const operands = operandsOf(filter);
  const compilation = new Compilation(dialect, operands);
  const alias = compilation.alias();
  const where = whereClause([dialect.deadlineCheck, conditionOf(compilation, { entity, alias, whole: true }, filter)]);
  const statement = compilation.finish(build(sql`${tableSql(entity.table)} as ${alias}`, where, alias));
  return {
    query: { text: statement.text, once: true },
    params: paramsOf(statement, { operands, keys: [], rowCap: 0 }),
  };
}

/** Returns `returning` for each row that matched. With nothing to assign, it only finds them. */
export function updateQuery(
  dialect: Dialect,
  entity: Entity,
  filter: Filter,
  assignments: Assignments,
  returning: readonly Column[],
): BoundQuery {
  const changes = [...assignments].map(
    ([column, value]) => sql`${nameOf(column)} = ${assigned(dialect, column, value)}`,
  );
  return filtered(dialect, entity, filter, (table, where, alias) =>
    changes.length === 0
      ? sql`select ${selection(dialect, returning, rowAt(alias))} from ${table}${where}`
      : sql`update ${table} set ${commaList(changes)}${where} returning ${selection(dialect, returning, nameOf)}`,
  );
}

export function deleteQuery(dialect: Dialect, entity: Entity, filter: Filter): BoundQuery {
  return filtered(dialect, entity, filter, (table, where) => sql`delete from ${table}${where}`);
}
