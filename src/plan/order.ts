import { AmboError, quoted } from "../common/errors.js";
import { requireKept } from "../model/codec.js";
import { type Column, type Entity, isRelation, isSortable, type Relation } from "../model/model.js";
import { orderAsCalled } from "./calls.js";
import { COUNT, figureOf, isAggregateFunction, labelOf } from "./figures.js";
import { EVERYTHING } from "./filter.js";
import type { Read } from "./plan.js";
import { type OrderTerm, type RelatedOutput, type RowOutput, readOfOne } from "./plan.js";
import { type Audience, propertyOf } from "./properties.js";

export const SORT_DIRECTIONS = {
  ASC: { descending: false, nulls: undefined },
  DESC: { descending: true, nulls: undefined },
  ASC_NULLS_FIRST: { descending: false, nulls: "first" },
  ASC_NULLS_LAST: { descending: false, nulls: "last" },
  DESC_NULLS_FIRST: { descending: true, nulls: "first" },
  DESC_NULLS_LAST: { descending: true, nulls: "last" },
} as const;

export type SortDirection = keyof typeof SORT_DIRECTIONS;

/** Whether an order may cross the relation: it must lead to one row at most. */
export function isSortableThrough(relation: Relation): boolean {
  return relation.kind === "one" && relation.unique && !relation.call;
}

export function orderTerm(relations: readonly Relation[], column: Column, direction: SortDirection): OrderTerm {
  const many = relations.find((relation) => !isSortableThrough(relation));
  if (many) {
    throw new AmboError("BAD_INPUT", `Rows cannot be sorted through ${many.name}, which can lead to several rows.`);
  }
  requireKept(column, "order");
  if (!isSortable(column))
    throw new AmboError("BAD_INPUT", `${column.name} has no order, so rows cannot be sorted by it.`);
  const path = relations.map((relation) => ({ relation, filter: EVERYTHING }));
  return { path, column, ...SORT_DIRECTIONS[direction], implicit: false };
}

export function pathOf({ path, over, column }: Pick<OrderTerm, "path" | "over" | "column">): string {
  const steps = over ? [...path, over] : path;
  return steps.length === 0 ? labelOf(column) : [...steps.map((step) => step.relation.name), labelOf(column)].join(".");
}

/** Drops repeated terms and breaks ties, ascending: by the key, or by all sortable columns where there is none. */
export function completeOrder(entity: Entity, terms: readonly OrderTerm[]): OrderTerm[] {
  const columns = entity.key.length > 0 ? entity.key : entity.columns.filter((it) => isSortable(it) && !it.hidden);
  const tieBreakers = columns.map(
    (column): OrderTerm => ({ path: [], column, descending: false, nulls: undefined, implicit: true }),
  );
  if (terms.length === 0) return tieBreakers;
  const byPath = new Map<string, OrderTerm>();
  for (const term of [...terms, ...tieBreakers]) if (!byPath.has(pathOf(term))) byPath.set(pathOf(term), term);
  return [...byPath.values()];
}

/** The row that a to-one relation leads to. Where its columns are not unique, that is the first by key. */
export function relatedRow(relation: Relation, each: RowOutput): RelatedOutput {
  const order = relation.unique ? [] : completeOrder(relation.target, []);
  return { kind: "related", relation, read: readOfOne(relation.target, each, order) };
}

/** The rows that a to-many relation leads to. */
export function relatedList(relation: Relation, read: Read): RelatedOutput {
  return { kind: "related", relation, read: { ...read, order: orderAsCalled(relation.call, read.order) } };
}

/** Reads an `orderBy` argument, such as `[{ artist: { name: ASC } }, { title: DESC }]`. */
export function readOrderBy(entity: Entity, orderBy: unknown, audience: Audience): OrderTerm[] {
  const entries: readonly unknown[] = orderBy == null ? [] : Array.isArray(orderBy) ? orderBy : [orderBy];
  return completeOrder(
    entity,
    entries.flatMap((entry) => readTerm(entity, entry, audience) ?? []),
  );
}

function readTerm(root: Entity, entry: unknown, audience: Audience): OrderTerm | undefined {
  const relations: Relation[] = [];
  for (let entity = root, rest = entry; ; ) {
    const [name, value] = onlyEntry("orderBy", rest) ?? [];
    if (name === undefined) return undefined;
    const property = propertyOf(entity, name, audience);
    if (!isRelation(property)) return orderTerm(relations, property, directionOf(name, value));
    if (property.kind === "many") {
      const term = readFigureTerm(property.target, value, audience, relations);
      return term && { ...term, over: { relation: property, rows: { entity: property.target, filter: EVERYTHING } } };
    }
    relations.push(property);
    [entity, rest] = [property.target, value];
  }
}

/** Reads `{ count: DESC }` or `{ sum: { total: DESC } }`, of the entity's rows. */
export function readFigureTerm(
  entity: Entity,
  entry: unknown,
  audience: Audience,
  relations: readonly Relation[] = [],
): OrderTerm | undefined {
  const [name, value] = onlyEntry("orderBy", entry) ?? [];
  if (name === undefined) return undefined;
  if (name === "count") return orderTerm(relations, COUNT, directionOf(name, value));
  if (!isAggregateFunction(name)) {
    throw new AmboError(
      "BAD_INPUT",
      `Several ${entity.plural} are sorted by their count, sum, avg, min or max, not by ${quoted(name)}.`,
    );
  }
  const [column, direction] = onlyEntry("orderBy", value) ?? [];
  return column === undefined
    ? undefined
    : orderTerm(relations, figureOf(entity, name, column, audience), directionOf(column, direction));
}

/** The one field of an object in `argument`, if it has any. */
export function onlyEntry(argument: "orderBy" | "by", input: unknown): [name: string, value: unknown] | undefined {
  if (typeof input !== "object") {
    const example = argument === "by" ? "VALUE" : "ASC";
    throw new AmboError("BAD_INPUT", `${argument} takes objects such as { name: ${example} }, not ${quoted(input)}.`);
  }
  const [first, second] = Object.entries(input ?? {}).filter(([, value]) => value != null);
  if (!first || !second) return first;
  throw new AmboError(
    "BAD_INPUT",
    `The fields of one ${argument} object have no order. Write a list: [{ ${first[0]}: … }, { ${second[0]}: … }].`,
  );
}

export function directionOf(name: string, value: unknown): SortDirection {
  const direction = typeof value === "string" ? value.toUpperCase() : "";
  if (Object.hasOwn(SORT_DIRECTIONS, direction)) return direction as SortDirection;
  throw new AmboError("BAD_INPUT", `orderBy.${name} takes ASC or DESC, not ${quoted(value)}.`);
}
