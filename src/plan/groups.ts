import { AmboError, quoted } from "../common/errors.js";
import { isObject } from "../common/objects.js";
import { requireKept } from "../model/codec.js";
import { type Column, type Entity, isRelation, isSortable, type Relation } from "../model/model.js";
import { BUCKETS, type Bucket, readTimeZone } from "../model/values/buckets.js";
import { COUNT, figureOf, isAggregateFunction } from "./figures.js";
import { allOf, EVERYTHING, type Filter } from "./filter.js";
import { type Limits, limitExceeded } from "./limits.js";
import { directionOf, isSortableThrough, onlyEntry, pathOf, readFigureTerm, SORT_DIRECTIONS } from "./order.js";
import { readPage } from "./page.js";
import type { Groups, GroupTerm, OrderTerm } from "./plan.js";
import { leavesOf } from "./plan.js";
import { type Audience, propertyOf } from "./properties.js";
import { readConditions, type WhereReading } from "./where.js";

export interface GroupArguments {
  readonly by?: unknown;
  readonly timeZone?: unknown;
  readonly having?: unknown;
  readonly orderBy?: unknown;
  readonly first?: number | null | undefined;
  readonly offset?: number | null | undefined;
}

/** Reads all that `groups` takes. What is made of each group is the caller's to add. */
export function readGroups(
  entity: Entity,
  given: GroupArguments,
  reading: WhereReading,
  limits: Limits,
): Omit<Groups, "each"> {
  const by = listed(given.by).flatMap((entry, at) => readGroupTerm(entity, entry, at, reading.audience) ?? []);
  if (by.length === 0) throw new AmboError("BAD_INPUT", '"by" needs a term, such as [{ name: VALUE }].');
  const twice = by.map(pathOf).find((path, at, all) => all.indexOf(path) < at);
  if (twice)
    throw new AmboError("BAD_INPUT", `"by" has ${twice} twice. A group's key holds one value for each column.`);

  const chosen = listed(given.orderBy).flatMap((entry) => readOrderTerm(entity, entry, by, reading.audience) ?? []);
  const ties = by.map(
    ({ key }): OrderTerm => ({ path: [], column: key, descending: false, nulls: undefined, implicit: true }),
  );
  const { first, offset } = given;
  if (first != null && first > limits.maxPageSize) throw tooManyGroups(`"first" asks for ${first} groups`, limits);
  return {
    kind: "groups",
    by,
    timeZone: zoneOf(given.timeZone),
    having: readHaving(entity, given.having, reading),
    order: [...chosen, ...ties].filter((term, at, all) => all.findIndex((it) => it.column === term.column) === at),
    page: readPage(entity, [], { first: first ?? limits.maxPageSize, offset }, limits),
    whole: first == null,
  };
}

export function tooManyGroups(what: string, limits: Limits): AmboError {
  return limitExceeded("maxPageSize", limits, what, 'Page them with "first" and "offset".');
}

/** The term that a place in a group's key stands for. */
export function termAt(by: readonly GroupTerm[], relations: readonly Relation[], column: Column): GroupTerm {
  const wanted = [...relations, column].map((it) => it.name).join(".");
  const term = by.find((it) => pathOf(it) === wanted);
  if (term) return term;
  throw new AmboError(
    "BAD_INPUT",
    `key.${wanted} is not in "by", so a group has no one value for it. Add it there, or leave it out.`,
  );
}

function listed(input: unknown): readonly unknown[] {
  return input == null ? [] : [input].flat();
}

/** Follows `{ customer: { country: value } }` to its column. */
function follow(
  root: Entity,
  entry: unknown,
  argument: "by" | "orderBy",
  audience: Audience,
): { relations: Relation[]; column: Column; value: unknown } | undefined {
  const relations: Relation[] = [];
  for (let entity = root, rest = entry; ; ) {
    const [name, value] = onlyEntry(argument, rest) ?? [];
    if (name === undefined) return undefined;
    const property = propertyOf(entity, name, audience);
    if (!isRelation(property)) return { relations, column: property, value };
    if (!isSortableThrough(property))
      throw new AmboError("BAD_INPUT", `Rows cannot be grouped through ${name}, which can lead to several rows.`);
    relations.push(property);
    [entity, rest] = [property.target, value];
  }
}

