import type { Stored } from "../compile/dialect.js";

// Drizzle keeps a bigint of any size as its digits in a blob. SQLite could compare those only as doubles.

const DIGITS = /^(-?)(0|[1-9]\d*)$/;
const LENGTH_WIDTH = 9;

function complement(digits: string): string {
  return digits.replace(/\d/g, (digit) => String(9 - Number(digit)));
}

/** Text that sorts as the integer does: its sign, its length, then its digits. Any other value is left as it is. */
export function sortKeyOf(stored: Stored): Stored {
  const [, sign, digits] = DIGITS.exec(String(stored)) ?? [];
  if (digits === undefined) return stored;
  const size = String(digits.length).padStart(LENGTH_WIDTH, "0") + digits;
  return sign ? `n${complement(size)}` : `p${size}`;
}

/** The digits that `sortKeyOf` was given. */
export function digitsOfSortKey(key: Stored): Stored {
  if (typeof key !== "string" || !/^[np]\d+$/.test(key)) return key;
  const digits = key.slice(1 + LENGTH_WIDTH);
  return key.startsWith("n") ? `-${complement(digits)}` : digits;
}
