import { looseName } from "../json.js";

/** A key or a value in the option's text. `from` and `to` leave out its quotes. */
export interface Word {
  readonly from: number;
  readonly to: number;
  readonly text: string;
  readonly isQuoted: boolean;
  readonly isKey: boolean;
  /** In loose form: for a value its key, and for a key that of its object. Empty at the top. */
  readonly under: string;
  /** The values in the same object, by loose key. */
  readonly siblings: ReadonlyMap<string, string>;
}

interface Level {
  readonly isList: boolean;
  readonly under: string;
  readonly siblings: Map<string, string>;
  /** The key whose value comes next. */
  key: string | undefined;
}

// Punctuation, a text in any kind of quotes that may lack its closing one, or a bare word.
const TOKEN =
  /([{}[\],:])|"((?:[^"\\\n]|\\.)*)"?|'((?:[^'\\\n]|\\.)*)'?|[“‘]([^”’\n]*)[”’]?|([^\s{}[\],:"][^\n{}[\],:"]*)/g;

/** Finds the words of an option that may be half typed or typed loosely, where a JSON parser would stop. */
export function scanOption(source: string): Word[] {
  const words: Word[] = [];
  const levels: Level[] = [];
  for (const match of source.matchAll(TOKEN)) {
    const [, mark, double, single, curly, bare] = match;
    const level = levels.at(-1);
    const under = level?.key ?? level?.under ?? "";
    if (mark === "{" || mark === "[") {
      if (level) level.key = undefined;
      levels.push({ isList: mark === "[", under, siblings: new Map(), key: undefined });
    } else if (mark === "}" || mark === "]") levels.pop();
    else if (level && mark === ",") level.key = undefined;
    else if (level && !mark) {
      const text = double ?? single ?? curly ?? bare ?? "";
      const from = match.index + (bare ? 0 : 1);
      const isKey = !level.isList && level.key === undefined;
      words.push({ from, to: from + text.length, text, isQuoted: !bare, isKey, under, siblings: level.siblings });
      if (level.key !== undefined) level.siblings.set(level.key, text);
      level.key = isKey ? looseName(text) : undefined;
    }
  }
  return words;
}

export function isExpression(word: Word): boolean {
  return !word.isKey && word.under === "searchexpression";
}

/** Where in the source a character of the word's value stands, given that an escape takes several. */
export function sourceOffset(word: Word, position: number): number {
  const characters = word.text.match(/\\u[\da-f]{4}|\\?[\s\S]/gi) ?? [];
  return word.from + characters.slice(0, position).join("").length;
}
