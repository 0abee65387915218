import { AmboError, quoted } from "../common/errors.js";
import { type Column, type Entity, isRelation, type Relation } from "../model/model.js";
import { upperFirst } from "../model/names.js";
import { coerce } from "../model/values/coerce.js";
import { EVERYTHING, type Filter } from "../plan/filter.js";
import type { Limits } from "../plan/limits.js";
import { completeOrder, relatedList, relatedRow } from "../plan/order.js";
import { EVERY_ROW, type Field, type RootRead, type RowOutput, type RowsRead, readOfOne } from "../plan/plan.js";
import type { Audience } from "../plan/properties.js";
import { type ListSettings, listId, listsOf, TOP_LEVEL } from "./lists.js";
import type { Option } from "./option.js";
import { searchFilter } from "./search-filter.js";
import { checkNameCount, type Selection, selectionOf } from "./selection.js";

export interface GetOptionSettings {
  /** The `pageNo` of the first page. */
  readonly firstPage: 0 | 1;
  /** How the keys of the envelope and the rows are written. */
  readonly casing: "camel" | "pascal";
}

export interface OptionContext {
  readonly limits: Limits;
  readonly getOption: GetOptionSettings;
  /** Who gets the rows. The option's own names are a client's either way. */
  readonly audience: Audience;
}

interface Planning {
  readonly context: OptionContext;
  readonly lists: ReadonlyMap<string, ListSettings>;
}

export function planOption(entity: Entity, option: Option, context: OptionContext): RowsRead {
  const { limits, getOption } = context;
  checkNameCount(option.loaded.length + option.sorts.length + option.pagings.length, limits);
  const filter = option.search === undefined ? EVERYTHING : searchFilter(entity, option.search, limits);
  const selection = selectionOf(entity, option.loaded, limits);
  const lists = listsOf(entity, option, getOption.firstPage, limits);
  return listOf(entity, filter, selection, TOP_LEVEL, { context, lists });
}

/** Narrows an option's read to the row with an id, which must match its search too. `id` is split at its commas. */
export function planRowById({ entity, filter, output }: RowsRead, id: readonly string[]): Required<RootRead> {
  const { key } = entity;
  if (key.length === 0) {
    throw new AmboError(
      "BAD_INPUT",
      `${entity.name} has no key, so its rows have no id. Search for the row, or set entities.${entity.name}.key.`,
    );
  }
  // A client may have encoded the whole id, commas and all.
  const parts = key.length === 1 ? [id.join(",")] : id.length === 1 ? (id[0] as string).split(",") : id;
  if (parts.length !== key.length) {
    const form = key.map((column) => column.name).join(",");
    throw new AmboError(
      "BAD_INPUT",
      `The id of ${entity.name} is ${form}, not ${quoted(id.join(","))}. Write a comma inside a part as %2C.`,
    );
  }
  return {
    read: { ...readOfOne(entity, output.each), filter },
    key: key.map((column, at) => coerce(column, parts[at])),
  };
}

function listOf(entity: Entity, filter: Filter, selection: Selection, id: string, planning: Planning): RowsRead {
  const list = planning.lists.get(id);
  return {
    entity,
    filter,
    order: completeOrder(entity, list?.order ?? []),
    page: list?.page ?? EVERY_ROW,
    output: { kind: "rows", each: rowOf(entity, selection, id, planning) },
  };
}

function rowOf(entity: Entity, selection: Selection, id: string, planning: Planning): RowOutput {
  const { context } = planning;
  const forCode = context.audience === "code";
  const named = selection.columns;
  const columns = selection.everyColumn
    ? entity.columns
    : id === TOP_LEVEL
      ? new Set([...entity.key, ...named])
      : named;
  const fields: Field<RowOutput>[] = [];
  for (const column of columns) {
    if (column.hidden && !forCode) continue;
    const output = { kind: "column", column, form: forCode ? "drizzle" : "getoption" } as const;
    fields.push({ key: propertyKey(entity, column, context), output, optional: !named.has(column) });
  }
  for (const [relation, inner] of selection.relations) {
    const { target } = relation;
    const innerId = listId(id, relation);
    const output: RowOutput =
      relation.kind === "one"
        ? relatedRow(relation, rowOf(target, inner, innerId, planning))
        : relatedList(relation, listOf(target, EVERYTHING, inner, innerId, planning));
    fields.push({ key: propertyKey(entity, relation, context), output, optional: inner.optional });
  }
  return { kind: "object", fields };
}

export function propertyKey(
  entity: Entity,
  property: Column | Relation,
  { audience, getOption }: OptionContext,
): string {
  if (audience === "code") return isRelation(property) ? property.name : property.property;
  if (getOption.casing === "camel") return property.name;
  const pascal = property.name.split("_").map(upperFirst).join("");
  // Where two names differ only in case or `_`, one keeps its own spelling.
  return entity.properties.find(pascal) === property ? pascal : property.name;
}
