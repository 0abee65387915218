import { AmboError, quoted } from "../common/errors.js";
import type { Column } from "../model/model.js";
import { allOf, compare, type Filter, holds, isIn, isNull, matches, not } from "./filter.js";
import { jsonIsNull, jsonTest } from "./json-filter.js";

type Operator = (column: Column, operand: unknown, path: string) => Filter;

export const OPERATORS = new Map<string, Operator>([
  ["eq", (column, operand) => compare(column, "eq", operand)],
  ["ne", (column, operand) => not(compare(column, "eq", operand))],
  ["lt", (column, operand) => compare(column, "lt", operand)],
  ["lte", (column, operand) => compare(column, "lte", operand)],
  ["gt", (column, operand) => compare(column, "gt", operand)],
  ["gte", (column, operand) => compare(column, "gte", operand)],
  ["in", (column, operand, path) => isIn(column, listOf(operand, path))],
  ["notIn", (column, operand, path) => not(isIn(column, listOf(operand, path)))],
  ["isNull", (column, operand, path) => (booleanOf(operand, path) ? isNull(column) : not(isNull(column)))],
  ["contains", (column, operand) => matches(column, "contains", operand)],
  ["startsWith", (column, operand) => matches(column, "startsWith", operand)],
  ["endsWith", (column, operand) => matches(column, "endsWith", operand)],
]);

export const LIST_OPERATORS = new Map<string, Operator>([
  ...[...OPERATORS].filter(([name]) => ["eq", "ne", "isNull"].includes(name)),
  ["has", (column, operand) => holds(column, "all", [operand])],
  ["hasEvery", (column, operand, path) => holds(column, "all", listOf(operand, path))],
  ["hasSome", (column, operand, path) => holds(column, "any", listOf(operand, path))],
  [
    "isEmpty",
    (column, operand, path) => {
      const isEmpty = compare(column, "eq", []);
      return booleanOf(operand, path) ? isEmpty : allOf([not(isNull(column)), not(isEmpty)]);
    },
  ],
]);

type JsonOperator = (column: Column, keys: readonly string[], operand: unknown, path: string) => Filter;

export const JSON_OPERATORS = new Map<string, JsonOperator>([
  ...(["eq", "lt", "lte", "gt", "gte", "has", "contains", "startsWith", "endsWith"] as const).map(
    (name): [string, JsonOperator] => [name, (column, keys, operand) => jsonTest(column, keys, name, operand)],
  ),
  ["ne", (column, keys, operand) => not(jsonTest(column, keys, "eq", operand))],
  ["in", (column, keys, operand, path) => jsonTest(column, keys, "in", listOf(operand, path))],
  ["notIn", (column, keys, operand, path) => not(jsonTest(column, keys, "in", listOf(operand, path)))],
  [
    "isNull",
    (column, keys, operand, path) =>
      booleanOf(operand, path) ? jsonIsNull(column, keys) : not(jsonIsNull(column, keys)),
  ],
]);

export function listOf(operand: unknown, path: string): readonly unknown[] {
  if (!Array.isArray(operand)) throw new AmboError("BAD_INPUT", `${path} takes a list, not ${quoted(operand)}.`);
  if (operand.includes(null)) throw nullOperand(`An item of ${path}`);
  return operand;
}

function booleanOf(operand: unknown, path: string): boolean {
  if (typeof operand === "boolean") return operand;
  throw new AmboError("BAD_INPUT", `${path} takes true or false, not ${quoted(operand)}.`);
}

export function nullOperand(path: string): AmboError {
  return new AmboError(
    "BAD_INPUT",
    `${path} is null. To test for NULL write isNull: true; for no condition, leave it out.`,
  );
}
