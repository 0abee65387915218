import type { DateFormat } from "../../model/model.js";
import type { TextDateFormat } from "../../model/values/date-format.js";
import {
  epochSeconds,
  type Instant,
  instantAt,
  instantAtMilliseconds,
  parseInstant,
} from "../../model/values/instant.js";

const JULIAN_DAY_OF_1970 = 2440587.5;
const MILLISECONDS_A_DAY = 86_400_000;

/** What SQLite's own `datetime()` and `CURRENT_TIMESTAMP` write. */
export const SQLITE_DATETIME: TextDateFormat = { kind: "text", separator: " ", precision: 0, zone: "" };
export const SQLITE_DATE: TextDateFormat = { ...SQLITE_DATETIME, precision: "day" };

/** Whether stored values must be normalised row by row before they can be compared exactly. */
export function needsNormalising({ kind }: DateFormat): boolean {
  return kind === "mixed" || kind === "julianDay";
}

export function readStoredInstant(kind: DateFormat["kind"], stored: unknown): Instant | undefined {
  if (kind === "text" || kind === "mixed") return typeof stored === "string" ? parseInstant(stored) : undefined;
  if (typeof stored !== "number" && typeof stored !== "bigint") return undefined;
  const number = Number(stored);
  if (kind === "unixMilliseconds") return Number.isInteger(number) ? instantAtMilliseconds(number) : undefined;
  const milliseconds = Math.round(
    kind === "julianDay" ? (number - JULIAN_DAY_OF_1970) * MILLISECONDS_A_DAY : number * 1000,
  );
  if (kind === "unixSeconds" && milliseconds / 1000 !== number) return undefined;
  return milliseconds % 1000 === 0 ? instantAt(milliseconds / 1000, "") : instantAtMilliseconds(milliseconds);
}

/**
 * Text with no zone takes as many more digits as the instant needs, and still sorts right. The other
 * formats have a fixed precision, and drop what is finer.
 */
export function writeInstant(format: DateFormat, instant: Instant): string | number | bigint {
  switch (format.kind) {
    case "text":
      return writeText(format, instant);
    case "mixed":
      return writeText(SQLITE_DATETIME, instant);
    case "unixSeconds":
      return BigInt(epochSeconds(instant));
    case "unixMilliseconds":
      return BigInt(epochMilliseconds(instant));
    case "julianDay":
      return epochMilliseconds(instant) / MILLISECONDS_A_DAY + JULIAN_DAY_OF_1970;
  }
}

function writeText({ separator, precision, zone }: TextDateFormat, { day, time, fraction }: Instant): string {
  const digits = significant(fraction);
  const fixed = zone !== "";
  if (precision === "day" && time === "00:00:00" && digits === "") return day;
  if (precision === "minute" && (fixed || (time.endsWith(":00") && digits === ""))) {
    return `${day}${separator}${time.slice(0, 5)}${zone}`;
  }
  const width = typeof precision === "number" ? precision : 0;
  const shown = (fixed ? digits.slice(0, width) : digits).padEnd(width, "0");
  return `${day}${separator}${time}${shown && `.${shown}`}${zone}`;
}

function significant(fraction: string): string {
  return fraction.replace(/0+$/, "");
}

/** The one spelling that normalised columns are compared in. */
export function normalisedText(instant: Instant): string {
  return writeText(SQLITE_DATETIME, instant);
}

/** An instant finer than the format becomes a value between the two stored values on either side of it. */
export function instantOperand(format: DateFormat, instant: Instant): string | number | bigint {
  if (needsNormalising(format)) return normalisedText(instant);
  const stored = writeInstant(format, instant);
  const kept = readStoredInstant(format.kind, stored);
  if (kept?.time === instant.time && significant(kept.fraction) === significant(instant.fraction)) return stored;
  if (typeof stored === "string") return `${stored}~`;
  if (format.kind === "unixMilliseconds") return Number(stored) + 0.5;
  // A column of seconds may hold milliseconds as a fraction.
  return (epochMilliseconds(instant) + (significant(instant.fraction).length > 3 ? 0.5 : 0)) / 1000;
}

function epochMilliseconds(instant: Instant): number {
  return epochSeconds(instant) * 1000 + Number(instant.fraction.padEnd(3, "0").slice(0, 3));
}
