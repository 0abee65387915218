import { AmboError, quoted } from "../common/errors.js";
import type { Limits } from "../plan/limits.js";

/** Where and why text is no option. `isCutShort` where more text could have made it one. */
export class JsonFault extends Error {
  readonly position: number;
  readonly isCutShort: boolean;

  constructor(message: string, position: number, isCutShort: boolean) {
    super(message);
    this.position = position;
    this.isCutShort = isCutShort;
  }
}

/** For each opening quote, what ends its text or starts an escape. An apostrophe between letters ends nothing. */
export type Quoting = ReadonlyMap<string, RegExp>;

function quoting(...styles: (readonly [openers: string, closers: string])[]): Quoting {
  return new Map(
    styles.flatMap(([openers, closers]) => [...openers].map((it) => [it, new RegExp(`\\\\|${closers}`, "gu")])),
  );
}

const notInWord = (quotes: string): string => `(?<!\\p{L})[${quotes}]|[${quotes}](?!\\p{L})`;

/** Text ends with a quote of the style that opened it. A straight quote before a colon is surely the end of a key. */
export const MATCHED_QUOTES = quoting(
  ['"', '"'],
  ["“”„", '[“”]|"(?=:)'],
  ["'", notInWord("'")],
  ["‘’", notInWord("‘’")],
);
/** Text may open with a curly quote and end with a straight one, or the other way round. */
export const MIXED_QUOTES = quoting(['"“”„', '["“”]'], ["'‘’", notInWord("'‘’")]);

const SPACES = /[\s\u200b]*/y;
const END_OF_WORD = /[\s\u200b,:{}[\]"“”]|$/g;
// An object's value may hold spaces and colons, as an expression does. It ends before the next key.
const END_OF_PHRASE = /[,{}[\]\r\n]|\s["'“”‘’]?[A-Za-z_$]\w{0,40}["'“”‘’]? ?:|$/g;
const NUMBER = /^-?\d[\d.eE+-]*$/;
const LITERALS = new Map([
  ["true", true],
  ["false", false],
  ["null", null],
]);
const ESCAPES = new Map(Object.entries({ b: "\b", f: "\f", n: "\n", r: "\r", t: "\t", "“": '"', "”": '"' }));

type Container = unknown[] | Record<string, unknown>;

/**
 * Reads JSON as people type it: other quotes, bare words, and a missing or trailing comma. Unlike a
 * repairing parser, it never adds a bracket or drops a word. A repeated key is a fault, and a number
 * that a double would respell is kept as its text. Linear, with no recursion.
 */
export class LooseJsonReader {
  private readonly text: string;
  private readonly quotes: Quoting;
  private readonly limits: Limits;
  private at = 0;
  private values = 0;

  constructor(text: string, quotes: Quoting, limits: Limits) {
    this.text = text;
    this.limits = limits;
    this.quotes = quotes;
  }

  read(): unknown {
    const open: Container[] = [];
    const root = this.value(open, END_OF_WORD);
    for (let container = open.at(-1); container; container = open.at(-1)) {
      const depth = open.length;
      if (this.take(Array.isArray(container) ? "]" : "}")) open.pop();
      else if (Array.isArray(container)) container.push(this.value(open, END_OF_WORD));
      else container[this.key(container)] = this.value(open, END_OF_PHRASE);
      if (open.length <= depth) this.take(",");
    }
    if (this.peek() !== undefined) throw this.fault("The option has ended, and more text follows. Check its brackets.");
    return root;
  }

  private key(object: Record<string, unknown>): string {
    const closer = this.quotes.get(this.peek() ?? "");
    const start = this.at;
    const key = closer ? this.string(closer) : this.bare(END_OF_WORD, 'a key or "}"');
    if (!this.take(":")) {
      const advice = 'If it is part of a value, put the value in quotes, and write each quote inside it as \\".';
      throw this.fault(`Expected ":" after ${quoted(key)}. ${advice}`);
    }
    if (key in object) throw new JsonFault(`The key ${quoted(key)} is there twice. Keep one.`, start, false);
    return key;
  }

  /** A list or an object is returned empty, and left in `open` to be filled. */
  private value(open: Container[], endOfBare: RegExp): unknown {
    checkSize(++this.values, open.length, this.limits);
    const first = this.peek();
    if (first === "{" || first === "[") {
      this.at++;
      open.push(first === "[" ? [] : Object.create(null));
      return open.at(-1);
    }
    const closer = this.quotes.get(first ?? "");
    if (closer) return this.string(closer);
    const word = this.bare(endOfBare, "a value");
    if (LITERALS.has(word)) return LITERALS.get(word);
    const number = NUMBER.test(word) ? Number(word) : Number.NaN;
    return Math.abs(number) <= Number.MAX_SAFE_INTEGER && String(number) === word ? number : word;
  }

  private bare(end: RegExp, expected: string): string {
    // Passing over a comment could pass over a condition: a line break is all that ends one.
    if (/^\/[/*]/.test(this.text.slice(this.at, this.at + 2)))
      throw this.fault("It cannot hold comments. Remove this one.");
    end.lastIndex = this.at;
    const word = this.text.slice(this.at, (end.exec(this.text) as RegExpExecArray).index).trimEnd();
    if (word === "" || word[0] === ":") throw this.fault(`Expected ${expected}, not ${quoted(this.text[this.at])}.`);
    this.at += word.length;
    return word;
  }

  private string(closer: RegExp): string {
    const opening = this.at++;
    for (let value = ""; ; ) {
      closer.lastIndex = this.at;
      const found = closer.exec(this.text);
      if (!found) throw new JsonFault("This quote is never closed.", opening, true);
      value += this.text.slice(this.at, found.index);
      this.at = found.index + 1;
      if (found[0] !== "\\") return value;
      value += this.escaped();
    }
  }

  private escaped(): string {
    const letter = this.text[this.at] ?? "";
    const digits = letter === "u" ? /^[\da-f]*/i.exec(this.text.slice(this.at + 1, this.at + 5))?.[0] : undefined;
    const character =
      digits?.length === 4
        ? String.fromCharCode(Number.parseInt(digits, 16))
        : (ESCAPES.get(letter) ?? (/["'‘’/\\]/.test(letter) ? letter : undefined));
    const end = this.at + 1 + (digits?.length ?? 0);
    if (character === undefined) {
      throw new JsonFault(
        "This backslash starts no escape. For a backslash, write two.",
        this.at - 1,
        end >= this.text.length,
      );
    }
    this.at = end;
    return character;
  }

  private peek(): string | undefined {
    SPACES.lastIndex = this.at;
    SPACES.test(this.text);
    this.at = SPACES.lastIndex;
    return this.text[this.at];
  }

  private take(character: string): boolean {
    const seen = this.peek() === character;
    if (seen) this.at++;
    return seen;
  }

  private fault(message: string): JsonFault {
    const isCutShort = this.at >= this.text.length;
    return new JsonFault(isCutShort ? "It ends before its brackets are closed." : message, this.at, isCutShort);
  }
}

/** Stops at what no option within the limits can hold. In a tree, a comparison and its join take up to 20 values. */
function checkSize(values: number, depth: number, { filterComparisons, filterDepth, documentFields }: Limits): void {
  const isTooDeep = depth > filterComparisons + filterDepth + 3;
  if (!isTooDeep && values <= 20 * filterComparisons + 5 * documentFields + 20) return;
  const fault = isTooDeep ? "nests deeper than limits.filterDepth" : "is larger than limits.documentFields";
  throw new AmboError(
    "LIMIT_EXCEEDED",
    `The option ${fault} and limits.filterComparisons allow. Split it over several requests.`,
  );
}
