import { isUtf8 } from "node:buffer";
import { AmboError, quoted } from "../../common/errors.js";
import { type Column, type DateFormat, isUnbounded, type Storage, type ValueType } from "../../model/model.js";
import { tryCoerce, type Value } from "../../model/values/coerce.js";
import { canonicalInstant, type Instant, parseInstant } from "../../model/values/instant.js";
import { fitsBigInt, fitsInt, plainDecimal, wireInteger } from "../../model/values/numbers.js";
import { readStoredJson, stringifyJson } from "../../model/values/raw-json.js";
import type { Stored } from "../compile/dialect.js";
import { instantOperand, readStoredInstant, SQLITE_DATETIME, writeInstant } from "./dates.js";
import { sortKeyOf } from "./long-integers.js";

// Connections read every integer as a bigint, so a JavaScript number here is always a REAL.

/** All that it takes to read a column's values. */
export interface StoredType {
  readonly type: ValueType;
  readonly storage: Pick<Storage, "dateFormat" | "textInBlob">;
}

export function dateFormatOf(column: Pick<StoredType, "storage">): DateFormat {
  return column.storage.dateFormat ?? SQLITE_DATETIME;
}

export function decode(column: StoredType, raw: Stored): Value | undefined {
  const { type } = column;
  const readsBlobAsText = column.storage.textInBlob || type.kind === "json" || (type.kind === "string" && type.dynamic);
  const stored = readsBlobAsText && Buffer.isBuffer(raw) && isUtf8(raw) ? raw.toString() : raw;
  switch (type.kind) {
    case "string":
      return typeof stored === "string" ? stored : Buffer.isBuffer(stored) ? undefined : String(stored);
    case "bigint":
      return type.unbounded && typeof stored === "string" ? tryCoerce(type, stored) : integerOf(stored);
    case "int": {
      const integer = integerOf(stored);
      return typeof integer === "number" && fitsInt(integer) ? integer : undefined;
    }
    case "float": {
      const number = typeof stored === "number" ? stored : Number(decimalOf(stored));
      return Number.isFinite(number) ? number : undefined;
    }
    case "decimal":
      return decimalOf(stored);
    case "boolean": {
      const integer = integerOf(stored);
      return integer === 0 || integer === 1 ? integer === 1 : undefined;
    }
    case "datetime":
    case "date":
      return canonicalInstant(type.kind, readStoredInstant(dateFormatOf(column).kind, stored));
    case "bytes":
      return Buffer.isBuffer(stored) ? stored.toString("base64") : undefined;
    case "enum":
      return type.labels.find((it) => it.label === stored)?.label;
    case "json":
      return jsonOf(stored);
    case "list":
      return undefined;
  }
}

/** Text counts where a setting gave a numeric type to a text column. */
function integerOf(stored: Stored): number | string | undefined {
  if (typeof stored === "bigint") return wireInteger(stored);
  if (typeof stored === "number") return Number.isSafeInteger(stored) ? stored + 0 : undefined;
  if (typeof stored !== "string" || !/^(0|-?[1-9]\d{0,18})$/.test(stored)) return undefined;
  return fitsBigInt(BigInt(stored)) ? wireInteger(BigInt(stored)) : undefined;
}

function decimalOf(stored: Stored): string | undefined {
  return Buffer.isBuffer(stored) ? undefined : plainDecimal(String(stored));
}

function jsonOf(stored: Stored): Value | undefined {
  try {
    return Buffer.isBuffer(stored) ? undefined : readStoredJson(String(stored));
  } catch {
    return undefined;
  }
}

/** An integer where the digits make one, and otherwise the nearest REAL. */
export function storedNumber(digits: string): bigint | number {
  return /^-?\d{1,19}$/.test(digits) && fitsBigInt(BigInt(digits)) ? BigInt(digits) : Number(digits);
}

export function encode(column: Column, value: Value): Stored {
  const stored = encodePlain(column, value);
  return column.storage.textInBlob ? Buffer.from(String(stored)) : stored;
}

function encodePlain(column: Column, value: Value): Stored {
  switch (column.type.kind) {
    case "int":
    case "bigint":
      return BigInt(value as number | string);
    case "decimal":
      return holdsText(column) ? value : exactNumber(column, value as string);
    case "boolean":
      return value ? 1n : 0n;
    case "datetime":
    case "date":
      return writeInstant(dateFormatOf(column), parseInstant(value as string) as Instant);
    case "bytes":
      return Buffer.from(value as string, "base64");
    case "json":
      return stringifyJson(value);
    default:
      return value;
  }
}

function exactNumber(column: Column, digits: string): bigint | number {
  const significant = digits.includes(".") ? digits.replace(/\.?0*$/, "") : digits;
  const stored = storedNumber(significant);
  if (plainDecimal(String(stored)) === significant) return stored;
  throw new AmboError(
    "BAD_INPUT",
    `${column.name} cannot hold ${quoted(digits)}: SQLite would round it. Send at most 15 significant digits.`,
  );
}

/** A value fit to compare with the column's `sortable` expression. */
export function operand(column: Column, value: Value): Stored {
  const { kind } = column.type;
  if (isUnbounded(column)) return sortKeyOf(value);
  if (kind === "decimal") return storedNumber(value as string);
  if (kind !== "datetime" && kind !== "date") return encodePlain(column, value);
  return instantOperand(dateFormatOf(column), parseInstant(value as string) as Instant);
}

/** Whether the column's affinity, or Drizzle, turns whatever is written to it into text. */
export function holdsText({ storage }: Pick<Column, "storage">): boolean {
  return (
    storage.textInBlob === true || (/char|clob|text/i.test(storage.engineType) && !/int/i.test(storage.engineType))
  );
}

/** Whether the column keeps numbers and text alike as they were written. */
export function hasNoAffinity({ storage }: Pick<Column, "storage">): boolean {
  return /^(any)?$/i.test(storage.engineType);
}

/** Stored values as one JSON parameter. What JSON cannot carry exactly goes as a tagged array, for `storedOfTagged`. */
export function jsonOfStored(stored: Stored): string {
  if (typeof stored === "bigint") return String(stored);
  if (typeof stored === "number") return `["real","${stored}"]`;
  return Buffer.isBuffer(stored) ? `["blob","${stored.toString("hex")}"]` : JSON.stringify(stored);
}

export function storedOfTagged(json: string): Stored {
  const [tag, text] = JSON.parse(json) as [string, string];
  return tag === "real" ? Number(text) : Buffer.from(text, "hex");
}
