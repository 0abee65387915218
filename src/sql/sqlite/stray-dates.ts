import type { DateFormat } from "../../model/model.js";
import { instantAtMilliseconds } from "../../model/values/instant.js";
import type { Stored } from "../compile/dialect.js";
import { epochMilliseconds, instantOperand, MILLISECONDS_A_DAY, readStoredInstant } from "./dates.js";

// Nothing makes a default, a trigger or another program keep to a column's format. A stray is a date in another one.

/** The worst that a date column holds. A misfit is no date at all: it must match no filter, and may sort anywhere. */
export const TIDY = 0;
export const MISFITS = 1;
export const STRAYS = 2;

/** Every date's text lies between these. Neither spells a number, which a column's affinity would make of it. */
export const TEXT_RANGE = ["0000-", "9999~"] as const;

/** A stored date in the form of the column's operands. Null for a misfit. */
export function comparedForm(format: DateFormat, stored: Stored): Stored {
  const instant = readStoredInstant(format.kind, stored);
  return instant ? instantOperand(format, instant) : null;
}

export function oddnessOf(format: DateFormat, stored: Stored): number {
  if (stored === null) return TIDY;
  const form = comparedForm(format, stored);
  return form === null ? MISFITS : form === stored ? TIDY : STRAYS;
}

/** The day that is so many days from an operand, as text begins with it. */
export function dayBeside(format: DateFormat, operand: Stored, days: number): string {
  const milliseconds =
    typeof operand === "string"
      ? epochMilliseconds({ day: operand.slice(0, 10), time: "00:00:00", fraction: "" })
      : Number(operand) * (format.kind === "unixSeconds" ? 1000 : 1);
  return (
    instantAtMilliseconds(Math.floor(milliseconds) + days * MILLISECONDS_A_DAY)?.day ?? TEXT_RANGE[days < 0 ? 0 : 1]
  );
}
