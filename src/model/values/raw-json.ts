import { randomUUID } from "node:crypto";

// Random, so that no stored text can pose as a placeholder.
const MARK = randomUUID();
const PLACEHOLDER = new RegExp(`"${MARK}(\\d+)"`, "g");
const LONG_NUMBER = /[\d.]{16}|\d[eE][+-]?\d{3}/;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;
let spliced: string[] | undefined;

/** JSON that is already text: a fused answer, or a number with more digits than a double holds. */
export class RawJson {
  readonly text: string;

  constructor(text: string) {
    this.text = text;
  }

  /** The value, in which only a number that a double would round is still a `RawJson`. */
  parse(): unknown {
    return hasLongNumber(this.text) ? parseKeepingDigits(this.text) : JSON.parse(this.text);
  }

  /** A placeholder inside `stringifyJson`; the parsed value for any other caller. */
  toJSON(): unknown {
    return spliced ? `${MARK}${spliced.push(this.text) - 1}` : JSON.parse(this.text);
  }
}

/** `JSON.stringify`, with the text of each `RawJson` let through as it is. */
export function stringifyJson(value: unknown): string {
  if (value instanceof RawJson) return value.text;
  const outer = spliced;
  const texts: string[] = [];
  spliced = texts;
  try {
    const json = JSON.stringify(value);
    return texts.length === 0 ? json : json.replace(PLACEHOLDER, (_, index: string) => texts[Number(index)] ?? "null");
  } finally {
    spliced = outer;
  }
}

/** Parses stored JSON, but keeps as text a document whose numbers a double may round. Throws where it is no JSON. */
export function readStoredJson(text: string): unknown {
  const value: unknown = JSON.parse(text);
  return hasLongNumber(text) ? new RawJson(text) : value;
}

/** One `RawJson` for the whole of a value that holds any, as a stored document would be read. Else the value itself. */
export function joinRawJson(value: unknown): unknown {
  let holdsAny = false;
  replaceLeaves(value, (leaf) => {
    holdsAny ||= leaf instanceof RawJson;
    return leaf;
  });
  return holdsAny ? new RawJson(stringifyJson(value)) : value;
}

/** Whether valid JSON holds a number that a double would round. */
export function hasLongNumber(json: string): boolean {
  if (!LONG_NUMBER.test(json)) return false;
  for (const [token] of json.matchAll(STRING_OR_NUMBER)) if (losesDigits(token)) return true;
  return false;
}

function losesDigits(token: string): boolean {
  return token[0] !== '"' && LONG_NUMBER.test(token) && String(Number(token)) !== token;
}

function parseKeepingDigits(json: string): unknown {
  const marked = json.replace(STRING_OR_NUMBER, (token) => (losesDigits(token) ? `"${MARK}${token}"` : token));
  return replaceLeaves(JSON.parse(marked), (leaf) =>
    typeof leaf === "string" && leaf.startsWith(MARK) ? new RawJson(leaf.slice(MARK.length)) : leaf,
  );
}

/** Parses each `RawJson` in a value, in place and at any depth. */
export function parseRawJsonIn(value: unknown): unknown {
  return replaceLeaves(value, (leaf) => (leaf instanceof RawJson ? leaf.parse() : leaf));
}

/** A leaf is anything but a list or a plain object. It does not recurse, since a client chooses the depth. */
function replaceLeaves(value: unknown, replace: (leaf: unknown) => unknown): unknown {
  const root = [value];
  // A set, since a resolver's value may hold itself.
  const holders = new Set<object>([root]);
  for (const holder of holders) {
    for (const [key, inner] of Object.entries(holder)) {
      if (isPlainData(inner)) holders.add(inner);
      else {
        const replacement = replace(inner);
        if (!Object.is(replacement, inner)) Reflect.set(holder, key, replacement);
      }
    }
  }
  return root[0];
}

/** A list or a plain object, and no instance of another class. */
export function isPlainData(value: unknown): value is object {
  if (typeof value !== "object" || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === Array.prototype || prototype === null;
}
