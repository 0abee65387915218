import { AmboError } from "../common/errors.js";
import { requireKept } from "../model/codec.js";
import { type Column, isDynamic, isSortable, type Relation } from "../model/model.js";
import { coerce, describeMisfit, instantOf, type Value } from "../model/values/coerce.js";
import { isMidnight } from "../model/values/instant.js";

export type CompareOperator = "eq" | "lt" | "lte" | "gt" | "gte";
export type MatchMode = "contains" | "startsWith" | "endsWith";

export interface Comparison {
  readonly kind: "compare";
  readonly column: Column;
  readonly operator: CompareOperator;
  readonly value: Value;
}

export interface Membership {
  readonly kind: "in";
  readonly column: Column;
  readonly values: readonly Value[];
  /** How many comparisons the client wrote for it. */
  readonly written: number;
}

export interface TextMatch {
  readonly kind: "match";
  readonly column: Column;
  readonly mode: MatchMode;
  readonly text: string;
}

/** A list holds all or any of the values. */
export interface Containment {
  readonly kind: "holds";
  readonly column: Column;
  readonly quantifier: "all" | "any";
  readonly values: readonly Value[];
}

export type JsonOperator = CompareOperator | "in" | "has" | "null";

/** A test of the value at a path in a JSON column. It is false where that value is of another kind than the operand. */
export interface JsonTest {
  readonly kind: "json";
  readonly column: Column;
  readonly path: readonly string[];
  readonly operator: JsonOperator | MatchMode;
  /** As JSON text, so that it keeps every digit. For `in` it is a list. */
  readonly operand: string;
}

/** `shortcut` is the many-to-many relation that was named, of which `relation` is the first hop and `filter` the second. */
interface Through {
  readonly relation: Relation;
  readonly filter: Filter;
  readonly shortcut?: Relation;
}

/** A two-valued condition on a row: a comparison with NULL is false, so its `not` is true. */
export type Filter =
  | Comparison
  | Membership
  | TextMatch
  | Containment
  | JsonTest
  | { readonly kind: "null"; readonly column: Column }
  | { readonly kind: "constant"; readonly value: boolean }
  /** `inTurn` is for an `and` of two, whose second must not be worked out for a row that fails its first. */
  | { readonly kind: "and" | "or"; readonly filters: readonly Filter[]; readonly inTurn?: true }
  | { readonly kind: "not"; readonly filter: Filter }
  /** Some related row matches. */
  | (Through & { readonly kind: "related" })
  /** The number of related rows that match passes `test`, which is a filter on `COUNT`. */
  | (Through & { readonly kind: "count"; readonly test: Filter });

export const EVERYTHING: Filter = { kind: "constant", value: true };
export const NOTHING: Filter = { kind: "constant", value: false };

/** Coerces `input` to the column's type; `BAD_INPUT` where it does not fit. */
export function compare(column: Column, operator: CompareOperator, input: unknown): Filter {
  requireKept(column, operator === "eq" ? "equality" : "order");
  if (operator !== "eq" || column.type.kind !== "list") requireComparable(column);
  if (operator !== "eq" && isDynamic(column) && /^\s*-?[\d.]+(,[\d.]+)+\s*$/.test(String(input))) {
    // As text it would lie above every number in the column.
    throw new AmboError("BAD_INPUT", `${column.name} takes ${describeMisfit({ kind: "float" }, input)}`);
  }
  const instant = column.type.kind === "date" ? instantOf(input) : undefined;
  if (instant && !isMidnight(instant)) {
    // A date stands for its midnight, which lies before any other moment of that day.
    if (operator === "eq") return isIn(column, []);
    return { kind: "compare", column, operator: operator.startsWith("l") ? "lte" : "gt", value: instant.day };
  }
  return { kind: "compare", column, operator, value: coerce(column, input) };
}

function requireComparable(column: Column): void {
  if (isSortable(column)) return;
  const hint =
    column.type.kind === "list"
      ? "is a list, which has no order. Ask what it holds"
      : "is JSON, which has no order. Name a path into it";
  throw new AmboError("BAD_INPUT", `${column.name} ${hint}.`);
}

export function isIn(column: Column, inputs: readonly unknown[]): Filter {
  requireKept(column, "equality");
  requireComparable(column);
  return { kind: "in", column, values: inputs.map((input) => coerce(column, input)), written: 1 };
}

export function isNull(column: Column): Filter {
  return { kind: "null", column };
}

// SQLite takes a pattern of 50,000 bytes, and one letter in all its cases takes up to 12.
const LONGEST_SEARCH_TEXT = 4_000;

/** Literal text, in any letter case. Text typed with combining accents finds the composed spelling too. */
export function matches(column: Column, mode: MatchMode, input: unknown): Filter {
  requireKept(column, "everything");
  if (column.type.kind !== "string") {
    throw new AmboError(
      "BAD_INPUT",
      `${column.name} is not text, so it cannot be searched for a part. Compare it whole.`,
    );
  }
  return anyOf(
    spellingsToFind(column.name, input).map((spelling) => ({ kind: "match", column, mode, text: spelling })),
  );
}

