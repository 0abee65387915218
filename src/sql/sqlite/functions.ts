import type { Database } from "better-sqlite3";
import type { DateFormat } from "../../model/model.js";
import { BUCKETS, type Bucket, bucketMarker, timeZoneNamed } from "../../model/values/buckets.js";
import { inForm, type ValueForm } from "../../model/values/forms.js";
import { epochSeconds } from "../../model/values/instant.js";
import { stringifyJson } from "../../model/values/raw-json.js";
import { MISFIT_MARK, type Stored } from "../compile/dialect.js";
import { readStoredInstant } from "./dates.js";
import { passesJsonTest } from "./json-tests.js";
import { digitsOfSortKey, sortKeyOf } from "./long-integers.js";
import { comparedForm, dayBeside, oddnessOf } from "./stray-dates.js";
import { dateFormatOf, decode, type StoredType, storedOfTagged } from "./values.js";

/** A way to read a column's values. It is plain data, so that another process can be told of it. */
export interface Reading extends StoredType {
  readonly nullable: boolean;
  readonly form: ValueForm;
}

/** Every reading that SQL has named, at its number. Equal ones share a number, so a model that is read again adds none. */
export const readings: Reading[] = [];
const numbers = new Map<string, number>();

export function numberOf({ type, nullable, form, storage: { dateFormat, textInBlob } }: Reading): number {
  const reading = { type, nullable, form, storage: { dateFormat, textInBlob } };
  const key = JSON.stringify(reading);
  const number = numbers.get(key) ?? readings.push(reading) - 1;
  numbers.set(key, number);
  return number;
}

function formatAt(number: bigint): DateFormat {
  return dateFormatOf(readings[Number(number)] as Reading);
}

function jsonOf(reading: Reading, stored: Stored): string {
  if (stored === null) return reading.nullable ? "null" : MISFIT_MARK;
  const value = decode(reading, stored);
  return value === undefined ? MISFIT_MARK : stringifyJson(inForm(reading.type, value, reading.form));
}

/** For each kind of bucket, the marker that was used last. A statement asks for the same on every row. */
const markers: { zone: string | null; marker: (seconds: number) => number }[] = [];

function markerOf(unit: number, zone: string | null): (seconds: number) => number {
  let last = markers[unit];
  if (last?.zone !== zone) {
    last = { zone, marker: bucketMarker(BUCKETS[unit] as Bucket, zone === null ? undefined : timeZoneNamed(zone)) };
    markers[unit] = last;
  }
  return last.marker;
}

/** The functions that the dialect's SQL calls. `checkDeadline` throws to stop the running statement. */
export function addFunctions(database: Database, checkDeadline: () => void): void {
  const pure = { deterministic: true, safeIntegers: true, directOnly: true };
  database.function("ambo_json", pure, (number: bigint, stored: Stored) =>
    jsonOf(readings[Number(number)] as Reading, stored),
  );
  database.function("ambo_tagged", pure, (json: string) => storedOfTagged(json));
  database.function("ambo_sort_key", pure, sortKeyOf);
  database.function("ambo_digits", pure, digitsOfSortKey);
  database.function("ambo_instant", pure, (number: bigint, stored: Stored) => comparedForm(formatAt(number), stored));
  database.function("ambo_oddness", pure, (number: bigint, stored: Stored) => oddnessOf(formatAt(number), stored));
  database.function("ambo_day", pure, (number: bigint, stored: Stored, days: bigint) =>
    dayBeside(formatAt(number), stored, Number(days)),
  );
  database.function("ambo_json_test", pure, (json: string | null, spec: string) => passesJsonTest(json, spec));
  database.function("ambo_seconds", pure, (number: bigint, stored: Stored) => {
    const instant = readStoredInstant(formatAt(number).kind, stored);
    return instant ? epochSeconds(instant) : stored === null ? null : MISFIT_MARK;
  });
  database.function(
    "ambo_bucket",
    { ...pure, safeIntegers: false },
    (seconds: unknown, unit: number, zone: string | null) =>
      typeof seconds === "number" ? markerOf(unit, zone)(seconds) : seconds,
  );
  database.function("ambo_in_time", { directOnly: true }, () => {
    checkDeadline();
    return 1;
  });
}
