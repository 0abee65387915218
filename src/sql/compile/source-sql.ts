import { type SQL, sql } from "drizzle-orm";
import { type Column, type DatabaseFunction, type Entity, storedColumns } from "../../model/model.js";
import type { Value } from "../../model/values/coerce.js";
import type { Call } from "../../plan/plan.js";
import type { Compilation } from "./compilation.js";
import type { Dialect } from "./dialect.js";
import { commaList, rowAt, tableSql, whereClause } from "./fragments.js";

// What stands in a `from` clause for an entity's rows.

/**
 * The table, or `base` in its place, with its computed columns. Both engines merge the subquery into the statement, so
 * an expression that is not asked for is not worked out, and an index on one serves.
 */
export function sourceOf(dialect: Dialect, entity: Entity, base?: SQL): SQL {
  const source = base ?? tableSql(entity.table);
  if (entity.columns.every((column) => column.expression === undefined)) return source;
  const own = sql`${sql.identifier(entity.table.name)}`;
  const rowId = entity.rowId && !base ? [sql.raw(`${entity.rowId} as ${entity.rowId}`)] : [];
  const columns = entity.columns.map(
    (column) => sql`${expressionOf(dialect, column, own)} as ${sql.identifier(column.sqlName)}`,
  );
  return sql`(select ${commaList([...rowId, ...columns])} from ${source} ${own})`;
}

/** The one row under `alias`, as a subquery. SQLite has no `*` for an outer row, and a function needs all of it. */
export function rowAsTable(entity: Entity, alias: SQL): SQL {
  if (entity.columns.some(({ expression }) => typeof expression === "object")) return sql`(select ${alias}.*)`;
  const columns = storedColumns(entity).map(
    (column) => sql`${rowAt(alias)(column)} as ${sql.identifier(column.sqlName)}`,
  );
  return sql`(select ${commaList(columns)})`;
}

/** A column's value in the row that goes by `own`, which for a computed one must be the only row in scope. */
export function expressionOf(dialect: Dialect, column: Column, own: SQL): SQL {
  const { expression } = column;
  if (expression === undefined) return rowAt(own)(column);
  // The line break ends any comment in it.
  return typeof expression === "string"
    ? dialect.computed(column, sql.raw(`(${expression}\n)`))
    : sql`${tableSql(expression)}(${own}.*)`;
}

/** The call itself. `row` is the alias of its first argument, where that is a row. With no `call`, each default is taken. */
export function callSql(compilation: Compilation, called: DatabaseFunction, call: Call | undefined, row?: SQL): SQL {
  const { dialect } = compilation;
  let byName = false;
  const given = called.parameters.flatMap(({ column, sqlName, variadic }, at) => {
    byName ||= call?.values[at] === undefined;
    if (call?.values[at] === undefined) return [];
    const value = dialect.typed(column, compilation.bindOperand(call, argumentAt(at))(encoder(dialect, column)));
    const name = byName ? sql`${sql.identifier(sqlName ?? "")} => ` : undefined;
    return sql`${sql.raw(variadic ? "variadic " : "")}${name}${value}`;
  });
  return sql`${tableSql(called.sqlName)}(${commaList([...(row ? [sql`${row}.*`] : []), ...given])})`;
}

interface CallOptions {
  readonly call: Call | undefined;
  readonly row: SQL | undefined;
  /** The rows that get a number. Were the others counted, a cursor would tell how many there are. */
  readonly numbered: (alias: SQL) => SQL | undefined;
}

/** The rows that a function returns, each with its position. The engine drops the numbering where nothing uses it. */
export function calledSource(
  compilation: Compilation,
  called: DatabaseFunction,
  { call, row, numbered }: CallOptions,
): SQL {
  const { target, returns, returnsSet } = called;
  const invoked =
    call?.returned === undefined
      ? callSql(compilation, called, call, row)
      : sql`unnest(${compilation.bindOperand(call, returnedRows)(String)}::${tableSql(target.table)}[])`;
  const [returned, kept] = [compilation.alias(), compilation.alias()];
  const names = target.columns.map((column) => sql`${sql.identifier(column.sqlName)}`);
  const from =
    returns === "rows"
      ? sql`${sourceOf(compilation.dialect, target, invoked)} ${returned}`
      : sql`${invoked} ${returned}(${commaList(names)})`;
  // A function that finds no row returns one whose columns are all null.
  const isRow =
    returns === "rows" || returns === "record"
      ? sql`num_nonnulls(${commaList(storedColumns(target).slice(0, MOST_ARGUMENTS).map(rowAt(returned)))}) > 0`
      : undefined;
  const where = whereClause([returnsSet && returns === "record" ? undefined : isRow]);
  const position = sql.identifier(called.position.sqlName);
  const rows = sql`(select ${returned}.*, row_number() over () as ${position} from ${from}${where})`;
  const rule = numbered(kept);
  if (!rule) return rows;
  return sql`(select ${commaList(names)}, row_number() over (order by ${position}) as ${position} from ${rows} ${kept} where ${rule})`;
}

const MOST_ARGUMENTS = 100;

const returnedRows = (call: Call): string | undefined => call.returned;

function argumentAt(at: number): (call: Call) => Value {
  return (call) => call.values[at];
}

function encoder(dialect: Dialect, column: Column): (value: Value) => unknown {
  return (value) => (value === null ? null : dialect.encode(column, value));
}

/** Runs a function that returns a table's rows, and selects them all as the text of one array. */
export function returnedRowsQuery(compilation: Compilation, call: Call): SQL {
  return sql`select coalesce(array_agg(returned), '{}')::text from ${callSql(compilation, call.function, call)} returned`;
}
