import type { DateFormat } from "../model.js";
import { parseInstant } from "./instant.js";

export type TextDateFormat = Extract<DateFormat, { kind: "text" }>;

const UTC_SPELLING = /^\d{4}-\d\d-\d\d(?:([T ])\d\d:\d\d(:\d\d(?:\.(\d+))?)?(Z|\+00:00)?)?$/;

/** The format that `sample` is written in, where values of that format sort as their instants do. */
export function textFormatOf(sample: string): TextDateFormat | undefined {
  const match = UTC_SPELLING.exec(sample);
  if (!match || !parseInstant(sample)) return undefined;
  const [, separator, seconds, fraction = "", zone = ""] = match;
  return {
    kind: "text",
    separator: separator === "T" ? "T" : " ",
    precision: separator === undefined ? "day" : seconds === undefined ? "minute" : fraction.length,
    zone: zone as TextDateFormat["zone"],
  };
}

/** Reads the `dateFormat` setting. */
export function readDateFormat(setting: string): DateFormat | undefined {
  const named = (["unixSeconds", "unixMilliseconds", "julianDay", "mixed"] as const).find((kind) => kind === setting);
  return named ? { kind: named } : textFormatOf(setting);
}
