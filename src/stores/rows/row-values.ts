import { randomUUID } from "node:crypto";
import { AmboError, quoted } from "../../common/errors.js";
import { isObject } from "../../common/objects.js";
import { RawJson, readStoredJson, stringifyJson } from "../../model/values/raw-json.js";
import type { StoreRow } from "../commit/store.js";

// Inside a store's rows, a number that a double would round is a `RawJson`. Callers see its digits as
// text, as they do a large BigInt, and it is written back as it was.

const MARK = randomUUID();
const STRING_OR_LONG_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

export function parseJson(text: string): unknown {
  const value = readStoredJson(text);
  if (!(value instanceof RawJson)) return value;
  const marked = text.replace(STRING_OR_LONG_NUMBER, (token) =>
    readStoredJson(token) instanceof RawJson ? `"${MARK}${token}"` : token,
  );
  return JSON.parse(marked, (_, it) =>
    typeof it === "string" && it.startsWith(MARK) ? new RawJson(it.slice(MARK.length)) : it,
  );
}

export function isRow(value: unknown): value is StoreRow {
  return isObject(value) && !(value instanceof RawJson);
}

/** A copy for a caller, who may change it. */
export function copyOut(value: unknown): unknown {
  if (value instanceof RawJson) return value.text;
  if (Array.isArray(value)) return value.map(copyOut);
  return isRow(value) ? Object.fromEntries(Object.entries(value).map(([name, it]) => [name, copyOut(it)])) : value;
}

/** A caller's row as JSON. What JSON would drop or change in silence is `BAD_INPUT`. */
export function readRow(store: string, input: unknown): StoreRow {
  const row = isRow(input) ? jsonOf(input, store, []) : undefined;
  if (isRow(row)) return row;
  throw new AmboError("BAD_INPUT", `${store} takes an object, not ${quoted(input)}.`);
}

function jsonOf(value: unknown, path: string, parents: readonly unknown[]): unknown {
  if (value == null) return null;
  if (typeof value === "string" || typeof value === "boolean" || Number.isFinite(value)) return value;
  if (typeof value === "bigint") return parseJson(String(value));
  if (value instanceof RawJson) return parseJson(value.text);
  if (value instanceof Uint8Array) return Buffer.from(value).toString("base64");
  if (value instanceof Date && !Number.isNaN(value.getTime())) return value.toISOString();
  if (parents.includes(value)) throw new AmboError("BAD_INPUT", `${path} contains itself, which JSON cannot hold.`);
  const inner = (it: unknown, at: string): unknown => jsonOf(it, at, [...parents, value]);
  if (Array.isArray(value)) return Array.from(value, (item, at) => inner(item, `${path}[${at}]`));
  const { toJSON } = value as { toJSON?: unknown };
  if (typeof toJSON === "function" && !(value instanceof Date)) return inner(toJSON.call(value), path);
  const kind = Object.prototype.toString.call(value).slice("[object ".length, -1);
  if (kind === "Object") {
    const entries = Object.entries(value).filter(([, it]) => it !== undefined);
    return Object.fromEntries(entries.map(([name, it]) => [name, inner(it, `${path}.${name}`)]));
  }
  const what = kind === "Number" ? String(value) : kind === "Date" ? "an invalid Date" : `a ${kind}`;
  throw new AmboError("BAD_INPUT", `${path} is ${what}, which JSON cannot hold.`);
}

/** The row's id as text, so that 7 and "7" name one row. Undefined where it has none that can be a key. */
export function idOf({ id }: StoreRow): string | undefined {
  if (id instanceof RawJson) return id.text;
  return typeof id === "string" || typeof id === "number" ? String(id) : undefined;
}

export function isSameRow(a: StoreRow | null, b: StoreRow | null): boolean {
  return a === b || stringifyJson(a) === stringifyJson(b);
}
