import type { Relation } from "../model/model.js";
import { allOf, anyOf, type Filter, not, related } from "../plan/filter.js";
import type { Join } from "./search.js";

/**
 * Joins a run of filters, with those that go through one relation as one subquery where that means the
 * same. An expression repeats the path in each comparison, and no engine plans thousands of subqueries in time.
 */
export function joinFilters(operator: Join["operator"], filters: readonly Filter[]): Filter {
  if (filters.length === 1) return filters[0] as Filter;
  const opposite = operator === "&&" ? "||" : "&&";
  const [plainGroups, negatedGroups] = [new Map<Relation, Filter[]>(), new Map<Relation, Filter[]>()];
  const parts: (() => Filter)[] = [];
  for (const filter of filters) {
    const negated = filter.kind === "not";
    const plain = negated ? filter.filter : filter;
    const inside = negated ? opposite : operator;
    // Two conditions may each hold for a different related row, unless there is only one.
    if (plain.kind !== "related" || (inside === "&&" && !plain.relation.unique)) {
      parts.push(() => filter);
      continue;
    }
    const groups = negated ? negatedGroups : plainGroups;
    const group = groups.get(plain.relation) ?? [];
    if (group.push(plain.filter) > 1) continue;
    groups.set(plain.relation, group);
    parts.push(() => negatedIf(negated, related(plain.relation, joinFilters(inside, group))));
  }
  return (operator === "&&" ? allOf : anyOf)(parts.map((part) => part()));
}

export function negatedIf(negated: boolean, filter: Filter): Filter {
  return negated ? not(filter) : filter;
}
