import { quoted } from "../common/errors.js";
import { didYouMean, looseName, NameIndex } from "../model/name-index.js";
import { badOption } from "./errors.js";

const KEYS = {
  "The option": [
    "searchExpression",
    "searchOption",
    "loadedPropertyOption",
    "paginationOption",
    "sortOption",
    "withTotal",
  ],
  loadedPropertyOption: ["loadedProperties"],
  paginationOption: ["targetNode", "pageSize", "pageNo"],
  sortOption: ["targetNode", "property", "ascending"],
  searchOption: ["expression"],
  "searchOption.expression": [
    "property",
    "operator",
    "value",
    "leftSearch",
    "binaryOperator",
    "rightSearch",
    "searchType",
  ],
} as const;

type Part = keyof typeof KEYS;
export type Members<P extends Part> = { [Key in (typeof KEYS)[P][number]]?: unknown };

const PARTS = Object.keys(KEYS) as Part[];
const INDEXES = new Map(PARTS.map((part) => [part, indexOf(KEYS[part])]));

/** What Json.NET adds to objects when it is told to keep their types or identities. */
const SERIALISER_KEYS = ["$type", "$id"];

function indexOf(keys: readonly string[]): NameIndex<string> {
  const index = new NameIndex<string>();
  for (const key of keys) index.add(key, key);
  return index;
}

/** Missing, null or blank, which is how clients write a part that they do not use. */
export function isBlank(value: unknown): boolean {
  if (typeof value === "string") return value.trim() === "";
  return value == null || (Array.isArray(value) && value.length === 0);
}

export function isOptionKey(name: string): boolean {
  return PARTS.some((part) => INDEXES.get(part)?.find(name));
}

/** The members of one object of an option, under their proper names. An unknown or repeated key is an error. */
export function membersOf<P extends Part>(part: P, input: unknown): Members<P> {
  const members: Record<string, unknown> = {};
  if (isBlank(input)) return members as Members<P>;
  // A Map or a promise has no keys of its own, and would read as an option with no filter.
  if (Object.prototype.toString.call(input) !== "[object Object]") {
    throw badOption(`${part} takes an object with ${KEYS[part].join(", ")}, not ${quoted(input)}.`);
  }
  for (const [typed, value] of Object.entries(input as object)) {
    const key = INDEXES.get(part)?.find(typed);
    if (key === undefined) {
      if (SERIALISER_KEYS.includes(typed)) continue;
      throw badOption(`${part} has no key ${quoted(typed)}.${adviceFor(part, typed)}`);
    }
    if (!(key in members)) members[key] = value;
    else if (members[key] !== value) throw badOption(`${part} has ${key} twice, in two spellings. Keep one.`);
  }
  return members as Members<P>;
}

function adviceFor(part: Part, typed: string): string {
  if (part === "The option" && looseName(typed) === "option") return " Send the option itself, with no wrapper.";
  const home = PARTS.find((other) => INDEXES.get(other)?.find(typed));
  if (!home) return didYouMean(typed, KEYS[part]);
  return home === "The option" ? " It belongs at the top of the option." : ` It belongs inside ${home}.`;
}
