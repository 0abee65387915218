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
export const MILLISECONDS_A_DAY = 86_400_000;
/** Joins the nearest text that a format can spell to an instant just after it. It sorts after all that a date holds. */
const FINER = "~";

/** What SQLite's own `datetime()` and `CURRENT_TIMESTAMP` write. */
export const SQLITE_DATETIME: TextDateFormat = { kind: "text", separator: " ", precision: 0, zone: "" };
export const SQLITE_DATE: TextDateFormat = { ...SQLITE_DATETIME, precision: "day" };

/** Whether stored values must be normalised row by row before they can be compared exactly. */
export function needsNormalising({ kind }: DateFormat): boolean {
  return kind === "mixed" || kind === "julianDay";
}

/** The unit of a number that stands for a date, where its size leaves little doubt. */
export function unitOf(number: number): "unixSeconds" | "unixMilliseconds" | "julianDay" | undefined {
  // From 1973 on, as both of Unix's units. Below that, a number could as well be an early date in the finer one.
  if (Math.abs(number) >= 1e11) return "unixMilliseconds";
  if (number >= 1e8 && number < 1e10) return "unixSeconds";
  return number >= 2.3e6 && number < 2.6e6 ? "julianDay" : undefined;
}

/** Reads a date in the column's own format, or in any other that a default or another program may have written. */
export function readStoredInstant(kind: DateFormat["kind"], stored: unknown): Instant | undefined {
  if (typeof stored === "string") {
    const instant = parseInstant(stored) ?? parseInstant(stored.split(FINER)[1] ?? "");
    const isUnix = kind === "unixSeconds" || kind === "unixMilliseconds";
    return instant && isUnix ? { ...instant, fraction: instant.fraction.slice(0, 3) } : instant;
  }
  if (typeof stored !== "number" && typeof stored !== "bigint") return undefined;
  const number = Number(stored);
  if (kind === "text" || kind === "mixed") {
    const unit = unitOf(number);
    return unit && readStoredInstant(unit, number);
  }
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
function normalisedText(instant: Instant): string {
  return writeText(SQLITE_DATETIME, instant);
}

/** The form in which an instant is compared. One finer than the format becomes a value between the two stored values on either side of it. */
export function instantOperand(format: DateFormat, instant: Instant): string | number | bigint {
  if (needsNormalising(format)) return normalisedText(instant);
  const stored = writeInstant(format, instant);
  const kept = readStoredInstant(format.kind, stored);
  if (kept?.time === instant.time && significant(kept.fraction) === significant(instant.fraction)) return stored;
  if (typeof stored === "string") return stored + FINER + normalisedText(instant);
  if (format.kind === "unixMilliseconds") return Number(stored) + 0.5;
  // A column of seconds may hold milliseconds as a fraction.
  return (epochMilliseconds(instant) + (significant(instant.fraction).length > 3 ? 0.5 : 0)) / 1000;
}

/** A `glob` pattern for text of the format's length with its punctuation in place, which is far quicker than parsing. */
export function globOf(format: TextDateFormat): string {
  const sample = writeText(format, { day: "1111-11-11", time: "00:00:00", fraction: "" });
  // A zone could pass for the end of a fraction.
  return sample
    .replace(/(?<=\.0*)0/g, "d")
    .replace(/1|(?<!\+[0:]*)0/g, "?")
    .replaceAll("d", "[0-9]");
}

export function epochMilliseconds(instant: Instant): number {
  return epochSeconds(instant) * 1000 + Number(instant.fraction.padEnd(3, "0").slice(0, 3));
}
