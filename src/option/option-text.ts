import { quoted } from "../common/errors.js";
import { decodeText } from "../common/text.js";
import type { Limits } from "../plan/limits.js";
import { badOption, pointAt } from "./errors.js";
import { JsonFault, LooseJsonReader, MATCHED_QUOTES, MIXED_QUOTES, type Quoting } from "./loose-json.js";

const LEADING_NAME = /^\??option\s*=/i;
const SHORT_TEXT = 2_000;

export function textOfBytes(bytes: Uint8Array): string {
  const text = decodeText(bytes);
  if (text === undefined)
    throw badOption("The option is not UTF-8 text, or ends inside a character. Send it as UTF-8.");
  return text;
}

/** The JSON value of an option's text. Undefined where it is blank. */
export function parseOptionText(written: string, limits: Limits): unknown {
  const text = withoutFence(written.trim()).replace(LEADING_NAME, "").trim();
  if (text === "") return undefined;
  const value = compactJson(text) ?? looseJson(text, limits);
  // A client that serialises twice, or a shell that leaves its quotes on, sends the option as a string.
  return typeof value === "string" && value.trimStart().startsWith("{") ? looseJson(value.trim(), limits) : value;
}

/** Text copied from a chat or a README may bring its Markdown fence along. */
function withoutFence(text: string): string {
  const opening = text.endsWith("\n```") ? /^```\w*\r?\n/.exec(text) : null;
  return opening ? text.slice(opening[0].length, -3).trim() : text;
}

/** The fast path. JSON that is written back as it came has no repeated key, and no number that lost digits. */
function compactJson(text: string): unknown {
  if (text.length > SHORT_TEXT || !text.startsWith('{"') || /\d{16}|\de\+/.test(text)) return undefined;
  try {
    const value: unknown = JSON.parse(text);
    return JSON.stringify(value) === text ? value : undefined;
  } catch {
    return undefined;
  }
}

function looseJson(text: string, limits: Limits): unknown {
  if (/^%(25)*7B/i.test(text)) {
    throw badOption("The option is still percent-encoded. Encode it once in a URL, and not at all in a JSON body.");
  }
  if (text !== "null" && !/^\u200b*[{"'“”„‘’/]/.test(text)) {
    throw badOption(`An option is a JSON object, such as {"searchExpression":"name%a"}, not ${quoted(text)}.`);
  }
  // Valid JSON always passes the first reading, so curly quotes inside its strings stay text.
  const matched = attempt(text, MATCHED_QUOTES, limits);
  if (!(matched instanceof JsonFault)) return matched;
  const mixed = /[“”‘’]/.test(text) ? attempt(text, MIXED_QUOTES, limits) : matched;
  if (!(mixed instanceof JsonFault)) return mixed;
  const { message, position, isCutShort } = reach(matched) >= reach(mixed) ? matched : mixed;
  const fault = isCutShort
    ? `The option is cut short, and completing it could change the filter. ${message} Send all of it.`
    : `The option is not JSON. ${message}`;
  throw badOption(`${fault} ${pointAt("the option", text, position)}`);
}

/** How far a reading got. The one that got further is likelier to be what the writer meant. */
function reach({ position, isCutShort }: JsonFault): number {
  return isCutShort ? Number.POSITIVE_INFINITY : position;
}

function attempt(text: string, quotes: Quoting, limits: Limits): unknown {
  try {
    return new LooseJsonReader(text, quotes, limits).read();
  } catch (error) {
    if (error instanceof JsonFault) return error;
    throw error;
  }
}
