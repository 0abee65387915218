import { type SQL, sql } from "drizzle-orm";
import { textLiteral } from "../compile/fragments.js";

// A fused statement leaves the JSON of each cursor and node id between marks, and the gateway encodes it: either engine
// takes several times as long to. No JSON spells a mark, since a closing quote is never followed by another quote.

const MARK = '~""';
const SEPARATOR = '^""';
const END_MARKS = { first: "<", last: ">" };

/** What stands before and after a token's JSON. */
export const [TOKEN_OPENING, TOKEN_CLOSING] = [`"${MARK}`, `${MARK}"`];

/** The token of a page's first or last row, or null. `joined` aggregates the JSON of each row's. */
export function endToken(end: keyof typeof END_MARKS, joined: (separator: string) => SQL): SQL {
  const all = joined(SEPARATOR);
  return sql`coalesce(${textLiteral(TOKEN_OPENING + END_MARKS[end])} || ${all} || ${textLiteral(TOKEN_CLOSING)}, 'null')`;
}

export function encodeTokens(text: string): string {
  let encoded = "";
  let from = 0;
  for (let start = text.indexOf(MARK); start >= 0; start = text.indexOf(MARK, from)) {
    const end = text.indexOf(MARK, start + MARK.length);
    encoded += text.slice(from, start) + base64url(chosen(text.slice(start + MARK.length, end)));
    from = end + MARK.length;
  }
  return encoded + text.slice(from);
}

function chosen(json: string): string {
  if (json[0] === "[") return json;
  const all = json.slice(1).split(SEPARATOR);
  return all.at(json[0] === END_MARKS.first ? 0 : -1) as string;
}

const scratch = Buffer.allocUnsafeSlow(3_072);

function base64url(text: string): string {
  if (3 * text.length > scratch.length) return Buffer.from(text).toString("base64url");
  return scratch.toString("base64url", 0, scratch.write(text));
}
