import { sql } from "drizzle-orm";
import { LRUCache } from "lru-cache";
import { escapeRegExp } from "../../common/text.js";
import { plainDecimal } from "../../model/values/numbers.js";
import type { JsonTest } from "../../plan/filter.js";
import { isIndex } from "../../plan/json-filter.js";
import type { Dialect } from "../compile/dialect.js";

// SQLite cannot compare JSON values, which may differ in the order of keys or the spelling of a number. So it follows
// the path as far as its own syntax can, and hands what it finds there to `passesJsonTest`.

type Spec = [path: readonly string[], operator: JsonTest["operator"], operand: string];

/** A parsed value. A number is its exact digits, and a string has a mark before it, so that the two stay apart. */
type Json = null | boolean | string | Json[] | { [key: string]: Json };

const STRING_OR_NUMBER = /"([^"\\]*(?:\\.[^"\\]*)*)"|-?\d[\d.eE+-]*/g;
const TEXT = "'";

export const testJson: Dialect["testJson"] = ({ column }, ref, bind) => {
  const stored = column.storage.textInBlob
    ? sql`cast(${ref} as text)`
    : sql`iif(typeof(${ref}) = 'blob' and json_valid(${ref}, 8), ${ref}, cast(${ref} as text))`;
  // What is no JSON has nothing at any path.
  const found = sql`iif(json_valid(${stored}, 9), ${stored} -> ${bind(nativePath)(String)}, null)`;
  return sql`ambo_json_test(${found}, ${bind(restOf)(String)})`;
};

function nativeLength(path: readonly string[]): number {
  const end = path.findIndex((part) => isIndex(part) || !/^[ !#-[\]-~]+$/.test(part));
  return end < 0 ? path.length : end;
}

function nativePath({ path }: JsonTest): string {
  return ["$", ...path.slice(0, nativeLength(path)).map((part) => `"${part}"`)].join(".");
}

function restOf({ path, operator, operand }: JsonTest): string {
  return JSON.stringify([path.slice(nativeLength(path)), operator, operand] satisfies Spec);
}

const tests = new LRUCache<string, (value: Json) => boolean>({
  maxSize: 1_000_000,
  sizeCalculation: (_, spec) => Math.min(spec.length + 100, 250_000),
  memoMethod: (spec) => testOf(JSON.parse(spec)),
});

export function passesJsonTest(json: string | null, spec: string): number {
  return Number(tests.memo(spec)(json === null ? null : parsed(json)));
}

function parsed(json: string): Json {
  return JSON.parse(
    json.replace(STRING_OR_NUMBER, (token, text) => `"${text === undefined ? exactDigits(token) : TEXT + text}"`),
  );
}

function exactDigits(token: string): string {
  const digits = plainDecimal(token) ?? token;
  return digits.includes(".") ? digits.replace(/\.?0*$/, "") : digits;
}

function testOf([path, operator, operand]: Spec): (value: Json) => boolean {
  const test = leafTest(operator, parsed(operand));
  return (value) => test(path.reduce(child, value));
}

function child(value: Json, part: string): Json {
  if (Array.isArray(value)) return (isIndex(part) ? value[Number(part)] : null) ?? null;
  return (typeof value === "object" ? value?.[TEXT + part] : null) ?? null;
}

function leafTest(operator: JsonTest["operator"], operand: Json): (value: Json) => boolean {
  switch (operator) {
    case "null":
      return (value) => value === null;
    case "eq":
    case "in": {
      const wanted = new Set((operator === "in" ? (operand as Json[]) : [operand]).map(spelling));
      return (value) => wanted.has(spelling(value));
    }
    case "has": {
      const wanted = spelling(operand);
      return (value) => Array.isArray(value) && value.some((item) => spelling(item) === wanted);
    }
    case "contains":
    case "startsWith":
    case "endsWith": {
      const text = escapeRegExp((operand as string).slice(1));
      const pattern = new RegExp(
        `${operator === "startsWith" ? "^" : ""}${text}${operator === "endsWith" ? "$" : ""}`,
        "iu",
      );
      return (value) => isText(value) && pattern.test((value as string).slice(1));
    }
    default:
      return (value) => {
        if (typeof value !== typeof operand || isText(value) !== isText(operand)) return false;
        const sign = compared(value as string | boolean, operand as string | boolean);
        return sign === 0 ? operator.endsWith("e") : sign < 0 === operator.startsWith("l");
      };
  }
}

function isText(value: Json): boolean {
  return typeof value === "string" && value.startsWith(TEXT);
}

/** The same for equal values. */
function spelling(value: Json): string {
  if (typeof value !== "object" || value === null) return JSON.stringify(value);
  if (Array.isArray(value)) return `[${value.map(spelling)}]`;
  return `{${Object.keys(value)
    .sort()
    .map((key) => JSON.stringify(key) + spelling(value[key] as Json))}}`;
}

function compared(a: string | boolean, b: string | boolean): number {
  if (isText(a)) return Buffer.compare(Buffer.from(a as string), Buffer.from(b as string));
  const roughly = Number(a) - Number(b);
  if (roughly || a === b) return roughly;
  const [[wholeOfA = "", restOfA = ""], [wholeOfB = "", restOfB = ""]] = [String(a).split("."), String(b).split(".")];
  if (/e/i.test(`${a}${b}`)) return 0;
  const scale = Math.max(restOfA.length, restOfB.length);
  return Number(BigInt(wholeOfA + restOfA.padEnd(scale, "0")) - BigInt(wholeOfB + restOfB.padEnd(scale, "0")));
}
