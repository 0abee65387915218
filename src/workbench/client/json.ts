/** A number that a double cannot hold. `JSON.stringify` writes its digits as they came. */
interface ExactNumber {
  readonly rawJSON: string;
}

declare global {
  interface JSON {
    rawJSON?(text: string): ExactNumber;
    isRawJSON?(value: unknown): boolean;
  }
}

export type JsonObject = Record<string, unknown>;

/** False in browsers from before 2025, which round long numbers. */
export const keepsDigits: boolean = JSON.rawJSON !== undefined;

export function parseJson(text: string): unknown {
  return JSON.parse(text, (_key, value: unknown, context?: { source?: string }) => {
    const isAltered = typeof value === "number" && context?.source !== String(value);
    return isAltered && context?.source && JSON.rawJSON ? JSON.rawJSON(context.source) : value;
  });
}

export function isNumber(value: unknown): value is number | ExactNumber {
  return typeof value === "number" || JSON.isRawJSON?.(value) === true;
}

export function isObject(value: unknown): value is JsonObject {
  return typeof value === "object" && value !== null && !Array.isArray(value) && !isNumber(value);
}

/** Text as it is, and anything else as JSON. */
export function textOf(value: unknown): string {
  return typeof value === "string" ? value : JSON.stringify(value);
}

/** The form in which GetOption compares names. */
export function looseName(name: string): string {
  return name.toLowerCase().replace(/[\s_]/g, "");
}

/** A member of an object from /api, whichever `getOption.casing` the gateway has. */
export function memberOf(object: unknown, name: string): unknown {
  if (!isObject(object)) return undefined;
  const key = Object.hasOwn(object, name) ? name : Object.keys(object).find((it) => looseName(it) === looseName(name));
  return key === undefined ? undefined : object[key];
}

const LINE_WIDTH = 72;

/** JSON as a person lays it out: whatever fits on a line stays on one. */
export function layOut(value: unknown, indent = "", lead = 0): string {
  const isList = Array.isArray(value);
  if (!isList && !isObject(value)) return JSON.stringify(value);
  const inner = `${indent}  `;
  const items = Object.entries(value).map(([key, item]) => {
    const label = isList ? "" : `${JSON.stringify(key)}: `;
    return label + layOut(item, inner, label.length);
  });
  if (items.length === 0) return isList ? "[]" : "{}";
  const line = isList ? `[${items.join(", ")}]` : `{ ${items.join(", ")} }`;
  if (!line.includes("\n") && indent.length + lead + line.length <= LINE_WIDTH) return line;
  const isRun = isList && !value.some(isObject) && inner.length + line.length <= LINE_WIDTH;
  return `${isList ? "[" : "{"}\n${inner}${items.join(isRun ? ", " : `,\n${inner}`)}\n${indent}${isList ? "]" : "}"}`;
}
