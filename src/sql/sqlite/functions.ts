import type { Database } from "better-sqlite3";
import type { DateFormat } from "../../model/model.js";
import { inForm, type ValueForm } from "../../model/values/forms.js";
import { stringifyJson } from "../../model/values/raw-json.js";
import { MISFIT_MARK, type Stored } from "../compile/dialect.js";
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
  database.function("ambo_in_time", { directOnly: true }, () => {
    checkDeadline();
    return 1;
  });
}