export function spellingsToFind(name: string, input: unknown): string[] {
  const text = coerce({ name, type: { kind: "string" } }, input) as string;
  if (text.length <= LONGEST_SEARCH_TEXT) return [...new Set([text, text.normalize("NFC")])];
  throw new AmboError(
    "BAD_INPUT",
    `The text to find in ${name} is over ${LONGEST_SEARCH_TEXT} characters. Send a part of it.`,
  );
}

export function related(relation: Relation, filter: Filter): Filter {
  return { kind: "related", ...through(relation, filter) };
}

export function counted(relation: Relation, test: Filter): Filter {
  return { kind: "count", ...through(relation, EVERYTHING), test };
}

function through(relation: Relation, filter: Filter): Through {
  const { via } = relation;
  return via
    ? { relation: via.toLink, filter: related(via.toTarget, filter), shortcut: relation }
    : { relation, filter };
}

/** `inputs` are items of the list column. */
export function holds(column: Column, quantifier: Containment["quantifier"], inputs: readonly unknown[]): Filter {
  let { type } = column;
  if (type.kind !== "list")
    throw new AmboError("BAD_INPUT", `${column.name} is not a list, so it holds no items. Compare it whole.`);
  requireKept(column, "everything");
  while (type.kind === "list") type = type.item;
  const item = { name: `An item of ${column.name}`, type };
  return { kind: "holds", column, quantifier, values: inputs.map((input) => coerce(item, input)) };
}

export function not(filter: Filter): Filter {
  if (filter.kind === "constant") return filter.value ? NOTHING : EVERYTHING;
  return filter.kind === "not" ? filter.filter : { kind: "not", filter };
}

/** The row whose `columns` hold `values`. */
export function hasValues(columns: readonly Column[], values: readonly unknown[]): Filter {
  return allOf(columns.map((column, position) => compare(column, "eq", values[position])));
}

/** Linear in the number of filters: pass a whole run at once. */
export function allOf(filters: readonly Filter[]): Filter {
  return joined("and", filters);
}

/** Linear in the number of filters: pass a whole run at once. */
export function anyOf(filters: readonly Filter[]): Filter {
  return joined("or", filters);
}

type Junction = "and" | "or";
const OPPOSITE = { and: "or", or: "and" } as const;

/** Flattens runs of `kind`, drops neutral constants, and merges the filters that share a group. */
function joined(kind: Junction, filters: readonly Filter[]): Filter {
  if (filters.length === 1) return filters[0] as Filter;
  const neutral = kind === "and" ? EVERYTHING : NOTHING;
  const groups = new Map<object | string, Filter[]>();
  for (const outer of filters) {
    for (const filter of outer.kind === kind && !outer.inTurn ? outer.filters : [outer]) {
      if (filter === neutral) continue;
      const id = groupOf(kind, filter) ?? filter;
      const group = groups.get(id);
      if (!group) groups.set(id, [filter]);
      else if (id !== filter) group.push(filter);
    }
  }
  const parts = Array.from(groups.values(), (group) => (group.length > 1 ? merged(kind, group) : (group[0] as Filter)));
  return parts.length > 1 ? { kind, filters: parts } : (parts[0] ?? neutral);
}

/** Equalities on one column become one `in`, and conditions through one relation one subquery, where that means the same. */
function groupOf(kind: Junction, filter: Filter): object | string | undefined {
  if (filter.kind === "not") return groupOf(OPPOSITE[kind], filter.filter);
  if (filter.kind === "related") {
    // Two conditions may each hold for a different related row, unless there is only one.
    return kind === "or" || filter.relation.unique ? `${kind} ${(filter.shortcut ?? filter.relation).id}` : undefined;
  }
  return kind === "or" && isEquality(filter) ? filter.column : undefined;
}

function isEquality(filter: Filter): filter is Comparison | Membership {
  return filter.kind === "in" || (filter.kind === "compare" && filter.operator === "eq" && isSortable(filter.column));
}

function merged(kind: Junction, group: readonly Filter[]): Filter {
  const [first] = group;
  if (first?.kind === "not") return not(merged(OPPOSITE[kind], group.map(not)));
  if (first?.kind === "related") {
    const inner = group.map((filter) => (filter as typeof first).filter);
    return { ...first, filter: joined(kind, inner) };
  }
  const equalities = group as readonly (Comparison | Membership)[];
  return {
    kind: "in",
    column: (first as Comparison | Membership).column,
    values: equalities.flatMap((filter) => (filter.kind === "in" ? filter.values : [filter.value])),
    written: equalities.reduce((sum, filter) => sum + (filter.kind === "in" ? filter.written : 1), 0),
  };
}
