import fc from "fast-check";
import { BUCKETS } from "./calendar.js";
import { partsOf, pathOf } from "./evaluator.js";
import { JSON_KEYS, JSON_LEAVES, TABLES, VALUES } from "./league.js";

export const anyTable = fc.constantFrom(...Object.values(TABLES));
export const anyToMany = fc.constantFrom(
  ...Object.values(TABLES).flatMap((parent) =>
    Object.entries(parent.relations).flatMap(([name, relation]) => (relation.many ? { parent, name, relation } : [])),
  ),
);

const keyed = (name, value) => value.map((it) => ({ [name]: it }));
const oneOf = (entries, make) => fc.constantFrom(...entries).chain(make);

export const columnsWith = (table, ...types) =>
  Object.keys(table.columns).filter((it) => types.includes(table.columns[it]));

/** The columns that each aggregate takes. */
export function figuresOf(table) {
  const [numbers, ordered] = [columnsWith(table, "int", "float"), columnsWith(table, "int", "float", "text", "time")];
  return Object.entries({ sum: numbers, avg: numbers, min: ordered, max: ordered });
}

function conditionOn(type) {
  const value = type === "count" ? fc.nat(4) : fc.constantFrom(...VALUES[type]);
  const part = fc
    .tuple(value, fc.nat(2), fc.nat(2))
    .map(([text, from, length]) => [...text].splice(from, length + 1).join(""));
  return fc.oneof(
    oneOf(["eq", "ne", "lt", "lte", "gt", "gte"], (operator) => keyed(operator, value)),
    oneOf(["in", "notIn"], (operator) => keyed(operator, fc.array(value, { maxLength: 4 }))),
    keyed("isNull", fc.boolean()),
    ...(type === "text"
      ? ["contains", "startsWith", "endsWith"].map((operator) => keyed(operator, fc.oneof(value, part)))
      : []),
  );
}

export function conditionOnJson() {
  const value = fc.constantFrom(...JSON_LEAVES);
  const condition = fc.oneof(
    oneOf(["eq", "eq", "ne", "has", "has"], (operator) => keyed(operator, value)),
    oneOf(["lt", "lte", "gt", "gte"], (operator) =>
      keyed(
        operator,
        value.filter((it) => typeof it !== "object"),
      ),
    ),
    oneOf(["in", "notIn"], (operator) => keyed(operator, fc.array(value, { maxLength: 6 }))),
    oneOf(["contains", "startsWith", "endsWith"], (operator) =>
      keyed(operator, fc.constantFrom("", "ö", "L", "5", "B")),
    ),
    keyed("isNull", fc.boolean()),
  );
  const path = fc.array(fc.constantFrom("a", "a", "1", ...JSON_KEYS), { maxLength: 2 });
  return fc.tuple(path, condition).map(([path, it]) => ({ path, ...it }));
}

export function conditionOnList(engine) {
  const item = fc.constantFrom(...VALUES.list.flat().filter((it) => it !== null));
  return fc.oneof(
    oneOf(["eq", "ne"], (operator) => keyed(operator, fc.constantFrom(...VALUES.list))),
    keyed("has", item),
    keyed("isNull", fc.boolean()),
    ...(engine.name === "postgres"
      ? [
          ...["hasEvery", "hasSome"].map((operator) => keyed(operator, fc.array(item, { maxLength: 2 }))),
          keyed("isEmpty", fc.boolean()),
        ]
      : []),
  );
}

export function whereOn(engine, table, depth = 3) {
  const leaf = oneOf(Object.entries(table.columns), ([name, type]) =>
    keyed(name, type === "json" ? conditionOnJson() : type === "list" ? conditionOnList(engine) : conditionOn(type)),
  );
  if (depth === 0) return leaf;
  const inner = () => whereOn(engine, table, depth - 1);
  const through = ([name, { target, many }]) => {
    const where = fc.oneof({ arbitrary: whereOn(engine, target, depth - 1), weight: 5 }, fc.constant({}));
    const quantified = (word) => keyed(word, word === "count" ? conditionOn("count") : where);
    return keyed(name, many ? oneOf(["some", "none", "every", "count"], quantified) : where);
  };
  const relations = Object.entries(table.relations);
  return fc.oneof(
    leaf,
    oneOf(["and", "or", "or"], (name) => keyed(name, fc.array(inner(), { minLength: 1, maxLength: 3 }))),
    oneOf(["not"], (name) => keyed(name, inner())),
    ...(relations.length > 0 ? [{ arbitrary: oneOf(relations, through), weight: 2 }] : []),
  );
}

