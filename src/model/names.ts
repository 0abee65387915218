import pluralize from "pluralize";
import type { ScalarKind, ValueType } from "./model.js";

// An acronym with a plural s ("IDs"), an acronym, or a word. Digits stay with the word before them.
const WORD = /[A-Z]{2,}s(?![a-z])|[A-Z]+\d*(?![a-z])|[A-Z]?[a-z\d]+/g;
const NON_ASCII_LETTER = /(?![\0-\x7f])[\p{L}\p{N}]/gu;

/** Accents are dropped, and letters that GraphQL cannot spell become their code points. */
function wordsOf(name: string): string[] {
  const ascii = name
    .normalize("NFKD")
    .replace(/\p{M}/gu, "")
    .replaceAll("ß", "ss")
    .replace(NON_ASCII_LETTER, (letter) => ` u${letter.codePointAt(0)?.toString(16)} `);
  return (ascii.match(WORD) ?? []).map((word) => word.toLowerCase());
}

export function upperFirst(name: string): string {
  return name.charAt(0).toUpperCase() + name.slice(1);
}

export function camelCase(name: string): string {
  return wordsOf(name)
    .map((word, index) => (index === 0 ? word : upperFirst(word)))
    .join("");
}

export function pascalCase(name: string): string {
  return upperFirst(camelCase(name));
}

// pluralize inflects these too, and would serve a table `us` as `me`.
const NOT_NOUNS = /^(i|me|we|us|he|she|they|them|this|these|that|those|is|are|was|were|has|have)$/;

function inflect(name: string, change: (word: string) => string): string {
  const words = wordsOf(name);
  const last = words.pop() ?? "";
  const isNoun = /[a-z]$/.test(last) && !NOT_NOUNS.test(last);
  return camelCase([...words, isNoun ? change(last) || last : last].join(" "));
}

export function singularOf(name: string): string {
  return inflect(name, pluralize.singular);
}

/** Singular + `List` where the two are alike. */
export function pluralOf(singular: string): string {
  const plural = inflect(singular, pluralize.plural);
  return plural === singular ? `${singular}List` : plural;
}

export function isLegalName(name: string): boolean {
  return /^(?!__)[_A-Za-z]\w*$/.test(name);
}

/** Whether changing the case of `name` has to change or drop a letter too. */
export function needsRespelling(name: string): boolean {
  return /[^\0-\x7f]/.test(name);
}

/** The nearest name that GraphQL can spell. */
function legalName(name: string): string {
  if (isLegalName(name)) return name;
  const ascii = (needsRespelling(name) ? camelCase(name) : name).replace(/\W/g, "_").replace(/^_+/, "_");
  return /^[_A-Za-z]/.test(ascii) ? ascii : `_${ascii}`;
}

/** Hands out each name once. The substitute for a taken or illegal name depends only on the order of claims. */
export class NameScope {
  private readonly taken = new Set<string>();
  private readonly reserved: ReadonlySet<string>;
  private readonly reservedSuffix: string;

  constructor(reserved: Iterable<string>, reservedSuffix: string) {
    this.reserved = new Set(reserved);
    this.reservedSuffix = reservedSuffix;
  }

  /** Keeps names that belong to someone else from being handed out. */
  exclude(names: Iterable<string>): void {
    for (const name of names) this.taken.add(name);
  }

  isFree(name: string): boolean {
    return !this.taken.has(name) && !this.reserved.has(name);
  }

  claim(wanted: string): string {
    const legal = legalName(wanted);
    const base = this.reserved.has(legal) ? legal + this.reservedSuffix : legal;
    let name = base;
    for (let number = 2; this.taken.has(name); number++) name = `${base}${number}`;
    this.taken.add(name);
    return name;
  }
}

const SCALAR_NAMES: Record<ScalarKind | "string", string> = {
  int: "Int",
  bigint: "BigInt",
  float: "Float",
  decimal: "Decimal",
  datetime: "DateTime",
  date: "Date",
  boolean: "Boolean",
  bytes: "Bytes",
  json: "JSON",
  string: "String",
};

/** As a GraphQL document spells it. */
export function typeName(type: ValueType): string {
  if (type.kind === "list") return `[${typeName(type.item)}]`;
  return type.kind === "enum" ? type.name : SCALAR_NAMES[type.kind];
}

/** Types that every generated schema has, or may have. */
export const RESERVED_TYPE_NAMES: readonly string[] = [
  ...["Query", "Mutation", "Subscription", "Node", "PageInfo", "SortDirection", "ID"],
  ...Object.values(SCALAR_NAMES).flatMap((scalar) => [scalar, `${scalar}Filter`, `${scalar}ListFilter`]),
];
/** The endings of the types that are made for reading each entity. */
export const DERIVED_TYPE_SUFFIXES: readonly string[] = [
  ...["Where", "ListWhere", "OrderBy", "Connection", "Edge"],
  ...["Aggregate", "Sum", "Average", "Extremes"],
];
export const RESERVED_ROOT_FIELD_NAMES: readonly string[] = ["node", "getOption"];
export const RESERVED_PROPERTY_NAMES: readonly string[] = ["nodeId", "and", "or", "not"];
