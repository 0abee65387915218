import fc from "fast-check";
import { TABLES, VALUES } from "./league.js";

export const anyTable = fc.constantFrom(...Object.values(TABLES));
export const anyToMany = fc.constantFrom(
  ...Object.values(TABLES).flatMap((parent) =>
    Object.entries(parent.relations).flatMap(([name, relation]) => (relation.many ? { parent, name, relation } : [])),
  ),
);

const keyed = (name, value) => value.map((it) => ({ [name]: it }));
const oneOf = (entries, make) => fc.constantFrom(...entries).chain(make);

function conditionOn(type) {
  const value = fc.constantFrom(...VALUES[type]);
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

export function whereOn(table, depth = 3) {
  const leaf = oneOf(Object.entries(table.columns), ([name, type]) => keyed(name, conditionOn(type)));
  if (depth === 0) return leaf;
  const inner = () => whereOn(table, depth - 1);
  const through = ([name, { target, many }]) => {
    const where = fc.oneof({ arbitrary: whereOn(target, depth - 1), weight: 5 }, fc.constant({}));
    return keyed(name, many ? oneOf(["some", "none", "every"], (quantifier) => keyed(quantifier, where)) : where);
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

function termOn(table, depth) {
  const own = oneOf(Object.keys(table.columns), (name) => keyed(name, fc.constantFrom(...DIRECTIONS)));
  const toOne = Object.entries(table.relations).filter(([, relation]) => !relation.many);
  if (depth === 0 || toOne.length === 0) return own;
  return fc.oneof(
    own,
    own,
    oneOf(toOne, ([name, { target }]) => keyed(name, termOn(target, depth - 1))),
  );
}

export const orderOn = (table) => fc.array(termOn(table, 2), { maxLength: 3 });

/** A list's `where` and `orderBy`. Some have no filter, so that there are pages enough to walk. */
export const listArgumentsOn = (table, depth = 1) =>
  fc.record({ where: fc.oneof(fc.constant({}), whereOn(table, depth)), orderBy: orderOn(table) });

/** Arguments as GraphQL text. */
export function written(args) {
  const text = JSON.stringify(args).replace(/"((?:[^"\\]|\\.)*)"(:?)/g, (quoted, inside, colon) =>
    colon || DIRECTIONS.includes(inside) ? inside + colon : quoted,
  );
  return text.slice(1, -1);
}

export const columnsOf = (table) => Object.keys(table.columns).join(" ");
