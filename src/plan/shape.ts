import { tableId } from "../model/catalogue.js";
import { stringifyJson } from "../model/values/raw-json.js";
import { labelOf } from "./figures.js";
import type { Comparison, Containment, Filter, JsonTest, Membership, TextMatch } from "./filter.js";
import { isIndex, kindOfJson } from "./json-filter.js";
import type { Call, Groups, ListOutput, OrderTerm, Page, Read, RowOutput, Rows, Step } from "./plan.js";

/** A part of a plan that holds a request's own values. */
export type Operand = Comparison | Membership | TextMatch | Containment | JsonTest | Page | Call | Groups;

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
  return stringifyJson(operands.map(valuesOf));
}

function valuesOf(operand: Operand): unknown {
  switch (operand.kind) {
    case "page":
      return operand;
    case "compare":
      return operand.value;
    case "match":
      return operand.text;
    case "json":
      return [operand.path, operand.operand];
    case "groups":
      return operand.timeZone;
    case "call":
      return [operand.values, operand.returned];
    default:
      return operand.values;
  }
}

// Names and response keys are GraphQL names, so the punctuation here cannot occur inside them.
function readKey(read: Read, slots: Slots): string {
  return `${rowsKey(read, slots)}|${orderKey(read.order, slots)}|${pageKey(read.page, slots)})${outputKey(read.output, slots)}`;
}

function rowsKey({ entity, filter, call, sourceFilter }: Rows, slots: Slots): string {
  let key = entity.name;
  if (call) {
    const given = call.returned === undefined ? call.values.map((value) => (value === undefined ? 0 : 1)) : "returned";
    key += ` ${tableId(call.function.sqlName)}${given}${slotKey(call, slots)}`;
  }
  if (sourceFilter) key += `[${filterKey(sourceFilter, slots)}]`;
  return `${key}(${filterKey(filter, slots)}`;
}

function pathKey(path: readonly Step[], slots: Slots): string {
  let key = "";
  for (const step of path) key += `${step.relation.id}(${filterKey(step.filter, slots)})`;
  return key;
}

function orderKey(order: readonly OrderTerm[], slots: Slots): string {
  let key = "";
  for (const { path, over, column, descending, nulls, implicit } of order) {
    key += pathKey(path, slots);
    if (over) key += `${over.relation.id}${rowsKey(over.rows, slots)})`;
    key += `${labelOf(column)}${descending ? "-" : "+"}${nulls ?? ""}${implicit ? ";" : ","}`;
  }
  return key;
}

function pageKey(page: Page, slots: Slots): string {
  let key = `${slotKey(page, slots)}${page.size === undefined ? "*" : ""}${page.offset > 0 ? "+" : ""}${page.fromEnd ? "-" : ""}`;
  if (page.after) key += `>${page.after.map((value) => (value === null ? 0 : 1))}`;
  if (page.before) key += `<${page.before.map((value) => (value === null ? 0 : 1))}`;
  return key;
}

function groupsKey(groups: Groups, slots: Slots): string {
  const { by, timeZone, having, order, page, each } = groups;
  const terms = by.map(
    ({ path, column, bucket, key }) => `${pathKey(path, slots)}${column.name} ${bucket} ${key.name}`,
  );
  const rest = `${filterKey(having, slots)}|${orderKey(order, slots)}|${pageKey(page, slots)}`;
  return `groups${slotKey(groups, slots)}(${terms} ${timeZone ? "zoned" : ""} ${rest})${outputKey(each, slots)}`;
}

function filterKey(filter: Filter, slots: Slots): string {
  switch (filter.kind) {
    case "constant":
      return filter.value ? "1" : "0";
    case "null":
      return `${labelOf(filter.column)} null`;
    case "compare":
      return `${labelOf(filter.column)} ${filter.operator}${slotKey(filter, slots)}`;
    case "in":
      return `${labelOf(filter.column)} in${slotKey(filter, slots)}`;
    case "match":
      return `${labelOf(filter.column)} ${filter.mode}${usesSearchIndex(filter) ? "#" : ""}${slotKey(filter, slots)}`;
    case "holds":
      return `${filter.column.name} ${filter.quantifier}${slotKey(filter, slots)}`;
    case "json": {
      const parts = filter.path.map((part) => (isIndex(part) ? "i" : "k")).join("");
      return `${filter.column.name}.${parts} ${filter.operator} ${kindOfJson(filter.operand)}${slotKey(filter, slots)}`;
    }
    case "count":
      return `${filter.relation.id}(${filterKey(filter.filter, slots)})(${filterKey(filter.test, slots)})`;
    case "not":
      return `!${filterKey(filter.filter, slots)}`;
    case "related":
      return `${filter.relation.id}(${filterKey(filter.filter, slots)})`;
    case "and":
    case "or":
      return `${filter.inTurn ? "then" : filter.kind}(${filter.filters.map((inner) => filterKey(inner, slots))})`;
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
      return `${labelOf(output.column)}/${output.form}`;
    case "groups":
      return groupsKey(output, slots);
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
