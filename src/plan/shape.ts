import type { Comparison, Filter, Membership, TextMatch } from "./filter.js";
import type { ListOutput, Page, Read, RowOutput } from "./plan.js";

/** A part of a plan that holds a request's own values. */
export type Operand = Comparison | Membership | TextMatch | Page;

/**
 * A read, split into what decides its SQL and what is bound to it. Reads with equal keys have their
 * operands in the same slots, so a statement compiled for one serves them all.
 */
export interface Shape {
  readonly key: string;
  readonly operands: readonly Operand[];
}

/** A trigram index needs three characters, so shorter text is searched by another statement. */
export function usesSearchIndex({ column, text }: TextMatch): boolean {
  return column.searchIndex && [...text.slice(0, 6)].length >= 3;
}

export function shapeOf(read: Read): Shape {
  const slots: Slots = new Map();
  return { key: readKey(read, slots), operands: [...slots.keys()] };
}

/** The key less the marks that follow from values alone: a page after the first, and text long enough for a search index. */
export function formOf({ key }: Shape): string {
  return key.replace(/(?<=\|[@\d*]*)\+|#/g, "");
}

type Slots = Map<Operand, number>;

/**
 * An operand that stands in two places, as a row rule does, has one slot. The key says so, or a read
 * with two different operands there would be served by a statement that binds only one.
 */
function slotKey(operand: Operand, slots: Slots): string {
  const slot = slots.get(operand);
  if (slot !== undefined) return `@${slot}`;
  slots.set(operand, slots.size);
  return "";
}

/** Equal for two shapes of one key exactly when they bind the same values. */
export function operandsKey({ operands }: Shape): string {
  return JSON.stringify(
    operands.map((it) =>
      it.kind === "page" ? it : it.kind === "in" ? it.values : it.kind === "match" ? it.text : it.value,
    ),
  );
}

// Names and response keys are GraphQL names, so the punctuation here cannot occur inside them.
function readKey({ entity, filter, order, page, output }: Read, slots: Slots): string {
  let key = `${entity.name}(${filterKey(filter, slots)}|`;
  for (const term of order) {
    for (const step of term.path) key += `${step.relation.id}(${filterKey(step.filter, slots)})`;
    key += `${term.column.name}${term.descending ? "-" : "+"}${term.nulls ?? ""}${term.implicit ? ";" : ","}`;
  }
  key += `|${slotKey(page, slots)}${page.size === undefined ? "*" : ""}${page.offset > 0 ? "+" : ""}${page.fromEnd ? "-" : ""}`;
  if (page.after) key += `>${page.after.map((value) => (value === null ? 0 : 1))}`;
  if (page.before) key += `<${page.before.map((value) => (value === null ? 0 : 1))}`;
  return `${key})${outputKey(output, slots)}`;
}

function filterKey(filter: Filter, slots: Slots): string {
  switch (filter.kind) {
    case "constant":
      return filter.value ? "1" : "0";
    case "null":
      return `${filter.column.name} null`;
    case "compare":
      return `${filter.column.name} ${filter.operator}${slotKey(filter, slots)}`;
    case "in":
      return `${filter.column.name} in${slotKey(filter, slots)}`;
    case "match":
      return `${filter.column.name} ${filter.mode}${usesSearchIndex(filter) ? "#" : ""}${slotKey(filter, slots)}`;
    case "not":
      return `!${filterKey(filter.filter, slots)}`;
    case "related":
      return `${filter.relation.id}(${filterKey(filter.filter, slots)})`;
    case "and":
    case "or":
      return `${filter.kind}(${filter.filters.map((inner) => filterKey(inner, slots))})`;
  }
}

function outputKey(output: ListOutput | RowOutput, slots: Slots): string {
  switch (output.kind) {
    case "object": {
      let key = "{";
      for (const field of output.fields) key += `${field.key}:${outputKey(field.output, slots)},`;
      return `${key}}`;
    }
    case "constant":
      return JSON.stringify(output.value);
    case "column":
      return `${output.column.name}/${output.form}`;
    case "aggregate":
      return `${output.function}.${output.column.name}/${output.form}`;
    case "related":
      return `${output.relation.id}>${readKey(output.read, slots)}`;
    case "rows":
    case "row":
      return `${output.kind}=${outputKey(output.each, slots)}`;
    default:
      return output.kind;
  }
}
