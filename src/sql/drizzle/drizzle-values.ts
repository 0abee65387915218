import { is, SQL } from "drizzle-orm";
import { AmboError } from "../../common/errors.js";
import type { Column } from "../../model/model.js";
import { coerce, tryCoerce, type Value } from "../../model/values/coerce.js";
import { RawJson, readStoredJson, stringifyJson } from "../../model/values/raw-json.js";
import type { Dialect } from "../compile/dialect.js";
import { storageOf } from "../postgres/column-types.js";
import type { Mapping } from "./mapping.js";

// Between canonical values and those that a Drizzle column's type promises. `mapping` is undefined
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

/** Likewise the text of each JSON document whose numbers were rounded when it was parsed for the user's code. */
const jsonOrigins = new WeakMap<object, RawJson>();

export function parsedForCode(value: unknown): unknown {
  if (!(value instanceof RawJson)) return value;
  const parsed: unknown = JSON.parse(value.text);
  if (typeof parsed === "object" && parsed !== null) jsonOrigins.set(parsed, value);
  return parsed;
}

export function toDrizzle(dialect: Dialect, column: Column, mapping: Mapping | undefined, given: Value): unknown {
  const value = parsedForCode(given);
  if (value === null || !mapping) return value;
  const { type } = column;
  if (mapping.depth > 0) {
    if (type.kind !== "list") return value;
    const [item, ofItem] = [{ ...column, type: type.item }, itemMapping(mapping)];
    return (value as Value[]).map((it) => toDrizzle(dialect, item, ofItem, it));
  }
  switch (mapping.form) {
    case "custom": {
      const raw = driverValue(dialect, column, mapping, value);
      return mapping.fromDriver ? mapping.fromDriver(raw) : raw;
    }
    case "date":
      return dateOf(value as string);
    case "bigint":
      return BigInt(String(value).replace(/\.0*$/, ""));
    case "buffer":
      return type.kind === "bytes" ? Buffer.from(value as string, "base64") : value;
    case "number":
      // An integer beyond 2^53 stays a string: rounded, it could name another row.
      if (type.kind === "bigint" || typeof value === "number") return value;
      return Number(type.kind === "decimal" ? value : driverValue(dialect, column, mapping, value));
    case "string":
      if (typeof value === "string" || typeof value === "number") return String(value);
      return String(driverValue(dialect, column, mapping, value));
    default:
      return value;
  }
}

/** `BAD_INPUT` where the value does not fit the column. Where a custom type's `toDriver` returns SQL, that SQL. */
export function fromDrizzle(dialect: Dialect, column: Column, mapping: Mapping | undefined, value: unknown): Value {
  if (value === null) return null;
  const { type } = column;
  if (mapping?.depth) {
    if (type.kind !== "list" || !Array.isArray(value)) return coerce(column, value);
    const [item, ofItem] = [{ ...column, type: type.item }, itemMapping(mapping)];
    const items = value.map((it) => fromDrizzle(dialect, item, ofItem, it));
    if (!items.some((it) => is(it, SQL))) return items;
    throw new AmboError("BAD_INPUT", `${column.name} cannot be written: toDriver returns SQL for an array's item.`);
  }
  const isMapped = mapping?.form === "custom";
  const plain = isMapped && mapping.toDriver ? mapping.toDriver(value) : originOf(value);
  if (plain === null || (isMapped && is(plain, SQL))) return plain;
  if (type.kind === "json") {
    const isText = typeof plain === "string" && (isMapped || mapping?.form === "string");
    return jsonCopy(column, plain, isText);
  }
  // A setting may have typed the column otherwise than the table does, as with a number that is a date.
  const mayBeStored = isMapped || (mapping?.form === "number" && type.kind.startsWith("date"));
  return tryCoerce(type, plain) ?? (mayBeStored ? dialect.decode(column, plain) : undefined) ?? coerce(column, plain);
}

function itemMapping(mapping: Mapping): Mapping {
  return { ...mapping, depth: mapping.depth - 1 };
}

/** The value as the driver would hand it to Drizzle. */
function driverValue(dialect: Dialect, column: Column, mapping: Mapping, value: Value): unknown {
  const { kind } = column.type;
  if (kind === "bytes") return Buffer.from(value as string, "base64");
  if (mapping.isPostgres) return postgresValue(column, mapping, value);
  if (kind === "bigint" && !mapping.readsBigInts) return value;
  const stored = dialect.encode(column, value);
  return typeof stored === "bigint" && !mapping.readsBigInts ? Number(stored) : stored;
}

/** node-postgres parses points and circles, and Drizzle has it leave timestamps as PostgreSQL spells them. */
function postgresValue(column: Column, { fromDriver }: Mapping, value: Value): unknown {
  const { base } = storageOf(column).item ?? storageOf(column);
  if (column.type.kind === "bigint") return base === "int2" || base === "int4" ? value : String(value);
  if (!fromDriver || typeof value !== "string") return value;
  if (base.startsWith("timestamp")) return value.replace("T", " ").replace("Z", base === "timestamp" ? "" : "+00");
  if (base !== "point" && base !== "circle") return value;
  const [x, y, radius] = value
    .replace(/[()<>]/g, "")
    .split(",")
    .map(Number);
  return base === "point" ? { x, y } : { x, y, radius };
}

/** A queued write is sent later, by when the caller may have changed its object. */
function jsonCopy(column: Column, value: unknown, isText: boolean): Value {
  try {
    const text = isText ? (value as string) : stringifyJson(value);
    const origin = jsonOrigins.get(value as object);
    return origin && JSON.stringify(JSON.parse(origin.text)) === text ? origin : readStoredJson(text);
  } catch (cause) {
    throw new AmboError("BAD_INPUT", `${column.name} takes JSON, and this value cannot be written as JSON.`, { cause });
  }
}
