import type { Column, Entity } from "../../model/model.js";
import { allOf, anyOf, type Filter, hasValues, isIn, NOTHING, not, related } from "../../plan/filter.js";
import type { Key } from "../../plan/write.js";
import { idOf } from "./context.js";

// Passes over a write rule, about the rows that it looks at through relations.

export type Lookup = Extract<Filter, { kind: "related" }>;

/** The conditions on related rows that stand directly in a filter, and not inside one another. */
function outerLookups(filter: Filter): Lookup[] {
  if (filter.kind === "related") return [filter];
  if (filter.kind === "not") return outerLookups(filter.filter);
  return filter.kind === "and" || filter.kind === "or" ? filter.filters.flatMap(outerLookups) : [];
}

export function lookupsOf(filter: Filter): Lookup[] {
  return outerLookups(filter).flatMap((lookup) => [lookup, ...lookupsOf(lookup.filter)]);
}

/** The database as a rule is to see it. */
export interface Earlier {
  /** The rows that it is not to see as they are now. */
  hidden(entity: Entity): Filter;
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
    case "related": {
      const { relation } = filter;
      const seen = allOf([asEarlier(filter.filter, earlier), not(earlier.hidden(relation.target))]);
      return anyOf([related(relation, seen), among(relation.sourceColumns, earlier.remembered(filter))]);
    }
    default:
      return filter;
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
  const groups = new Map<string, Key[]>();
  for (const key of whole) {
    const id = idOf(others(key));
    if (!groups.get(id)?.push(key)) groups.set(id, [key]);
  }
  return anyOf(
    Array.from(groups.values(), (group) => {
      const values = group.map((key) => key[listed]);
      return allOf([hasValues(others(columns), others(group[0] as Key)), isIn(columns[listed] as Column, values)]);
    }),
  );
}
