import { type SQL, sql } from "drizzle-orm";
import { type Column, isDynamic, isNumeric, isUnbounded } from "../../model/model.js";
import type { Value } from "../../model/values/coerce.js";
import { plainDecimal } from "../../model/values/numbers.js";
import type { StoredNumber } from "../../plan/cursor.js";
import { resultColumn } from "../../plan/figures.js";
import type { CompareOperator } from "../../plan/filter.js";
import type { Bind, Dialect, Stored } from "../compile/dialect.js";
import { commaList, numbered, SQL_OPERATORS } from "../compile/fragments.js";
import { bucket } from "./bucket-sql.js";
import { markedDate } from "./date-sql.js";
import { jsonSql } from "./json-sql.js";
import { testJson } from "./json-tests.js";
import { isRareText, matchSql } from "./match.js";
import { reference } from "./references.js";
import { render } from "./render.js";
import { decode, encode, hasNoAffinity, holdsText, jsonOfStored, operand, storedNumber } from "./values.js";

export function sqliteDialect(): Dialect {
  return {
    true: sql`1`,
    false: sql`0`,
    nullsSortFirst: true,
    hasLateralJoin: false,
    streamsWindows: false,
    plansSemiJoins: false,
    batchesInserts: false,
    maxParameters: 32_766,
    // A call into JavaScript on every row would slow a scan several times over.
    deadlineCheck: sql`(random() & 255 or ambo_in_time())`,
    // Even random() doubles the cost of a search. The divisor is prime, so that keys in steps meet it too.
    deadlineCheckByRow: (rowId) => sql`(${rowId} % 251 or ambo_in_time())`,
    render,
    select,
    decode,
    encode,
    typed: (_column, parameter) => parameter,
    sortable,
    sortValue: (column, value) => opaque(value(sortOperand(column))),
    compare,
    isIn,
    match: matchSql,
    testJson,
    bucket,
    groupedValue: (_column, ref) => ref,
    computed: ({ type }, expression) => (type.kind === "string" ? sql`cast(${expression} as text)` : expression),
    isRareText,
    rowCount: (count) => opaque(count(BigInt)),
    figureColumn,
    aggregate,
    keyList,
    keyValues: (columns, key) => columns.map((_, at) => key(keyPart(at))),
    joinValue: (ref) => sql`+${ref}`,
    unselective: (condition) => sql`likely(${condition})`,
    reference,
    json: (column, ref, form) => jsonSql(column, select(column, ref, false), form),
    spellsJsonExactly: (column) => !isDynamic(column),
    sizeOf: (_column, ref) => sql`octet_length(${ref})`,
  };
}

/** SQLite prepares a statement again on every run if its planner has looked at a bare parameter. */
function opaque(parameter: SQL): SQL {
  return sql`+${parameter}`;
}

function select(column: Column, ref: SQL, exact: boolean): SQL {
  if (isDynamic(column) && !exact) return sql`iif(typeof(${ref}) = 'real', cast(${ref} as text), ${ref})`;
  if (column.type.kind !== "json" || column.storage.textInBlob) return ref;
  return sql`iif(typeof(${ref}) = 'blob' and json_valid(${ref}, 8), json(${ref}) || '', ${ref})`;
}

function sortable(column: Column, ref: SQL, use: "order" | "filter" = "order"): SQL {
  if (isUnbounded(column)) return sql`ambo_sort_key(${ref})`;
  // A setting has typed the column. An untyped one with an index is trusted to hold numbers, so that the index serves.
  const mayHoldText = holdsText(column) || (hasNoAffinity(column) && !column.indexed);
  if (isNumeric(column) && mayHoldText) return sql`cast(${ref} as numeric)`;
  const { kind } = column.type;
  return kind === "datetime" || kind === "date" ? markedDate(column, ref, use) : ref;
}

function operandOf(column: Column): (value: Value) => Stored {
  return (value) => operand(column, value);
}

function sortOperand(column: Column): (value: Value) => Stored {
  return isDynamic(column) ? textOrStoredNumber : operandOf(column);
}

function textOrStoredNumber(value: Value): Stored {
  return typeof value === "string" ? value : storedNumber((value as StoredNumber).number);
}