const DIRECTIONS = ["ASC", "DESC", "ASC_NULLS_FIRST", "ASC_NULLS_LAST", "DESC_NULLS_FIRST", "DESC_NULLS_LAST"];

const SORTABLE = ["int", "float", "text", "boolean", "time", "bytes"];
const anyDirection = fc.constantFrom(...DIRECTIONS);

/** `{ count: … }` or `{ sum: { score: … } }`, around what `innermost` makes for that column. */
function figureOn(table, innermost) {
  const ofColumn = oneOf(figuresOf(table), ([name, columns]) =>
    keyed(
      name,
      oneOf(columns, (column) => keyed(column, innermost(column))),
    ),
  );
  return fc.oneof(keyed("count", innermost()), ofColumn, ofColumn);
}

function termOn(table, depth) {
  const own = oneOf(columnsWith(table, ...SORTABLE), (name) => keyed(name, anyDirection));
  if (depth === 0) return own;
  const through = oneOf(Object.entries(table.relations), ([name, { target, many }]) =>
    keyed(name, many ? figureOn(target, () => anyDirection) : termOn(target, depth - 1)),
  );
  return fc.oneof(own, through);
}

export const orderOn = (table) => fc.array(termOn(table, 2), { maxLength: 3 });

/** A list's `where` and `orderBy`. Some have no filter, so that there are pages enough to walk. */
export const listArgumentsOn = (engine, table, depth = 1) =>
  fc.record({ where: fc.oneof(fc.constant({}), whereOn(engine, table, depth)), orderBy: orderOn(table) });

export const nested = (names, innermost) => names.reduceRight((inner, name) => ({ [name]: inner }), innermost);

function groupTermOn(table, depth) {
  const dates = columnsWith(table, "time");
  const toOne = Object.entries(table.relations).filter(([, relation]) => depth > 0 && !relation.many);
  return fc.oneof(
    oneOf(columnsWith(table, ...SORTABLE), (name) => keyed(name, fc.constant("VALUE"))),
    ...dates.map((name) => keyed(name, fc.constantFrom(...BUCKETS))),
    ...(toOne.length > 0 ? [oneOf(toOne, ([name, { target }]) => keyed(name, groupTermOn(target, depth - 1)))] : []),
  );
}

/** The arguments of `groups`. */
export function groupArgumentsOn(table) {
  const having = figureOn(table, (column) => conditionOn(column ? table.columns[column] : "count"));
  return fc.uniqueArray(groupTermOn(table, 2), { minLength: 1, maxLength: 3, selector: pathOf }).chain((by) => {
    const byKey = fc
      .tuple(fc.constantFrom(...by), anyDirection)
      .map(([term, direction]) => ({ key: nested(partsOf(term).slice(0, -1), direction) }));
    return fc.record({
      by: fc.constant(by),
      timeZone: fc.constantFrom(undefined, "Europe/Paris", "America/St_Johns", "Asia/Kathmandu", "Pacific/Kiritimati"),
      having: fc.oneof(fc.constant({}), having),
      orderBy: fc.array(
        fc.oneof(
          byKey,
          figureOn(table, () => anyDirection),
        ),
        { maxLength: 2 },
      ),
      first: fc.constantFrom(undefined, undefined, 3, 2, 1, 0),
      offset: fc.constantFrom(undefined, undefined, 0, 1, 2),
    });
  });
}

/** Arguments as GraphQL text. */
export function written(args) {
  const text = JSON.stringify(args).replace(/"((?:[^"\\]|\\.)*)"(:?)/g, (quoted, inside, colon) =>
    colon || [...DIRECTIONS, ...BUCKETS, "VALUE"].includes(inside) ? inside + colon : quoted,
  );
  return text.slice(1, -1);
}

export const columnsOf = (table) => Object.keys(table.columns).join(" ");
