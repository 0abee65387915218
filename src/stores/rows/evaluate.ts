import { escapeRegExp } from "../../common/text.js";
import type { Column } from "../../model/model.js";
import { tryCoerce } from "../../model/values/coerce.js";
import { parseInstant } from "../../model/values/instant.js";
import { RawJson, stringifyJson } from "../../model/values/raw-json.js";
import type { CompareOperator, Filter, TextMatch } from "../../plan/filter.js";
import type { OrderTerm, RowOutput } from "../../plan/plan.js";
import type { StoreRow } from "../commit/store.js";
import { copyOut } from "./row-values.js";

// Runs a plan over rows in memory, with the answers that SQLite gives: two-valued logic, null first,
// numbers before text, and text in the order of its code points.

type Test = (row: StoreRow) => boolean;
type Comparable = number | bigint | string;

const HOLDS: Record<CompareOperator, (order: number) => boolean> = {
  eq: (order) => order === 0,
  lt: (order) => order < 0,
  lte: (order) => order <= 0,
  gt: (order) => order > 0,
  gte: (order) => order >= 0,
};

function cellOf(row: StoreRow, { property }: Column): unknown {
  return Object.hasOwn(row, property) ? row[property] : null;
}

export function testOf(filter: Filter): Test {
  switch (filter.kind) {
    case "constant":
      return () => filter.value;
    case "null":
      return (row) => cellOf(row, filter.column) === null;
    case "compare":
      return comparison(filter.column, filter.operator, filter.value as string);
    case "in":
      return anyTest(filter.values.map((value) => comparison(filter.column, "eq", value as string)));
    case "match":
      return textMatch(filter);
    case "or":
      return anyTest(filter.filters.map(testOf));
    case "and": {
      const tests = filter.filters.map(testOf);
      return (row) => tests.every((test) => test(row));
    }
    case "not": {
      const test = testOf(filter.filter);
      return (row) => !test(row);
    }
    default:
      throw new TypeError("A store's rows have no relations, and no typed lists or JSON.");
  }
}

function anyTest(tests: readonly Test[]): Test {
  return (row) => tests.some((test) => test(row));
}

/** The operand is read as whatever the row holds. Where it cannot be, the row does not match. */
function comparison(column: Column, operator: CompareOperator, operand: string): Test {
  const asBoolean = tryCoerce({ kind: "boolean" }, operand);
  const asNumber = tryCoerce({ kind: "decimal" }, operand) === undefined ? undefined : numberOf(operand.trim());
  const asInstant = instantText(operand);
  const holds = (value: Comparable, wanted: Comparable | undefined): boolean =>
    wanted !== undefined && HOLDS[operator](compare(value, wanted));
  return (row) => {
    const cell = cellOf(row, column);
    if (typeof cell === "string") {
      const instant = asInstant && instantText(cell);
      return instant ? holds(instant, asInstant) : holds(cell, operand);
    }
    if (typeof cell === "boolean") return holds(Number(cell), asBoolean === undefined ? undefined : Number(asBoolean));
    if (cell instanceof RawJson) return holds(numberOf(cell.text), asNumber);
    return typeof cell === "number" && holds(cell, asNumber);
  };
}

function textMatch({ column, mode, text }: TextMatch): Test {
  const literal = escapeRegExp(text);
  const pattern = new RegExp(`${mode === "startsWith" ? "^" : ""}${literal}${mode === "endsWith" ? "$" : ""}`, "iu");
  return (row) => {
    const cell = cellOf(row, column);
    if (cell instanceof RawJson) return pattern.test(cell.text);
    return (typeof cell === "string" || typeof cell === "number") && pattern.test(String(cell));
  };
}

function numberOf(digits: string): number | bigint {
  return /^-?\d{16,}$/.test(digits) ? BigInt(digits) : Number(digits);
}

/** One spelling for each moment, which sorts as the moments do. */
function instantText(text: string): string | undefined {
  const instant = text[4] === "-" ? parseInstant(text) : undefined;
  return instant && `${instant.day}T${instant.time}.${instant.fraction.replace(/0+$/, "")}`;
}

function compare(a: Comparable, b: Comparable): number {
  if (typeof a !== "string") return typeof b === "string" || a < b ? -1 : a > b ? 1 : 0;
  if (typeof b !== "string") return 1;
  if (a === b) return 0;
  // `<` would put a character beyond U+FFFF, such as an emoji, before those from U+E000.
  let at = 0;
  while (a.charCodeAt(at) === b.charCodeAt(at)) at++;
  return (a.codePointAt(at) ?? -1) - (b.codePointAt(at) ?? -1);
}

function sortValueOf(cell: unknown): Comparable | null {
  if (cell === null || typeof cell === "number") return cell;
  if (typeof cell === "string") return instantText(cell) ?? cell;
  if (typeof cell === "boolean") return Number(cell);
  return cell instanceof RawJson ? numberOf(cell.text) : stringifyJson(cell);
}

/** Rows that tie keep the store's order. */
export function sorted(rows: readonly StoreRow[], order: readonly OrderTerm[]): StoreRow[] {
  const keyed = rows.map((row) => ({ row, values: order.map(({ column }) => sortValueOf(cellOf(row, column))) }));
  keyed.sort((left, right) => {
    for (const [at, { descending, nulls }] of order.entries()) {
      const [a = null, b = null] = [left.values[at], right.values[at]];
      const nullsFirst = nulls ? nulls === "first" : !descending;
      if ((a === null) !== (b === null)) return (a === null) === nullsFirst ? -1 : 1;
      const difference = a === null || b === null ? 0 : compare(a, b);
      if (difference !== 0) return descending ? -difference : difference;
    }
    return 0;
  });
  return keyed.map(({ row }) => row);
}

/** A property that the row lacks is null where it was asked for by name, and otherwise left out. */
export function project(row: StoreRow, each: RowOutput): StoreRow {
  const fields = each.kind === "object" ? each.fields : [];
  return Object.fromEntries(
    fields.flatMap(({ key, output, optional }) =>
      output.kind !== "column" || (optional && !Object.hasOwn(row, output.column.property))
        ? []
        : [[key, copyOut(cellOf(row, output.column))]],
    ),
  );
}
