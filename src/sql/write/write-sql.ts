import { is, SQL, sql } from "drizzle-orm";
import type { Column, Entity } from "../../model/model.js";
import type { Value } from "../../model/values/coerce.js";
import type { Filter } from "../../plan/filter.js";
import { readOfOne } from "../../plan/plan.js";
import { shapeOf } from "../../plan/shape.js";
import { Increment } from "../../plan/write.js";
import { type Bindings, Compilation, paramsOf, type Statement } from "../compile/compilation.js";
import type { Dialect } from "../compile/dialect.js";
import { commaList, rowAt, tableSql, whereClause } from "../compile/fragments.js";
import type { Query } from "../compile/query.js";
import { conditionOnTable } from "../compile/table-condition.js";
import type { StatementCache } from "../statement-cache.js";
import type { WriteDialect } from "./write-dialect.js";

/** Canonical values, null, an `Increment` or the user's own SQL, by the column that they are written to. */
export type Assignments = ReadonlyMap<Column, Value | SQL>;

export interface BoundQuery {
  readonly query: Query;
  readonly params: readonly unknown[];
}

/** What a table's writes are compiled with. */
export interface WriteTable {
  readonly dialect: Dialect;
  readonly sum: WriteDialect["sum"];
  readonly cache: StatementCache;
  readonly entity: Entity;
  /** What an insert or update returns of each row. */
  readonly returning: readonly Column[];
}

interface Insert<Row> extends BoundQuery {
  readonly rows: readonly Row[];
}

const MOST_ROWS_AN_INSERT = 1_000;

/** The statements that insert `rows` in order. Each returns one row for each of its own. */
export function* inserts<Row extends Assignments>(table: WriteTable, rows: readonly Row[]): Generator<Insert<Row>> {
  const { dialect, cache, entity } = table;
  const fitting = Math.floor(dialect.maxParameters / entity.columns.length);
  const size = dialect.batchesInserts ? Math.min(MOST_ROWS_AN_INSERT, fitting) : 1;
  let last: { columns: readonly Column[]; count: number; query: Query } | undefined;
  for (let start = 0; start < rows.length; start += size) {
    const batch = rows.slice(start, start + size);
    if (last?.count !== batch.length || !areValuesOf(last.columns, batch)) {
      const columns = entity.columns.filter((column) => batch.some((row) => row.has(column)));
      const render = (): BoundQuery => oneOff(dialect, insertSql(table, columns, batch));
      if (!areValuesOf(columns, batch)) {
        yield { rows: batch, ...render() };
        continue;
      }
      const key = `insert ${entity.name} ${batch.length} ${namesOf(columns)} ${namesOf(table.returning)}`;
      const query = cache.cached(key, () => ({
        text: render().query.text,
        once: batch.length > 1 && batch.length < size,
      }));
      last = { columns, count: batch.length, query };
    }
    const params: unknown[] = [];
    for (const row of batch) for (const column of last.columns) params.push(encoded(dialect, column, row.get(column)));
    yield { rows: batch, query: last.query, params };
  }
}

/** Whether each row sets just these columns, and none by SQL, so that the statement's text serves other rows too. */
function areValuesOf(columns: readonly Column[], rows: readonly Assignments[]): boolean {
  return rows.every(
    (row) => row.size === columns.length && columns.every((column) => row.has(column) && !is(row.get(column), SQL)),
  );
}

function insertSql(table: WriteTable, given: readonly Column[], rows: readonly Assignments[]): SQL {
  const { dialect, entity } = table;
  const columns = given.length === 0 && rows.length > 1 ? entity.key : given;
  const cell = (row: Assignments, column: Column): SQL =>
    row.has(column) ? valueSql(dialect, column, row.get(column)) : sql`default`;
  const tuples = rows.map((row) => sql`(${commaList(columns.map((column) => cell(row, column)))})`);
  const values =
    columns.length > 0 ? sql`(${commaList(columns.map(nameOf))}) values ${commaList(tuples)}` : sql`default values`;
  return sql`insert${conflictClause(entity)} into ${tableSql(entity.table)} ${values} returning ${returned(table, nameOf)}`;
}

export function valueSql(dialect: Dialect, column: Column, value: Value | SQL): SQL {
  return is(value, SQL) ? sql`(${value})` : dialect.typed(column, sql`${sql.param(encoded(dialect, column, value))}`);
}