function readGroupTerm(entity: Entity, entry: unknown, at: number, audience: Audience): GroupTerm | undefined {
  const found = follow(entity, entry, "by", audience);
  if (!found) return undefined;
  const { relations, column, value } = found;
  if (!isSortable(column))
    throw new AmboError("BAD_INPUT", `Rows cannot be grouped by ${column.name}, which is JSON or a list.`);
  const bucket = bucketOf(column, value);
  requireKept(column, bucket ? "everything" : "equality");
  const key = { ...column, name: `key ${at}`, nullable: true, indexed: false };
  return { path: relations.map((relation) => ({ relation, filter: EVERYTHING })), column, bucket, key };
}

function bucketOf({ name, type }: Column, value: unknown): Bucket | undefined {
  const word = typeof value === "string" ? value.toUpperCase() : "";
  const buckets = type.kind === "date" || type.kind === "datetime" ? BUCKETS : [];
  const bucket = buckets.find((it) => it === word);
  if (bucket || word === "VALUE") return bucket;
  throw new AmboError("BAD_INPUT", `by.${name} takes ${["VALUE", ...buckets].join(", ")}, not ${quoted(value)}.`);
}

function zoneOf(input: unknown): string | undefined {
  const zone = input == null ? "UTC" : readTimeZone(String(input));
  if (zone) return zone === "UTC" ? undefined : zone;
  throw new AmboError("BAD_INPUT", `timeZone takes an IANA name, such as "Europe/Paris", not ${quoted(input)}.`);
}

function readOrderTerm(
  entity: Entity,
  entry: unknown,
  by: readonly GroupTerm[],
  audience: Audience,
): OrderTerm | undefined {
  const [name, value] = onlyEntry("orderBy", entry) ?? [];
  if (name !== "key") return readFigureTerm(entity, entry, audience);
  const found = follow(entity, value, "orderBy", audience);
  if (!found) return undefined;
  requireKept(found.column, "order");
  const direction = SORT_DIRECTIONS[directionOf(found.column.name, found.value)];
  return { path: [], column: termAt(by, found.relations, found.column).key, ...direction, implicit: false };
}

function readHaving(entity: Entity, having: unknown, reading: WhereReading): Filter {
  const entries = (input: unknown, path: string): [string, unknown][] => {
    if (isObject(input)) return Object.entries(input).filter(([, value]) => value !== undefined);
    throw new AmboError("BAD_INPUT", `${path} takes an object, not ${quoted(input)}.`);
  };
  const filters = entries(having ?? {}, "having").flatMap(([name, inner]) => {
    const path = `having.${name}`;
    if (name === "count") return readConditions(COUNT, inner, reading, path) ?? [];
    if (!isAggregateFunction(name))
      throw new AmboError("BAD_INPUT", `having takes count, sum, avg, min and max, not ${quoted(name)}.`);
    return entries(inner, path).flatMap(
      ([column, conditions]) =>
        readConditions(figureOf(entity, name, column, reading.audience), conditions, reading, `${path}.${column}`) ??
        [],
    );
  });
  return allOf(filters);
}

/** Each figure that the groups show, test or are sorted by, once. */
export function figuresOf({ each, having, order }: Groups): Column[] {
  const shown = leavesOf(each).flatMap((leaf) => (leaf.kind === "column" ? leaf.column : []));
  const used = [...shown, ...columnsTestedBy(having), ...order.map((term) => term.column)];
  return [...new Set(used.filter((column) => column.figure))];
}

function columnsTestedBy(filter: Filter): Column[] {
  if ("column" in filter) return [filter.column];
  if ("filters" in filter) return filter.filters.flatMap(columnsTestedBy);
  return filter.kind === "not" ? columnsTestedBy(filter.filter) : [];
}
