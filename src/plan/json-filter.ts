import { AmboError, quoted } from "../common/errors.js";
import { requireKept } from "../model/codec.js";
import type { Column } from "../model/model.js";
import { stringifyJson } from "../model/values/raw-json.js";
import { anyOf, type Filter, isNull, type JsonTest, spellingsToFind } from "./filter.js";

const LONGEST_PATH = 32;
// What `JSON.stringify` makes of a NUL or a lone surrogate, neither of which PostgreSQL's JSON can hold.
const UNSTORABLE = /(?<!\\)(?:\\\\)*\\u(?:0000|d[89a-f]..)/;

const STRING = /"[^"\\]*(?:\\.[^"\\]*)*"/g;
// PostgreSQL's numbers have an end, and SQLite's are compared with all their digits spelled out.
const OUTSIZED_NUMBER = /e[+-]?0*[1-9]\d{3}|(?<!\d)\d{1001}/i;

export type JsonKind = "string" | "number" | "boolean" | "null" | "array" | "object";

export function kindOfJson(text: string): JsonKind {
  const kinds: Record<string, JsonKind> = {
    '"': "string",
    t: "boolean",
    f: "boolean",
    n: "null",
    "[": "array",
    "{": "object",
  };
  return kinds[text.trimStart()[0] ?? ""] ?? "number";
}

/** Whether a part of a path also indexes an array. */
export function isIndex(part: string): boolean {
  return /^\d{1,9}$/.test(part);
}

export function readJsonPath({ name }: Column, input: unknown): string[] {
  if (!Array.isArray(input) || !input.every((part) => typeof part === "string" || Number.isInteger(part))) {
    throw new AmboError(
      "BAD_INPUT",
      `The path into ${name} is a list of keys, such as ["address", "city"], not ${quoted(input)}.`,
    );
  }
  if (input.length > LONGEST_PATH)
    throw new AmboError("BAD_INPUT", `The path into ${name} has over ${LONGEST_PATH} parts.`);
  jsonText(`The path into ${name}`, input);
  return input.map(String);
}

/** With a path, a missing value and JSON's null are both null. With none, only SQL's NULL is. */
export function jsonIsNull(column: Column, path: readonly string[]): Filter {
  return path.length === 0 ? isNull(column) : jsonTest(column, path, "null", true);
}

export function jsonTest(
  column: Column,
  path: readonly string[],
  operator: JsonTest["operator"],
  input: unknown,
): Filter {
  requireKept(column, "everything");
  const name = [column.name, ...path].join(".");
  const test = (operand: string): Filter => ({ kind: "json", column, path, operator, operand });
  const operand = jsonText(`What ${quoted(name)} is compared with`, input);
  const requireKind = (...kinds: JsonKind[]): void => {
    if (kinds.includes(kindOfJson(operand))) return;
    throw new AmboError(
      "BAD_INPUT",
      `${operator} on ${quoted(name)} takes a ${kinds.join(" or a ")}, not ${quoted(input)}.`,
    );
  };
  if (operator === "contains" || operator === "startsWith" || operator === "endsWith") {
    requireKind("string");
    return anyOf(spellingsToFind(name, input).map((text) => test(JSON.stringify(text))));
  }
  if (/^[lg]te?$/.test(operator)) requireKind("string", "number", "boolean");
  return test(operand);
}

function jsonText(what: string, input: unknown): string {
  const text: string | undefined = typeof input === "bigint" ? String(input) : stringifyJson(input);
  if (text === undefined || text === "null")
    throw new AmboError("BAD_INPUT", `${what} must be a JSON value, not ${quoted(input)}.`);
  if (UNSTORABLE.test(text))
    throw new AmboError("BAD_INPUT", `${what} cannot hold a NUL character or a lone surrogate.`);
  if (OUTSIZED_NUMBER.test(text.replace(STRING, ""))) {
    const limit = "A number may have 1,000 digits on each side of its point, and an exponent up to 999.";
    throw new AmboError("BAD_INPUT", `${what} cannot be ${quoted(text)}. ${limit}`);
  }
  return text;
}
