import { createRequire } from "node:module";
import pg from "pg";
import { AmboError, quoted } from "../../common/errors.js";
import type { Column, ValueType } from "../../model/model.js";
import type { Value } from "../../model/values/coerce.js";
import { canonicalInstant, parseInstant } from "../../model/values/instant.js";
import { fitsBigInt, fitsInt, plainDecimal, wireInteger } from "../../model/values/numbers.js";
import { readStoredJson, stringifyJson } from "../../model/values/raw-json.js";
import type { Stored } from "../compile/dialect.js";
import { isInteger, itemOf, type PostgresStorage, storageOf } from "./column-types.js";
import type { Parameter } from "./exchange.js";

// Connections return every value as PostgreSQL's text, under the settings of `session.ts`.

type TextTree = string | null | TextTree[];

const TEXT_ARRAY_OID: number = 1009;
const parseArray = pg.types.getTypeParser(TEXT_ARRAY_OID) as (text: string) => TextTree[];
const BOOLEANS = new Map(Object.entries({ t: true, true: true, 1: true, f: false, false: false, 0: false }));
const INTEGER_BITS: Record<string, number> = { int2: 16, int4: 32, int8: 64 };
const UUID = /^(?:(?:[\da-f]{4}-?){7}[\da-f]{4}|\{(?:[\da-f]{4}-?){7}[\da-f]{4}\})$/i;
const MODIFIER_HEADER = 4;

export function decode(column: Column, stored: Stored): Value | undefined {
  const text = String(stored);
  return decodeTree(column.type, column.type.kind === "list" ? parseArray(text) : text);
}

function decodeTree(type: ValueType, tree: TextTree): Value | undefined {
  if (tree === null) return null;
  if (typeof tree === "string") return decodeText(type, tree);
  if (type.kind !== "list") return undefined;
  const items = tree.map((item) => decodeTree(type.item, item));
  return items.includes(undefined) ? undefined : items;
}

function decodeText(type: ValueType, text: string): Value | undefined {
  switch (type.kind) {
    case "string":
      return text;
    case "bigint":
      return integerOf(text);
    case "int": {
      const integer = integerOf(text);
      return typeof integer === "number" && fitsInt(integer) ? integer : undefined;
    }
    case "float": {
      const number = /^[-+.\d][-+.\deE]*$/.test(text) ? Number(text) : Number.NaN;
      return Number.isFinite(number) ? number + 0 : undefined;
    }
    case "decimal":
      return plainDecimal(text);
    case "boolean":
      return BOOLEANS.get(text);
    case "datetime":
    case "date":
      return canonicalInstant(type.kind, parseInstant(text));
    case "bytes":
      return text.startsWith("\\x") ? Buffer.from(text.slice(2), "hex").toString("base64") : undefined;
    case "enum":
      return type.labels.find((it) => it.label === text)?.label;
    case "json":
      try {
        return readStoredJson(text);
      } catch {
        return undefined;
      }
    case "list":
      return undefined;
  }
}

function integerOf(text: string): number | string | undefined {
  const digits = /^(-?\d{1,19})(?:\.0*)?$/.exec(text)?.[1];
  if (digits === undefined) return undefined;
  if (digits.length < 16) return Number(digits) + 0;
  return fitsBigInt(BigInt(digits)) ? wireInteger(BigInt(digits)) : undefined;
}

/** A value that its column cannot hold. As a key it matches no row; bound to a write, it fails with `error`. */
export class Unstorable {
  readonly error: AmboError;

  constructor(column: Column, value: Value, expected: string) {
    this.error = new AmboError("BAD_INPUT", `${column.name} takes ${expected}, not ${quoted(value)}.`);
  }
}

const { prepareValue } = createRequire(import.meta.url)("pg/lib/utils.js") as {
  prepareValue: (value: unknown) => Parameter;
};

/** What `encode` returned, or a value in the user's own SQL, as the driver would send it. */
export function parameterOf(value: unknown): Parameter {
  if (typeof value === "string") return value;
  if (value instanceof Unstorable) throw value.error;
  return prepareValue(value);
}

export function encode(column: Column, value: Value): Stored {
  const expected = unmetExpectation(column, value);
  return expected ? new Unstorable(column, value, expected) : encodeUnchecked(column, value);
}

export function encodeUnchecked(column: Column, value: Value): Stored {
  const { type } = column;
  switch (type.kind) {
    case "bytes":
      return Buffer.from(value as string, "base64");
    case "json":
      return stringifyJson(value);
    case "boolean":
      return isInteger(storageOf(column).nativeKind) ? Number(value) : value;
    case "list": {
      const item = itemOf(column, type.item);
      const items = (value as Value[]).map((it) => (it === null ? null : encodeUnchecked(item, it)));
      return type.item.kind === "list" ? `{${items.map((it) => it ?? "NULL")}}` : arrayLiteral(items);
    }
    default:
      return value;
  }
}

export function arrayLiteral(items: readonly Stored[]): string {
  const spelled = items.map((item) => {
    if (item === null || item instanceof Unstorable) return "NULL";
    const text = Buffer.isBuffer(item) ? `\\x${item.toString("hex")}` : String(item);
    return `"${text.replace(/["\\]/g, "\\$&")}"`;
  });
  return `{${spelled}}`;
}

/** What the column takes, where `value` is not that. PostgreSQL would refuse it too, but without naming the column. */
export function unmetExpectation(column: Column, value: Value): string | undefined {
  const { type } = column;
  if (type.kind === "list") {
    const item = itemOf(column, type.item);
    const unmet = (value as Value[]).map((it) => it !== null && unmetExpectation(item, it)).find(Boolean);
    return unmet ? `items that are each ${unmet}` : undefined;
  }
  if (type.kind === "json" || type.kind === "boolean" || type.kind === "bytes") return undefined;
  return unmetByText(storageOf(column), String(value));
}

function unmetByText({ base, modifier }: PostgresStorage, text: string): string | undefined {
  const size = modifier - MODIFIER_HEADER;
  switch (base) {
    case "int2":
    case "int4":
    case "int8": {
      const bits = INTEGER_BITS[base] as number;
      const fits =
        /^-?\d{1,4}$/.test(text) || (/^-?\d+$/.test(text) && BigInt.asIntN(bits, BigInt(text)) === BigInt(text));
      return fits ? undefined : `a whole number that fits ${bits} bits`;
    }
    case "float4": {
      const rounded = Math.fround(Number(text));
      const fits = Number.isFinite(rounded) && (rounded !== 0 || Number(text) === 0);
      return fits || text.endsWith("Infinity") || text === "NaN" ? undefined : "a number that fits a 32-bit float";
    }
    case "numeric": {
      // The scale is the low 11 bits, signed.
      const wholeDigits = (size >> 16) - (((size & 0x7ff) ^ 1024) - 1024);
      const written = /^-?0*(\d*)/.exec(text)?.[1]?.length ?? 0;
      return size < 0 || written <= Math.max(0, wholeDigits) ? undefined : `a number below 1e${wholeDigits}`;
    }
    case "varchar":
    case "bpchar": {
      const fits = size < 0 || text.length <= size || !/[^ ]/.test([...text].slice(size).join(""));
      return fits ? undefined : `text of at most ${size} characters`;
    }
    case "uuid":
      return UUID.test(text) ? undefined : "a UUID, such as 123e4567-e89b-12d3-a456-426614174000";
    case "date":
    case "timestamp":
    case "timestamptz":
      return text.startsWith("0000") ? "a date from the year 0001 on" : undefined;
    default:
      return undefined;
  }
}
