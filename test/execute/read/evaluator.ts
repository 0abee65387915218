import { isDeepStrictEqual } from "node:util";
import { bucketOf } from "./calendar.js";

// What the documentation says a query means, computed over arrays with none of Ambo's code.

export function relatedRows({ target, from, to, via }, row) {
  if (via) return relatedRows(via[0], row).flatMap((link) => relatedRows(via[1], link));
  return target.rows.filter((other) => from.every((name, at) => row[name] !== null && row[name] === other[to[at]]));
}

function compare(type, a, b) {
  if (typeof a !== "string") return Number(a) - Number(b);
  const encoding = type === "bytes" ? "base64" : "utf8";
  return Buffer.compare(Buffer.from(a, encoding), Buffer.from(b, encoding));
}

function finds(before, text, after, value) {
  return new RegExp(before + text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&") + after, "iu").test(value);
}

const same = isDeepStrictEqual;

function holds(type, value, operator, operand) {
  if (operator === "isNull") return (value === null) === operand;
  if (operator === "ne") return !holds(type, value, "eq", operand);
  if (operator === "notIn") return !holds(type, value, "in", operand);
  if (value === null) return false;
  const comparesWithinKind = type === "json" && !["in", "has"].includes(operator);
  if (comparesWithinKind && typeof value !== typeof operand) return false;
  return {
    eq: () => same(value, operand),
    in: () => operand.some((item) => same(value, item)),
    has: () => Array.isArray(value) && value.some((item) => same(item, operand)),
    hasEvery: () => operand.every((item) => value.includes(item)),
    hasSome: () => operand.some((item) => value.includes(item)),
    isEmpty: () => (value.length === 0) === operand,
    lt: () => compare(type, value, operand) < 0,
    lte: () => compare(type, value, operand) <= 0,
    gt: () => compare(type, value, operand) > 0,
    gte: () => compare(type, value, operand) >= 0,
    contains: () => finds("", operand, "", value),
    startsWith: () => finds("^", operand, "", value),
    endsWith: () => finds("", operand, "$", value),
  }[operator]();
}

function inside(value, key) {
  if (Array.isArray(value)) return /^\d+$/.test(key) ? (value[key] ?? null) : null;
  return typeof value === "object" ? (value?.[key] ?? null) : null;
}

function meets(type, value, { path = [], ...conditions }) {
  return Object.entries(conditions).every((test) => holds(type, path.reduce(inside, value), ...test));
}

export function matches(table, row, where = {}) {
  return Object.entries(where).every(([name, condition]) => {
    if (name === "and") return condition.every((inner) => matches(table, row, inner));
    if (name === "or") return condition.some((inner) => matches(table, row, inner));
    if (name === "not") return !matches(table, row, condition);
    const relation = table.relations[name];
    if (!relation) return meets(table.columns[name], row[name], condition);
    const others = relatedRows(relation, row);
    return Object.entries(relation.many ? condition : { some: condition }).every(([quantifier, inner]) => {
      if (quantifier === "count") return meets("int", others.length, inner);
      const count = others.filter((other) => matches(relation.target, other, inner)).length;
      return { some: count > 0, none: count === 0, every: count === others.length }[quantifier];
    });
  });
}

/** What a term such as `{ team: { name: "ASC" } }` finds in a row, with the term's last word. */
function valueAt(table, row, term) {
  const [[name, rest]] = Object.entries(term);
  const relation = table.relations[name];
  if (!relation) return { type: table.columns[name], value: row?.[name] ?? null, word: rest };
  const others = row ? relatedRows(relation, row) : [];
  return relation.many ? figureAt(relation.target, others, rest) : valueAt(relation.target, others[0], rest);
}

/** The same for `{ count: … }` or `{ sum: { score: … } }` over some rows. */
function figureAt(table, rows, term) {
  const [[name, rest]] = Object.entries(term);
  if (name === "count") return { type: "int", value: rows.length, word: rest };
  const [[column, word]] = Object.entries(rest);
  const [type, cells] = [table.columns[column], rows.map((row) => row[column])];
  return { type, value: aggregate(name, type, cells), word };
}

/** SQLite takes NULL for the least value, and PostgreSQL for the greatest. */
function sortedBy(engine, items, keysOf) {
  const inOrder = ([, first], [, second]) => {
    for (const [at, { type, value: a, word }] of first.entries()) {
      const b = second[at].value;
      if (a === b) continue;
      const descending = word.startsWith("DESC");
      if (a !== null && b !== null) return compare(type, a, b) * (descending ? -1 : 1);
      const nullsFirst = word.includes("NULLS") ? word.endsWith("FIRST") : (engine.name === "sqlite") !== descending;
      return (a === null) === nullsFirst ? -1 : 1;
    }
    return 0;
  };
  return items
    .map((item) => [item, keysOf(item)])
    .sort(inOrder)
    .map(([item]) => item);
}

export function sorted(engine, table, rows, orderBy = []) {
  const tieBreakers = (table.key.length > 0 ? table.key : Object.keys(table.columns)).map((name) => ({
    [name]: "ASC",
  }));
  return sortedBy(engine, rows, (row) => [...orderBy, ...tieBreakers].map((term) => valueAt(table, row, term)));
}

/** The names in a term, and its last word. */
export function partsOf(term) {
  return typeof term === "string" ? [term] : Object.entries(term).flatMap(([name, rest]) => [name, ...partsOf(rest)]);
}

export const pathOf = (term) => partsOf(term).slice(0, -1).join(".");

/** Each group's `rows`, and its `key` with a value for each term of `by`. */
export function grouped(engine, table, rows, { by, timeZone = "UTC", having = {}, orderBy = [], first, offset = 0 }) {
  const groups = new Map();
  for (const row of rows) {
    const key = by.map((term) => {
      const { type, value, word } = valueAt(table, row, term);
      return { type, value: word === "VALUE" || value === null ? value : bucketOf(value, word, timeZone), word: "ASC" };
    });
    const id = JSON.stringify(key);
    groups.set(id, { key, rows: [...(groups.get(id)?.rows ?? []), row] });
  }
  const tests = Object.entries(having).flatMap(([name, rest]) =>
    name === "count" ? { count: rest } : Object.entries(rest).map(([column, it]) => ({ [name]: { [column]: it } })),
  );
  const kept = [...groups.values()].filter((group) =>
    tests.map((test) => figureAt(table, group.rows, test)).every(({ type, value, word }) => meets(type, value, word)),
  );
  const sortValue = (group, term) =>
    term.key
      ? { ...group.key[by.map(pathOf).indexOf(pathOf(term.key))], word: partsOf(term).at(-1) }
      : figureAt(table, group.rows, term);
  return sortedBy(engine, kept, (group) => [...orderBy.map((term) => sortValue(group, term)), ...group.key])
    .slice(offset)
    .slice(0, first)
    .map((group) => ({ ...group, key: group.key.map(({ value }) => value) }));
}

export function aggregate(name, type, cells) {
  const values = cells.filter((value) => value !== null).sort((a, b) => compare(type, a, b));
  if (values.length === 0) return null;
  if (name === "min" || name === "max") return values.at(name === "min" ? 0 : -1);
  const sum = values.reduce((total, value) => total + value);
  return name === "sum" ? sum : sum / values.length;
}
