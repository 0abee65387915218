import type { Column, Entity, Relation } from "../../model/model.js";
import { allOf, anyOf, type Filter, hasValues, isIn, NOTHING, not, related } from "../../plan/filter.js";
import type { Key } from "../../plan/write.js";
import { idOf } from "./context.js";

// Passes over a write rule, about the rows that it looks at through relations.

export type Lookup = Extract<Filter, { kind: "related" | "count" }>;

/** The conditions on related rows that stand directly in a filter, and not inside one another. */
function outerLookups(filter: Filter): Lookup[] {
  if (filter.kind === "related" || filter.kind === "count") return [filter];
  if (filter.kind === "not") return outerLookups(filter.filter);
  return filter.kind === "and" || filter.kind === "or" ? filter.filters.flatMap(outerLookups) : [];
}

export function lookupsOf(filter: Filter): Lookup[] {
  return outerLookups(filter).flatMap((lookup) => [lookup, ...lookupsOf(lookup.filter)]);
}

/** The database as a rule is to see it. */
export interface Earlier {
  /** The related rows that it is not to see as they are now. */
  hidden(relation: Relation): Filter;
  /** The joining values of the hidden rows that met the lookup's condition as they were. */
  remembered(lookup: Lookup): readonly Key[];
}

/** The rule for a row as it is now, among related rows as they were. */
export function asEarlier(filter: Filter, earlier: Earlier): Filter {
  switch (filter.kind) {
    case "not":
      return not(asEarlier(filter.filter, earlier));
    case "and":
    case "or":
      return { kind: filter.kind, filters: filter.filters.map((inner) => asEarlier(inner, earlier)) };
    case "related":
    case "count": {
      const { relation } = filter;
      const seen = allOf([asEarlier(filter.filter, earlier), not(earlier.hidden(relation))]);
      const remembered = earlier.remembered(filter);
      if (filter.kind === "related") return anyOf([related(relation, seen), among(relation.sourceColumns, remembered)]);
      const passes = (more: number): Filter => ({
        kind: "count",
        relation,
        filter: seen,
        test: less(filter.test, more),
      });
      const having = (keys: readonly Key[]): Filter => among(relation.sourceColumns, keys);
      const others = allOf([not(having(remembered)), passes(0)]);
      return anyOf([
        others,
        ...Array.from(byFrequency(remembered), ([more, keys]) => allOf([having(keys), passes(more)])),
      ]);
    }
    default:
      return filter;
  }
}

/** The distinct keys, by how many times each is listed. */
function byFrequency(keys: readonly Key[]): Map<number, Key[]> {
  const groups = new Map<number, Key[]>();
  for (const same of grouped(keys, idOf)) {
    if (!groups.get(same.length)?.push(same[0] as Key)) groups.set(same.length, [same[0] as Key]);
  }
  return groups;
}

/** The test of a count, for one that leaves out so many rows. */
function less(test: Filter, rows: number): Filter {
  switch (test.kind) {
    case "compare":
      return { ...test, value: Number(test.value) - rows };
    case "in":
      return { ...test, values: test.values.map((value) => Number(value) - rows) };
    case "not":
      return not(less(test.filter, rows));
    case "and":
    case "or":
      return { kind: test.kind, filters: test.filters.map((inner) => less(inner, rows)) };
    default:
      return test;
  }
}

/** The rows from which the rule's relations lead to a row that is not new, whatever its conditions. */
export function reachesOldRow(rule: Filter, newRows: (entity: Entity) => Filter): Filter {
  return anyOf(
    outerLookups(rule).map(({ relation, filter }) =>
      related(relation, anyOf([not(newRows(relation.target)), reachesOldRow(filter, newRows)])),
    ),
  );
}

/** The rows whose `columns` hold one of the keys. Keys that differ only in their most varied column share one list. */
export function among(columns: readonly Column[], keys: readonly Key[]): Filter {
  const whole = keys.filter((key) => !key.includes(null));
  if (whole.length === 0) return NOTHING;
  const variety = columns.map((_, at) => new Set(whole.map((key) => key[at])).size);
  const listed = variety.indexOf(Math.max(...variety));
  const others = <T>(items: readonly T[]): T[] => items.filter((_, at) => at !== listed);
  return anyOf(
    grouped(whole, (key) => idOf(others(key))).map((group) => {
      const values = group.map((key) => key[listed]);
      return allOf([hasValues(others(columns), others(group[0] as Key)), isIn(columns[listed] as Column, values)]);
    }),
  );
}

function grouped(keys: readonly Key[], idOfGroup: (key: Key) => string): Key[][] {
  const groups = new Map<string, Key[]>();
  for (const key of keys) {
    const id = idOfGroup(key);
    if (!groups.get(id)?.push(key)) groups.set(id, [key]);
  }
  return [...groups.values()];
}
