import type { Database } from "better-sqlite3";
import type { ColumnInfo, TableInfo, Warn } from "../../model/catalogue.js";
import type { DateFormat } from "../../model/model.js";
import { type TextDateFormat, textFormatOf } from "../../model/values/date-format.js";
import { parseInstant } from "../../model/values/instant.js";
import { type DateSource, describeDates } from "./date-columns.js";
import { straysWarning } from "./date-watch.js";
import {
  epochMilliseconds,
  globOf,
  readStoredInstant,
  SQLITE_DATE,
  SQLITE_DATETIME,
  unitOf,
  writeInstant,
} from "./dates.js";
import { quoteName } from "./quote.js";
import { MISFITS, STRAYS, TIDY } from "./stray-dates.js";
import { type Origin, originOf } from "./view-columns.js";

const MATCHES_NOTHING = "[";
/** A default that is this close to the clock is the present time, to the second. */
const NOW_WITHIN_MS = 5_000;

/** What a date column turns out to hold. */
interface Finding {
  /** Nothing where neither its values nor its default tell. */
  readonly format?: DateFormat | undefined;
  /** It holds only numbers, and nothing says that they are dates. */
  readonly numbers?: "bigint" | "float";
  readonly oddness: number;
}

/**
 * Finds the format of each date column that no schema or setting describes. It reads the whole column,
 * since one value in another spelling would make comparisons wrong without a sign.
 */
export function dateInspector(
  database: Database,
  tables: readonly TableInfo[],
  warn: Warn,
): (table: TableInfo, column: ColumnInfo) => ColumnInfo {
  const findings = new Map<string, Finding>();
  const findingOf = (source: DateSource): Finding => {
    const id = JSON.stringify([source.table, source.column]);
    const finding = findings.get(id) ?? examine(database, source, warn);
    findings.set(id, finding);
    return finding;
  };

  return (table, column) => {
    const { kind } = column.type;
    if (kind !== "datetime" && kind !== "date") return column;
    const source = sourceOf(originOf(database, tables, table, column.name));
    const given = column.storage.dateFormat;
    const finding: Finding =
      given || !source ? { format: given ?? { kind: "mixed" }, oddness: TIDY } : findingOf(source);
    if (finding.numbers) {
      if (!table.isView) {
        const setting = `entities["${table.name}"].columns["${column.name}"].dateFormat`;
        const likely = finding.format ? `, probably to "${finding.format.kind}",` : "";
        warn(
          `Column "${column.name}" of "${table.name}" holds dates as numbers of an unknown unit, so it is served as ` +
            `numbers. Set ${setting}${likely} to serve dates.`,
        );
      }
      return { ...column, type: { kind: finding.numbers } };
    }
    const byDefault = source && defaultOf(database, source);
    const dateFormat = finding.format ?? (kind === "date" ? SQLITE_DATE : (formatOf(byDefault) ?? SQLITE_DATETIME));
    const storage = {
      ...column.storage,
      dateFormat,
      ...(isNowInAnother(dateFormat, byDefault) && { defaultsToNow: true as const }),
    };
    describeDates(storage, source, finding.oddness);
    return { ...column, storage };
  };
}

function sourceOf(origin: Origin | undefined): DateSource | undefined {
  if (!origin) return undefined;
  const { table, column } = origin;
  const key = table.rowId ? [table.rowId] : table.primaryKey;
  const indexed = table.indexes.some((index) => index.columns[0] === column);
  return key.length > 0 ? { table: table.name, column, key, indexed } : undefined;
}

/** What the column's default would store now. */
function defaultOf(database: Database, { table, column }: DateSource): unknown {
  const query = "select dflt_value from pragma_table_xinfo(?) where name = ?";
  const expression = database.prepare(query).pluck().get(table, column);
  try {
    return expression ? database.prepare(`select ${expression}`).pluck().get() : undefined;
  } catch {
    // It calls a function that only another program has, or is a bare word.
    return undefined;
  }
}

function formatOf(stored: unknown): DateFormat | undefined {
  if (typeof stored === "string") return textFormatOf(stored);
  const kind = typeof stored === "number" ? unitOf(stored) : undefined;
  return kind && { kind };
}

function isNowInAnother(format: DateFormat, stored: unknown): boolean {
  const instant = readStoredInstant("mixed", stored);
  if (!instant || Math.abs(epochMilliseconds(instant) - Date.now()) > NOW_WITHIN_MS) return false;
  return format.kind !== "mixed" && JSON.stringify(formatOf(stored)) !== JSON.stringify(format);
}

function examine(database: Database, source: DateSource, warn: Warn): Finding {
  const [table, column] = [quoteName(source.table), quoteName(source.column)];
  const text = examineText(database, table, column);
  const { count, reals, least, most } = database
    .prepare(`select count(*) as count, total(typeof(${column}) = 'real') as reals, min(${column}) as least, max(${column}) as most
      from ${table} where ${column} < ''`)
    .get() as Record<"count" | "reals" | "least" | "most", number>;
  const unit = count > 0 ? (formatOf(most) ?? formatOf(least)) : undefined;
  if (text.holdsOther) {
    warn(
      `Column "${source.column}" of "${source.table}" holds text that is no ISO 8601 date. It matches no comparison, and ` +
        `reading it is an error. Mend those values, or set entities["${source.table}"].columns["${source.column}"].type to "String".`,
    );
  }
  const oddness = text.holdsOther ? MISFITS : TIDY;
  if (count > 0 && !text.format) {
    // Under a default that writes text, as Prisma declares its columns, numbers and text can only meet as dates.
    const isDates = unit && formatOf(defaultOf(database, source))?.kind === "text";
    return { format: unit, oddness, ...(!isDates && { numbers: reals > 0 ? "float" : "bigint" }) };
  }
  if (!unit && text.format?.kind !== "mixed") return { format: text.format, oddness: count > 0 ? MISFITS : oddness };
  warn(straysWarning(source));
  const texts = database.prepare(`select count(*) from ${table} where ${column} >= ''`).pluck();
  return { format: unit && count >= (texts.get() as number) ? unit : text.format, oddness: STRAYS };
}

/** The one format of the column's dates that are text, if it has any. */
function examineText(database: Database, table: string, column: string): { format?: DateFormat; holdsOther: boolean } {
  let holdsOther = false;
  const textsUnlike = database
    .prepare<[string], string>(
      `select ${column} from ${table} where typeof(${column}) = 'text' and ${column} not glob ?`,
    )
    .pluck();
  /** The first date that `format` would not write as it stands. */
  const firstUnlike = (format: TextDateFormat | undefined): string | undefined => {
    for (const text of textsUnlike.iterate(format ? globOf(format) : MATCHES_NOTHING)) {
      const instant = parseInstant(text);
      holdsOther ||= !instant;
      if (instant && (!format || writeInstant(format, instant) !== text)) return text;
    }
    return undefined;
  };

  // A format also covers longer values, so an exception may be the true format, with a shorter spelling.
  const tried = new Set<string>();
  for (let sample = firstUnlike(undefined); sample !== undefined; ) {
    const format = textFormatOf(sample);
    if (!format || tried.has(globOf(format))) return { format: { kind: "mixed" }, holdsOther };
    tried.add(globOf(format));
    sample = firstUnlike(format);
    if (sample === undefined) return { format, holdsOther };
  }
  return { holdsOther };
}
