import { type SQL, sql } from "drizzle-orm";
import type { Column } from "../../model/model.js";
import type { Value } from "../../model/values/coerce.js";
import type { CompareOperator } from "../../plan/filter.js";
import type { Bind, Dialect, Stored } from "../compile/dialect.js";
import { commaList, numbered, numberedNames, SQL_OPERATORS } from "../compile/fragments.js";
import { holdsText, isInteger, isRetyped, storageOf } from "./column-types.js";
import { cast, comparedType, literal, sortable, typed } from "./expressions.js";
import { arrayLiteral, encodeUnchecked, Unstorable, unmetExpectation } from "./values.js";

const BELOW_A_MICROSECOND = /(\.\d{6})\d*[1-9]\d*Z$/;

/** Comparisons in which an operand that the type cannot hold equals nothing, and an index on the column still serves. */
export function comparisons(
  serverVersion: number,
): Pick<Dialect, "compare" | "sortValue" | "isIn" | "keyList" | "keyValues"> {
  /** Text as a value of the type, or NULL where it is none. Before PostgreSQL 16, such text fails the statement. */
  const parsed = (text: SQL, type: string): SQL =>
    cast(
      serverVersion >= 160_000 ? sql`(case when pg_input_is_valid(${text}, ${literal(type)}) then ${text} end)` : text,
      type,
    );
  const sortValue = (column: Column, value: Bind<Value>, operator: CompareOperator = "gt"): SQL =>
    cast(value(bound(column, operator)), isWidened(column) ? "int8" : comparedType(column));

  return {
    sortValue,
    compare(column, ref, operator, value) {
      const left = sql`${sortable(column, ref)} ${SQL_OPERATORS[operator]}`;
      if (operator !== "eq") return sql`${left} ${sortValue(column, value, operator)}`;
      const [operand, type] = [value(equal(column)), comparedType(column)];
      const equals = ownEquality(column);
      if (equals) return sql`${ref} ${equals} ${parsed(cast(operand, "text"), column.storage.engineType)}`;
      if (onlyServerCanCheck(column)) return sql`${left} ${parsed(cast(operand, "text"), type)}`;
      // A list is compared as text only once PostgreSQL has spelled it.
      const isRespelled = column.type.kind === "list" && column.storage.comparedAsText;
      return sql`${left} ${cast(isRespelled ? typed(column, operand) : operand, type)}`;
    },
    isIn(column, ref, values) {
      const [list, type] = [values(equalToAny(column)), comparedType(column)];
      const equals = ownEquality(column);
      if (equals) {
        const items = sql`select ${parsed(sql`v`, column.storage.engineType)} from unnest(${list}::text[]) v`;
        return sql`${ref} ${equals} any(array(${items}))`;
      }
      if (!onlyServerCanCheck(column)) return sql`${sortable(column, ref)} = any(${cast(list, `${type}[]`)})`;
      return sql`${sortable(column, ref)} in (select ${parsed(sql`v`, type)} from unnest(${list}::text[]) v)`;
    },
    keyValues: (columns, key) =>
      columns.map((column, at) => {
        const part = key(partOfKey(at));
        return goesAsText(column)
          ? parsed(cast(part, "text"), column.storage.engineType)
          : cast(part, column.storage.engineType);
      }),

    keyList(columns, keys) {
      const names = numberedNames("v", columns.length);

      const lists = columns.map((column, at) =>
        cast(keys(keyPart(at)), `${goesAsText(column) ? "text" : column.storage.engineType}[]`),
      );
      const parts = columns.map((column, at) =>
        goesAsText(column) ? parsed(names[at] as SQL, column.storage.engineType) : (names[at] as SQL),
      );
      return sql`select n - 1 as i, ${commaList(numbered("k", parts))} from unnest(${commaList(lists)}) with ordinality u(${commaList(names)}, n)`;
    },
  };
}

/** Whether the column is served as text, and `unmetExpectation` does not know which text its type takes. */
function onlyServerCanCheck(column: Column): boolean {
  const storage = storageOf(column);
  const isKnown = holdsText(storage) || storage.base === "uuid" || isInteger(storage.nativeKind);
  return column.type.kind === "string" && !isKnown && !storage.comparedAsText;
}

function ownEquality(column: Column): SQL | undefined {
  const { equals } = storageOf(column);
  return equals && column.type.kind === "string" ? sql.raw(equals) : undefined;
}

/** Integers of any width compare with each other by index, so a bound need not fit the column. */
function isWidened(column: Column): boolean {
  return isInteger(storageOf(column).nativeKind) && !isRetyped(column);
}

function equal(column: Column): (value: Value) => Stored {
  const isChecked = !isRetyped(column);
  const isInstant = column.type.kind === "datetime";
  return (value) =>
    (isChecked && unmetExpectation(column, value)) || (isInstant && BELOW_A_MICROSECOND.test(value as string))
      ? null
      : encodeUnchecked(column, value);
}

function equalToAny(column: Column): (values: readonly Value[]) => string {
  const operand = equal(column);
  return (values) => arrayLiteral(values.map(operand).filter((it) => it !== null));
}

/** The nearest value of the column's type that divides its values as `value` does. */
function bound(column: Column, operator: CompareOperator): (value: Value) => Stored {
  const { kind } = column.type;
  if (kind === "datetime" || kind === "date") {
    // PostgreSQL rounds a seventh digit, and calls the year 0000 1 BC.
    const rounded = operator === "lt" || operator === "gte" ? "$19Z" : "$1Z";
    return (value) => (value as string).replace(BELOW_A_MICROSECOND, rounded).replace(/^0000(.*)/, "0001$1 BC");
  }
  if (kind === "float" && storageOf(column).base === "float4") {
    return (value) => (unmetExpectation(column, value) ? String(Math.fround(value as number)) : value);
  }
  return (value) => encodeUnchecked(column, value);
}

function keyPart(at: number): (keys: readonly (readonly Stored[])[]) => string {
  return (keys) => arrayLiteral(keys.map((key) => key[at]));
}

function partOfKey(at: number): (key: readonly Stored[]) => Stored {
  return (key) => (key[at] instanceof Unstorable ? null : key[at]);
}

function goesAsText(column: Column): boolean {
  return onlyServerCanCheck(column) || column.type.kind === "list" || !!column.storage.comparedAsText;
}
