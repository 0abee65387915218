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

  /** The value, unless parsing may round one of its numbers. */
  parse(): unknown {
    return readStoredJson(this.text);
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
  return LONG_NUMBER.test(text) && losesDigits(text) ? new RawJson(text) : value;
}

function losesDigits(json: string): boolean {
  for (const [token] of json.matchAll(STRING_OR_NUMBER)) {
    if (token[0] !== '"' && LONG_NUMBER.test(token) && String(Number(token)) !== token) return true;
  }
  return false;
}
