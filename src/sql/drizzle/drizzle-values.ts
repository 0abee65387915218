import type { Column as DrizzleColumn } from "drizzle-orm";
import { AmboError } from "../../common/errors.js";
import type { Column } from "../../model/model.js";
import { coerce, tryCoerce, type Value } from "../../model/values/coerce.js";
import { RawJson, readStoredJson, stringifyJson } from "../../model/values/raw-json.js";
import type { Dialect } from "../compile/dialect.js";

// Between canonical values and those that a Drizzle column's type promises. `declared` is undefined
// for a table that was read from the database, whose values stay canonical.

/**
 * What each `Date` that Ambo made stood for. A Date holds no microseconds, so without this one that is
 * handed back, as a key, an `expect` or a resolver's result, would no longer equal what is stored.
 */
const origins = new WeakMap<Date, string>();

function dateOf(canonical: string): Date {
  const date = new Date(canonical);
  origins.set(date, canonical);
  return date;
}

function originOf(value: unknown): unknown {
  const origin = value instanceof Date && origins.get(value);
  return origin && Date.parse(origin) === (value as Date).getTime() ? origin : value;
}

export function toDrizzle(
  dialect: Dialect,
  column: Column,
  declared: DrizzleColumn | undefined,
  given: Value,
): unknown {
  const value = given instanceof RawJson ? JSON.parse(given.text) : given;
  if (value === null || !declared) return value;
  const { type } = column;
  if (mapsItself(column, declared)) return declared.mapFromDriverValue(driverValue(dialect, column, declared, value));
  switch (declared.dataType) {
    case "date":
      return dateOf(value as string);
    case "bigint":
      return BigInt(String(value).replace(/\.0*$/, ""));
    case "buffer":
      return type.kind === "bytes" ? Buffer.from(value as string, "base64") : value;
    case "array":
      if (type.kind !== "list") return value;
      return (value as Value[]).map((item) =>
        toDrizzle(dialect, { ...column, type: type.item }, baseOf(declared), item),
      );
    case "number":
      // An integer beyond 2^53 stays a string: rounded, it could name another row.
      if (type.kind === "bigint") return value;
      return Number(type.kind === "decimal" ? value : driverValue(dialect, column, declared, value));
    case "string":
      return typeof value === "string" ? value : String(driverValue(dialect, column, declared, value));
    default:
      return value;
  }
}

/** `BAD_INPUT` where the value does not fit the column. */
export function fromDrizzle(
  dialect: Dialect,
  column: Column,
  declared: DrizzleColumn | undefined,
  value: unknown,
): Value {
  if (value === null) return null;
  const { type } = column;
  if (type.kind === "list" && declared?.dataType === "array" && Array.isArray(value))
    return value.map((item) => fromDrizzle(dialect, { ...column, type: type.item }, baseOf(declared), item));
  const isMapped = declared !== undefined && mapsItself(column, declared);
  const plain = isMapped ? declared.mapToDriverValue(value) : originOf(value);
  if (plain === null) return null;
  if (type.kind === "json") {
    const isText = typeof plain === "string" && (isMapped || declared?.dataType === "string");
    return jsonCopy(column, plain, isText);
  }
  // A setting may have typed the column otherwise than the table does, as with a number that is a date.
  const mayBeStored = isMapped || (declared?.dataType === "number" && type.kind.startsWith("date"));
  return tryCoerce(type, plain) ?? (mayBeStored ? dialect.decode(column, plain) : undefined) ?? coerce(column, plain);
}

/** A custom type, or one that Ambo serves as text and Drizzle parses, such as a point or a vector. */
function mapsItself({ type }: Column, { dataType }: DrizzleColumn): boolean {
  return dataType === "custom" || (type.kind === "string" && (dataType === "array" || dataType === "json"));
}

function baseOf(array: DrizzleColumn): DrizzleColumn | undefined {
  return (array as DrizzleColumn & { baseColumn?: DrizzleColumn }).baseColumn;
}

/** The value as the driver would hand it to Drizzle. node-postgres parses more than better-sqlite3 does. */
function driverValue(dialect: Dialect, column: Column, declared: DrizzleColumn, value: Value): unknown {
  const { kind } = column.type;
  if (kind === "bytes") return Buffer.from(value as string, "base64");
  if (declared.columnType.startsWith("Pg")) return kind === "bigint" ? String(value) : value;
  if (kind === "bigint") return value;
  const stored = dialect.encode(column, value);
  return typeof stored === "bigint" ? Number(stored) : stored;
}

/** A queued write is sent later, by when the caller may have changed its object. */
function jsonCopy(column: Column, value: unknown, isText: boolean): Value {
  try {
    return readStoredJson(isText ? (value as string) : stringifyJson(value));
  } catch (cause) {
    throw new AmboError("BAD_INPUT", `${column.name} takes JSON, and this value cannot be written as JSON.`, { cause });
  }
}
