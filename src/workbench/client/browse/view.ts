import { and, compare, type Search } from "../../../getoption/client/index.js";
import type { EntityDescription, ModelDescription, RelationDescription } from "../../contract.js";
import { conditionOf } from "../condition.js";
import { type JsonObject, memberOf, textOf } from "../json.js";
import { namingColumn, targetOf } from "../model.js";

/** What the grid shows of one resource. */
export interface View {
  readonly resource: string;
  /** Where a relation led here: the row that it left, its name, and the search that finds its rows. */
  readonly origin?: { readonly row: string; readonly relation: string; readonly search: Search };
  /** As typed, by column. */
  readonly filters: ReadonlyMap<string, string>;
  readonly sort?: { readonly property: string; readonly ascending: boolean } | undefined;
  /** Counted from 0. */
  readonly page: number;
}

export function viewOf(resource: string): View {
  return { resource, filters: new Map(), page: 0 };
}

/** The view of a row's related rows. Undefined where the row has none, or lacks the values that find them. */
export function relatedView(
  model: ModelDescription,
  entity: EntityDescription,
  row: unknown,
  relation: RelationDescription,
): View | undefined {
  const values = relation.matches.map(({ column }) => memberOf(row, column) ?? null);
  if (values.length === 0 || values.includes(null)) return undefined;
  const search = and(...relation.matches.map(({ path }, at) => compare(path, "=", textOf(values[at]))));
  const name = memberOf(row, namingColumn(entity)?.name ?? "") ?? values[0];
  const origin = { row: textOf(name), relation: relation.name, search };
  return { ...viewOf(targetOf(model, relation).resource), origin };
}

/** A filter or an order on a column that a reload took away is left out. */
export function optionOf(
  entity: EntityDescription,
  { origin, filters, sort }: View,
  paginationOption: { pageSize: number; pageNo: number },
  loadedProperties: readonly string[] | undefined,
): JsonObject {
  const typed = entity.columns.flatMap((it) => conditionOf(it.name, it, filters.get(it.name) ?? "") ?? []);
  const searches = origin ? [origin.search, ...typed] : typed;
  return {
    ...(searches.length > 0 && { searchExpression: String(and(...searches)) }),
    ...(loadedProperties && { loadedPropertyOption: { loadedProperties } }),
    ...(entity.columns.some(({ name }) => name === sort?.property) && { sortOption: sort }),
    paginationOption,
    withTotal: true,
  };
}
