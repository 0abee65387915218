import type { DateFormat, Storage } from "../../model/model.js";
import { quoteText } from "../compile/fragments.js";
import { globOf, SQLITE_DATETIME } from "./dates.js";
import { numberOf } from "./functions.js";
import { TIDY } from "./stray-dates.js";
import { dateFormatOf } from "./values.js";

/** Where a date column's values are kept, which for a view's column is in a table. */
export interface DateSource {
  readonly table: string;
  readonly column: string;
  /** What the table's rows are stored in order of. */
  readonly key: readonly string[];
  /** It is the first column of an index. */
  readonly indexed: boolean;
}

export interface DateColumn {
  /** Names it in a statement's text. */
  readonly id: number;
  readonly format: DateFormat;
  /** Names the format to Ambo's SQL functions. */
  readonly reading: number;
  readonly source: DateSource | undefined;
  /** The worst that it was seen to hold when the catalogue was read. */
  readonly oddness: number;
}

/** By id. Equal ones share an id, so a model that is read again adds none. */
export const dateColumns: DateColumn[] = [];
const byDescription = new Map<string, DateColumn>();
const byStorage = new WeakMap<Storage, DateColumn>();

export function describeDates(storage: Storage, source: DateSource | undefined, oddness: number): DateColumn {
  const format = dateFormatOf({ storage });
  const key = JSON.stringify([format, source, oddness]);
  let column = byDescription.get(key);
  if (!column) {
    const reading = numberOf({ type: { kind: "datetime" }, storage, nullable: true, form: "canonical" });
    column = { id: dateColumns.length, format, reading, source, oddness };
    dateColumns.push(column);
    byDescription.set(key, column);
  }
  byStorage.set(storage, column);
  return column;
}

/** A column that the catalogue does not have, such as a computed one, has no source to watch. */
export function datesIn(storage: Storage): DateColumn {
  return byStorage.get(storage) ?? describeDates(storage, undefined, TIDY);
}

/** What follows a value, in a quick test of whether it can be compared as it stands. */
export function isTidyTest({ format }: DateColumn): string {
  if (format.kind === "unixSeconds" || format.kind === "unixMilliseconds") return "< ''";
  return `glob ${quoteText(globOf(format.kind === "text" ? format : SQLITE_DATETIME))}`;
}
