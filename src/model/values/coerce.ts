import { AmboError, quoted } from "../../common/errors.js";
import type { Column, ValueType } from "../model.js";
import { didYouMean } from "../name-index.js";
import { canonicalInstant, type Instant, parseInstant } from "./instant.js";
import { fitsBigInt, fitsInt, plainDecimal, wireInteger } from "./numbers.js";

/**
 * A value in Ambo's one canonical form, which is its form on the wire: see "Values" in
 * `docs/graphql.md`. An enum is its stored label.
 */
export type Value = unknown;

const EXPECTED: Record<ValueType["kind"], string> = {
  int: "a whole number that fits 32 bits",
  bigint: "a whole number that fits 64 bits (as a string beyond 2^53 − 1)",
  float: "a number, such as 1.5",
  decimal: "a decimal number, such as 1.5",
  datetime: "an ISO 8601 date, such as 2021-01-31 or 2021-01-31T10:30:00Z",
  date: "an ISO 8601 date, such as 2021-01-31",
  boolean: "true or false",
  bytes: "base64",
  json: "JSON",
  string: "text with no NUL character or lone surrogate",
  enum: "one of its labels",
  list: "a list",
};

const BASE64 = /^[A-Za-z0-9+/_-]*={0,2}$/;
const UNSTORABLE = /[\0\p{Surrogate}]/u;

/** Reads what a client typed or the user's code passed. Undefined where it does not fit the type. */
export function tryCoerce(type: ValueType, input: unknown): Value | undefined {
  switch (type.kind) {
    case "string": {
      if (typeof input === "string") return UNSTORABLE.test(input) ? undefined : input;
      return Number.isFinite(input) || typeof input === "bigint" ? String(input) : undefined;
    }
    case "int": {
      const integer = integerOf(input);
      return typeof integer === "number" && fitsInt(integer) ? integer : undefined;
    }
    case "bigint":
      return integerOf(input, type.unbounded);
    case "float": {
      const number = typeof input === "number" ? input : Number(decimalOf(input));
      return Number.isFinite(number) ? number : undefined;
    }
    case "decimal":
      return decimalOf(input);
    case "boolean":
      return booleanOf(input);
    case "datetime":
    case "date":
      return canonicalInstant(type.kind, instantOf(input));
    case "bytes":
      return bytesOf(input)?.toString("base64");
    case "json":
      return input;
    case "enum":
      return (type.labels.find((it) => it.label === input) ?? type.labels.find((it) => it.name === input))?.label;
    case "list": {
      if (!Array.isArray(input)) return undefined;
      const items = input.map((item) => (item === null ? null : tryCoerce(type.item, item)));
      return items.includes(undefined) ? undefined : items;
    }
  }
}

/** As `tryCoerce`, with a `BAD_INPUT` that names the column where the input does not fit. */
export function coerce(column: Pick<Column, "name" | "type">, input: unknown): Value {
  const value = tryCoerce(column.type, input);
  if (value !== undefined) return value;
  throw new AmboError("BAD_INPUT", `${column.name} takes ${describeMisfit(column.type, input)}`);
}

/** The end of a sentence: what the type takes, what it got instead, and how to mend that. */
export function describeMisfit(type: ValueType, input: unknown): string {
  return `${EXPECTED[type.kind]}, not ${quoted(input)}.${hintFor(type, String(typeof input === "string" ? input : ""))}`;
}

function hintFor(type: ValueType, text: string): string {
  if (type.kind === "enum") {
    const labels = type.labels.map((it) => it.label);
    return didYouMean(text, labels);
  }
  if (type.kind === "date" || type.kind === "datetime") {
    if (/^\s*\d\d?[./-]\d\d?[./-]\d{2,4}/.test(text))
      return " Day and month could be read both ways: put the year first.";
    if (/:\d\d(\.\d+)? \d\d:?\d\d$/.test(text)) return ' In a URL, write the "+" of a zone as %2B.';
  }
  return /^\s*-?[\d.]+,\d/.test(text) ? " Write no commas in a number, and a point before its fraction." : "";
}

function decimalOf(input: unknown): string | undefined {
  if (typeof input === "string") return plainDecimal(input.trim());
  return typeof input === "number" || typeof input === "bigint" ? plainDecimal(String(input)) : undefined;
}

function integerOf(input: unknown, unbounded = false): number | string | undefined {
  // A larger number has already lost digits, and could name another row.
  if (typeof input === "number") return Number.isSafeInteger(input) ? input + 0 : undefined;
  const digits = /^(-?\d{1,1000})(?:\.0*)?$/.exec(decimalOf(input) ?? "")?.[1];
  if (digits === undefined) return undefined;
  const integer = BigInt(digits);
  return unbounded || fitsBigInt(integer) ? wireInteger(integer) : undefined;
}

function booleanOf(input: unknown): boolean | undefined {
  if (typeof input === "boolean") return input;
  const word = typeof input === "string" || typeof input === "number" ? String(input).trim().toLowerCase() : "";
  return word === "true" || word === "1" ? true : word === "false" || word === "0" ? false : undefined;
}

export function instantOf(input: unknown): Instant | undefined {
  if (input instanceof Date) return Number.isNaN(input.getTime()) ? undefined : parseInstant(input.toISOString());
  return typeof input === "string" ? parseInstant(input.trim()) : undefined;
}

function bytesOf(input: unknown): Buffer | undefined {
  if (input instanceof Uint8Array) return Buffer.from(input.buffer, input.byteOffset, input.byteLength);
  if (typeof input !== "string") return undefined;
  const text = input.replace(/[\r\n]/g, "");
  return BASE64.test(text) && text.replace(/={1,2}$/, "").length % 4 !== 1 ? Buffer.from(text, "base64") : undefined;
}
