export type Operator = "=" | "!=" | "<" | "<=" | ">" | ">=" | "%";
/** `null` is NULL, and goes with `=` and `!=` only. */
export type SearchValue = string | number | bigint | boolean | Date | null;

const OPERATORS: readonly string[] = ["=", "!=", "<", "<=", ">", ">=", "%"];
const PATH = /^[\p{L}\p{N}\p{M}_]+(?:\.[\p{L}\p{N}\p{M}_]+)*$/u;

/** A search whose values are all quoted. Only the functions beside it make one, so plain text cannot pass for it. */
export class Search {
  readonly #text: string;
  readonly #isJoin: boolean;

  /** @internal */
  constructor(text: string, isJoin: boolean) {
    this.#text = text;
    this.#isJoin = isJoin;
  }

  /** @internal The search as one term of a longer expression. */
  static termOf(search: Search): string {
    if (!(search instanceof Search)) {
      throw new TypeError(`Expected a search made by compare, isIn, and, or or not, and got ${typeof search}.`);
    }
    return search.#isJoin ? `(${search.#text})` : search.#text;
  }

  /** The expression, fit for `searchExpression` or GraphQL's `search`. */
  toString(): string {
    return this.#text;
  }

  toJSON(): string {
    return this.#text;
  }
}

/** One condition, such as `compare("name", "%", typed)`. Whatever the value holds, it stays a value. */
export function compare(path: string, operator: Operator, value: SearchValue): Search {
  if (typeof path !== "string" || !PATH.test(path)) {
    throw new TypeError(
      `${JSON.stringify(path)} is no path. A path is names of letters, digits and _, joined by dots.`,
    );
  }
  if (!OPERATORS.includes(operator)) {
    throw new TypeError(`${JSON.stringify(operator)} is no operator. Use one of ${OPERATORS.join(" ")}.`);
  }
  if (value !== null) return new Search(`${path}${operator}"${textOf(path, value).replace(/["\\]/g, "\\$&")}"`, false);
  if (operator !== "=" && operator !== "!=") throw new TypeError(`${path} can be compared with null only by = and !=.`);
  return new Search(`${path}${operator === "=" ? "==" : "!="}null`, false);
}

function textOf(path: string, value: unknown): string {
  if (value instanceof Date && !Number.isNaN(value.getTime())) return value.toISOString();
  if (["string", "bigint", "boolean"].includes(typeof value) || Number.isFinite(value)) return String(value);
  throw new TypeError(`The value for ${path} must be text, a number, a boolean, a Date or null, not ${String(value)}.`);
}

/** The property equals one of the values. With no values, no row matches. */
export function isIn(path: string, values: Iterable<SearchValue>): Search {
  if (typeof values === "string") throw new TypeError(`isIn takes a list of values for ${path}, not one text.`);
  const tests = Array.from(values, (value) => compare(path, "=", value));
  return tests.length > 0 ? joined("||", tests) : and(compare(path, "=", null), compare(path, "!=", null));
}

export function and(...searches: Search[]): Search {
  return joined("&&", searches);
}

export function or(...searches: Search[]): Search {
  return joined("||", searches);
}

export function not(search: Search): Search {
  const term = Search.termOf(search);
  return new Search(term.startsWith("(") ? `!${term}` : `!(${term})`, false);
}

function joined(operator: "&&" | "||", searches: readonly Search[]): Search {
  // An empty expression would match every row.
  if (searches.length === 0) throw new TypeError(`${operator === "&&" ? "and" : "or"} needs at least one search.`);
  const text = searches.map(Search.termOf).join(operator);
  return searches.length === 1 ? (searches[0] as Search) : new Search(text, true);
}