/**
 * A replaced row would be lost unseen by the caller, the policy and a store's journal. Other tables get no
 * clause, since it also overrides those in their triggers.
 */
function conflictClause(entity: Entity): SQL | undefined {
  return entity.replacesOnConflict ? sql` or abort` : undefined;
}

/** With nothing to assign, it only finds the rows. */
export function updateQuery(table: WriteTable, filter: Filter, assignments: Assignments): BoundQuery {
  const { dialect, returning } = table;
  const changes = [...assignments];
  const marks = changes.map(([column, value]) => column.name + (value instanceof Increment ? "+" : ""));
  const name = changes.some(([, value]) => is(value, SQL)) ? undefined : `update ${marks} ${namesOf(returning)}`;
  const values = changes.map(([column, value]) =>
    is(value, SQL) ? null : encoded(dialect, column, value instanceof Increment ? value.by : value),
  );
  return onRows({ ...table, filter, name, values }, (target, where, alias, compilation) => {
    if (changes.length === 0) return sql`select ${returned(table, rowAt(alias))} from ${target}${where}`;
    const settings = changes.map(([column, value], at) => {
      if (is(value, SQL)) return sql`${nameOf(column)} = (${value})`;
      const slot = compilation.bind(valueAt(at))(itself);
      const given = value instanceof Increment ? table.sum(column, nameOf(column), slot) : dialect.typed(column, slot);
      return sql`${nameOf(column)} = ${given}`;
    });
    const tail = returning.length > 0 ? sql` returning ${returned(table, nameOf)}` : undefined;
    return sql`update${conflictClause(table.entity)} ${target} set ${commaList(settings)}${where}${tail}`;
  });
}

export function deleteQuery(table: WriteTable, filter: Filter): BoundQuery {
  return onRows({ ...table, filter, name: "delete" }, (target, where) => sql`delete from ${target}${where}`);
}

/** A statement of Ambo's own that is run too rarely to keep. */
export function oneOff(dialect: Dialect, statement: SQL): BoundQuery {
  const { sql: text, params } = dialect.render(statement);
  return { query: { text, once: true }, params };
}

type Build = (table: SQL, where: SQL, alias: SQL, compilation: Compilation) => SQL;

/** A statement on the rows that match, compiled anew each time. */
export function filtered(dialect: Dialect, entity: Entity, filter: Filter, build: Build): BoundQuery {
  return onRows({ dialect, entity, filter }, build);
}

interface OnRows extends Pick<WriteTable, "dialect" | "entity"> {
  readonly filter: Filter;
  /** With `name`, which stands for all that `build` writes, the statement is kept for filters of the same shape. */
  readonly cache?: StatementCache;
  readonly name?: string | undefined;
  /** What `valueAt` binds. */
  readonly values?: readonly unknown[];
}

function onRows({ dialect, entity, filter, cache, name, values = [] }: OnRows, build: Build): BoundQuery {
  const { key, operands } = shapeOf({ ...readOfOne(entity, { kind: "object", fields: [] }), filter });
  const compile = (): Statement => {
    const compilation = new Compilation(dialect, operands);
    const alias = compilation.alias();
    const condition = conditionOnTable(compilation, { entity, alias, whole: true }, filter);
    const where = whereClause([dialect.deadlineCheck, condition]);
    return compilation.finish(build(sql`${tableSql(entity.table)} as ${alias}`, where, alias, compilation));
  };
  const query = cache && name ? cache.cached(`${name} ${key}`, compile) : { ...compile(), once: true };
  return { query, params: paramsOf(query, { operands, keys: [values], rowCap: 0 }) };
}

function valueAt(position: number): (bindings: Bindings) => unknown {
  return ({ keys }) => keys[0]?.[position];
}

function itself(value: unknown): unknown {
  return value;
}

export function nameOf(column: Column): SQL {
  return sql`${sql.identifier(column.sqlName)}`;
}

function namesOf(columns: readonly Column[]): string {
  return columns.map((column) => column.name).join();
}

function encoded(dialect: Dialect, column: Column, value: Value): unknown {
  return value === null ? null : dialect.encode(column, value);
}

export function returned({ dialect, returning }: WriteTable, row: (column: Column) => SQL): SQL {
  return commaList(returning.map((column) => dialect.select(column, row(column), false)));
}
