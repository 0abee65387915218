// Reads JSON text without parsing it, which for megabytes of small objects takes too long and too much memory.
// Text that is not JSON gives results of no meaning, and is left for the parser to refuse.

const QUOTE = 0x22;
const COMMA = 0x2c;
const COLON = 0x3a;
const BACKSLASH = 0x5c;
const OPEN_LIST = 0x5b;
const CLOSE_LIST = 0x5d;
const OPEN_OBJECT = 0x7b;
const CLOSE_OBJECT = 0x7d;

export interface Outline {
  /** How many lists and objects it holds. */
  readonly containers: number;
  /** The text of the outermost object's members that were asked for. */
  readonly members: ReadonlyMap<string, string>;
}

/** Nothing where it nests deeper than `deepest`. */
export function outlineOf(json: string, wanted: readonly string[], deepest: number): Outline | undefined {
  const members = new Map<string, string>();
  let depth = 0;
  let containers = 0;
  let keyAt = 0;
  let valueAt = 0;
  for (let at = 0; at < json.length; at++) {
    const code = json.charCodeAt(at);
    if (code === QUOTE) at = closingQuote(json, at);
    else if (code === OPEN_LIST || code === OPEN_OBJECT) {
      containers++;
      if (++depth > deepest) return undefined;
      if (depth === 1) keyAt = at + 1;
    } else if (depth !== 1) {
      if (code === CLOSE_LIST || code === CLOSE_OBJECT) depth--;
    } else if (code === COLON) valueAt = at + 1;
    else if ((code === COMMA || code === CLOSE_OBJECT) && valueAt > keyAt) {
      const key = json
        .slice(keyAt, valueAt - 1)
        .trim()
        .slice(1, -1);
      if (wanted.includes(key)) members.set(key, json.slice(valueAt, at));
      keyAt = at + 1;
    }
  }
  return { containers, members };
}

/** The JSON up to its first comma past `length`, with its brackets closed. Nothing where it has no such comma. */
export function beginningOf(json: string, length: number): string | undefined {
  if (json.length <= length) return undefined;
  const closers: string[] = [];
  for (let at = 0; at < json.length; at++) {
    const code = json.charCodeAt(at);
    if (code === QUOTE) at = closingQuote(json, at);
    else if (code === OPEN_LIST) closers.push("]");
    else if (code === OPEN_OBJECT) closers.push("}");
    else if (code === CLOSE_LIST || code === CLOSE_OBJECT) closers.pop();
    else if (code === COMMA && at >= length) return json.slice(0, at) + closers.reverse().join("");
  }
  return undefined;
}

function closingQuote(json: string, opening: number): number {
  for (let at = json.indexOf('"', opening + 1); at >= 0; at = json.indexOf('"', at + 1)) {
    let backslashes = 0;
    while (json.charCodeAt(at - backslashes - 1) === BACKSLASH) backslashes++;
    if (backslashes % 2 === 0) return at;
  }
  return json.length;
}
