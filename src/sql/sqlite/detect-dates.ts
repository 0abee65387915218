import type { Database } from "better-sqlite3";
import type { ColumnInfo, TableInfo, Warn } from "../../model/catalogue.js";
import type { DateFormat } from "../../model/model.js";
import { type TextDateFormat, textFormatOf } from "../../model/values/date-format.js";
import { parseInstant } from "../../model/values/instant.js";
import { SQLITE_DATE, SQLITE_DATETIME, writeInstant } from "./dates.js";
import { quoteName } from "./quote.js";

const MATCHES_NOTHING = "[";

/** What a date column turns out to hold. `empty` includes a column of nothing but misfits. */
type Finding = DateFormat | { readonly kind: "integers" } | { readonly kind: "reals" } | { readonly kind: "empty" };

/**
 * Finds the format of each date column that no schema or setting describes. It reads the whole column,
 * since one value in another spelling would make comparisons wrong without a sign.
 */
export function dateInspector(database: Database, warn: Warn): (table: TableInfo, column: ColumnInfo) => ColumnInfo {
  const findings = new Map<string, Finding>();
  const findingOf = (table: string, column: string): Finding => {
    const id = JSON.stringify([table, column]);
    let finding = findings.get(id);
    if (!finding) {
      const examined = examine(database, quoteName(table), quoteName(column));
      if (examined.holdsOtherText) {
        warn(
          `Column "${column}" of "${table}" holds text that is no ISO 8601 date. Filters compare it as text, and reading ` +
            `it is an error. Mend those values, or set entities["${table}"].columns["${column}"].type to "String".`,
        );
      }
      finding = examined.finding;
      findings.set(id, finding);
    }
    return finding;
  };

  return (table, column) => {
    const { kind } = column.type;
    if ((kind !== "datetime" && kind !== "date") || column.storage.dateFormat) return column;
    const origin = table.isView
      ? originOf(database, table.name, column.name)
      : { table: table.name, column: column.name };
    const finding: Finding = origin ? findingOf(origin.table, origin.column) : { kind: "mixed" };
    const setting = `Set entities["${table.name}"].columns["${column.name}"].dateFormat`;
    const named = `Column "${column.name}" of "${table.name}"`;
    if (finding.kind === "integers" || finding.kind === "reals") {
      if (!table.isView)
        warn(
          `${named} holds dates as numbers of an unknown unit, so it is served as numbers. ${setting} to serve dates.`,
        );
      return { ...column, type: { kind: finding.kind === "integers" ? "bigint" : "float" } };
    }
    if (finding.kind === "mixed" && !table.isView) {
      warn(
        `${named} holds dates in several spellings, or with zones. They are normalised row by row, so no index serves them.`,
      );
    }
    const dateFormat = finding.kind !== "empty" ? finding : kind === "date" ? SQLITE_DATE : SQLITE_DATETIME;
    return { ...column, storage: { ...column.storage, dateFormat } };
  };
}

/** The table column behind a view's, which saves running the view. Nothing for an expression, or where views join rows by `union`. */
function originOf(database: Database, view: string, name: string): { table: string; column: string } | undefined {
  const select = `select ${quoteName(name)} from ${quoteName(view)}`;
  const [{ table, column } = { table: null, column: null }] = database.prepare(select).columns();
  const steps = database.prepare<[], { detail: string }>(`explain query plan ${select}`).all();
  return table && column && !steps.some((step) => /COMPOUND|UNION|RECURSIVE/.test(step.detail))
    ? { table, column }
    : undefined;
}

function examine(database: Database, table: string, column: string): { finding: Finding; holdsOtherText: boolean } {
  let holdsOtherText = false;
  const found = (finding: Finding): ReturnType<typeof examine> => ({ finding, holdsOtherText });
  const holds = (condition: string): boolean =>
    database.prepare(`select 1 from ${table} where ${condition}`).get() !== undefined;
  const textsUnlike = database
    .prepare<[string], string>(
      `select ${column} from ${table} where typeof(${column}) = 'text' and ${column} not glob ?`,
    )
    .pluck();
  /** The first date that `format` would not write as it stands. */
  const firstUnlike = (format: TextDateFormat | undefined): string | undefined => {
    for (const text of textsUnlike.iterate(format ? globOf(format) : MATCHES_NOTHING)) {
      const instant = parseInstant(text);
      holdsOtherText ||= !instant;
      if (instant && (!format || writeInstant(format, instant) !== text)) return text;
    }
    return undefined;
  };

  // A format also covers longer values, so an exception may be the true format, with a shorter spelling.
  const tried = new Set<string>();
  for (let sample = firstUnlike(undefined); sample !== undefined; ) {
    const format = textFormatOf(sample);
    if (!format || tried.has(globOf(format))) return found({ kind: "mixed" });
    tried.add(globOf(format));
    sample = firstUnlike(format);
    if (sample === undefined) return found(format);
  }
  if (holds(`typeof(${column}) = 'real'`)) return found({ kind: "reals" });
  return found({ kind: holds(`typeof(${column}) = 'integer'`) ? "integers" : "empty" });
}

/** Matches text of the format's length with its punctuation in place, which is far quicker than parsing. */
function globOf(format: TextDateFormat): string {
  return String(writeInstant(format, { day: "0000-00-00", time: "00:00:00", fraction: "" })).replace(
    /(?<!\+[0:]*)0/g,
    "?",
  );
}
