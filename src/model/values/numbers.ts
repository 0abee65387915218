const NUMBER = /^([+-]?)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d{1,3}))?$/;

/** Digits with no exponent, sign on zero or leading zeros, as JSON spells a number. The scale is kept. */
export function plainDecimal(text: string): string | undefined {
  const [, sign, whole = "", fraction = "", exponent = "0"] = NUMBER.exec(text) ?? [];
  if (sign === undefined || whole + fraction === "") return undefined;
  const point = whole.length + Number(exponent);
  const digits = "0".repeat(Math.max(0, -point)) + (whole + fraction).padEnd(point, "0");
  const before = digits.slice(0, Math.max(0, point)).replace(/^0+/, "") || "0";
  const after = digits.slice(Math.max(0, point));
  return (sign === "-" && /[1-9]/.test(digits) ? "-" : "") + (after ? `${before}.${after}` : before);
}

/** A 64-bit integer on the wire: a number while that is exact, a decimal string beyond. */
export function wireInteger(value: bigint): number | string {
  const number = Number(value);
  return Number.isSafeInteger(number) ? number : String(value);
}

export function fitsInt(value: number): boolean {
  return Number.isInteger(value) && value >= -(2 ** 31) && value < 2 ** 31;
}

export function fitsBigInt(value: bigint): boolean {
  return BigInt.asIntN(64, value) === value;
}