/** The number that text spells, for a column that may hold either. Other text stays text. */
function numberOrText(value: Value): Stored {
  const digits = plainDecimal(value as string);
  return digits === undefined ? value : storedNumber(digits);
}

function compare(column: Column, ref: SQL, operator: CompareOperator, value: Bind<Value>): SQL {
  const sign = SQL_OPERATORS[operator];
  if (!isDynamic(column)) return sql`${sortable(column, ref, "filter")} ${sign} ${opaque(value(operandOf(column)))}`;
  const [text, number] = [opaque(value(String)), opaque(value(numberOrText))];
  if (operator === "eq") return sql`${ref} in (${text}, ${number})`;
  return sql`${ref} ${sign} iif(typeof(${ref}) = 'text', ${text}, ${number})`;
}

/** One value of a JSON list that `jsonOfStored` wrote. */
function fromJson(value: SQL, type: SQL): SQL {
  return sql`iif(${type} = 'array', ambo_tagged(${value}), ${value})`;
}

function operandList(column: Column): (values: readonly Value[]) => string {
  const operands = isDynamic(column)
    ? (value: Value) => [value, numberOrText(value)]
    : (value: Value) => [operand(column, value)];
  return (values) => `[${values.flatMap(operands).map(jsonOfStored)}]`;
}

function isIn(column: Column, ref: SQL, values: Bind<readonly Value[]>): SQL {
  const list = values(operandList(column));
  return sql`${sortable(column, ref, "filter")} in (select ${fromJson(sql`value`, sql`type`)} from json_each(${list}))`;
}

const figureColumn: Dialect["figureColumn"] = (figure) => {
  const column = resultColumn(figure);
  if (figure.function === "min" || figure.function === "max")
    return { ...column, storage: { ...column.storage, computed: true } };
  // A sum of decimals is rounded, as text.
  return { ...column, storage: { engineType: column.type.kind === "decimal" ? "text" : "numeric", computed: true } };
};

const aggregate: Dialect["aggregate"] = (name, column, ref) => {
  if (isUnbounded(column)) {
    if (name === "min" || name === "max") return sql`ambo_digits(${sql.raw(name)}(${sortable(column, ref)}))`;
    const total = aggregate(name, { ...column, type: { kind: "bigint" } }, ref);
    return name === "avg" ? total : sql`iif(typeof(${total}) = 'real', 'a term beyond 64 bits', ${total})`;
  }
  const figure = sql`${sql.raw(name)}(${sortable(column, ref)})`;
  if (name === "min" || name === "max") return extreme(figure, column);
  // Decimals are stored as doubles, of which 15 digits are sure. The rest is the noise of adding them.
  const rounded = sql`iif(typeof(${figure}) = 'real', printf('%.15g', ${figure}), ${figure})`;
  // SQLite would add text or a blob as 0. Either sorts after every number, and stands in as the misfit that it is.
  const greatest = sql`max(${sortable(column, ref)})`;
  return sql`iif(${greatest} >= '', ${greatest}, ${column.type.kind === "decimal" ? rounded : figure})`;
};

/** Julian days are compared as text, so their least and greatest must become numbers again. */
function extreme(figure: SQL, column: Column): SQL {
  return column.storage.dateFormat?.kind === "julianDay" ? sql`julianday(${figure})` : figure;
}

function keyPart(at: number): (key: readonly Stored[]) => Stored {
  return (key) => key[at];
}

function singleKeys(keys: readonly (readonly Stored[])[]): string {
  return `[${keys.map(([value]) => jsonOfStored(value))}]`;
}

function compositeKeys(keys: readonly (readonly Stored[])[]): string {
  return `[${keys.map((key) => `[${key.map(jsonOfStored)}]`)}]`;
}

const keyList: Dialect["keyList"] = (columns, keys) => {
  const parts =
    columns.length === 1
      ? [fromJson(sql`value`, sql`type`)]
      : columns.map((_, at) => fromJson(sql.raw(`value ->> ${at}`), sql.raw(`json_type(value, '$[${at}]')`)));
  const list = keys(columns.length === 1 ? singleKeys : compositeKeys);
  return sql`select key as i, ${commaList(numbered("k", parts))} from json_each(${list})`;
};
