import type { ColumnDescription, EntityDescription, ModelDescription } from "../../contract.js";
import { type JsonObject, layOut, memberOf, textOf } from "../json.js";
import {
  promiseOf,
  type ReadRows,
  type RelatedSample,
  relatedSample,
  type Sample,
  sampleOf,
  valuesOf,
} from "./sample.js";

export interface Example {
  readonly title: string;
  readonly option: string;
}

const ENTITIES_TRIED = 8;
const ORDERED_KINDS = ["datetime", "date", "decimal", "float", "int", "bigint"];

/** The resource to open on: the most promising one that has rows for this caller. */
export async function openingEntity(model: ModelDescription, read: ReadRows): Promise<EntityDescription | undefined> {
  const isRoot = ({ relations }: EntityDescription): boolean =>
    relations.length > 0 && !relations.some((it) => it.ownsKey);
  const scored = model.entities.map((entity) => ({
    entity,
    score: promiseOf(model, entity) * (isRoot(entity) ? 2 : 1),
  }));
  scored.sort((left, right) => right.score - left.score);
  for (const { entity } of scored.slice(0, ENTITIES_TRIED)) {
    if ((await sampleOf(entity, read)).rows.length > 0) return entity;
  }
  return scored[0]?.entity;
}

/** At least one example. Their filters are made of values just read, so each finds rows. */
export async function examplesFor(
  model: ModelDescription,
  entity: EntityDescription,
  read: ReadRows,
): Promise<Example[]> {
  const [own, children, parents] = await Promise.all([
    sampleOf(entity, read),
    relatedSample(model, read, entity, "many"),
    relatedSample(model, read, entity, "one"),
  ]);
  const grandchildren = children && (await relatedSample(model, read, entity, "many", children));
  const page = (pageSize: number): JsonObject => ({ pageSize, pageNo: model.firstPage });
  const drafts = [
    children && withChildren(own, children, page(5)),
    search(own),
    parents && withParent(own, parents),
    children && byChildren(own, children),
    children && grandchildren && threeLevels(own, children, grandchildren),
    comparison(own),
    byKeys(own),
    wholeRows(own, page(10)),
  ];
  return drafts
    .filter((draft) => draft !== undefined)
    .map(({ title, ...option }) => ({ title, option: layOut(option) }));
}

type Draft = JsonObject & { readonly title: string };

function wholeRows({ entity, rows }: Sample, page: JsonObject): Draft {
  // GetOption leaves out a column that the policy guards, but GraphQL would name it and be refused.
  const readable = entity.columns.map(({ name }) => name).filter((name) => memberOf(rows[0], name) !== undefined);
  const isGuarded = rows.length > 0 && readable.length < entity.columns.length;
  return {
    title: "A page of whole rows",
    ...(isGuarded && loading(readable)),
    paginationOption: page,
    withTotal: true,
  };
}

function withChildren(own: Sample, children: RelatedSample, page: JsonObject): Draft {
  const { name } = children.relation;
  const searchExpression = contains(own);
  return {
    title: `With their ${name}`,
    ...(searchExpression && { searchExpression }),
    ...loading(names(own, 1), searched(searchExpression), names(children, 2, name)),
    paginationOption: [page, { targetNode: name, pageSize: 2 }],
    ...sorting(names(own, 1)[0], true),
  };
}

function search(own: Sample): Draft | undefined {
  const searchExpression = contains(own);
  if (!searchExpression) return undefined;
  return {
    title: "Search and count",
    searchExpression,
    ...loading(names(own, 2), searched(searchExpression)),
    ...FIRST_TEN,
    withTotal: true,
  };
}

function withParent(own: Sample, parents: RelatedSample): Draft {
  const { name } = parents.relation;
  return {
    title: `Sorted by ${name}`,
    ...loading(names(own, 2), names(parents, 2, name)),
    ...FIRST_TEN,
    ...sorting(names(parents, 1, name)[0], true),
  };
}

function byChildren(own: Sample, children: RelatedSample): Draft | undefined {
  const condition = contains(children);
  if (!condition) return undefined;
  const { name } = children.relation;
  return {
    title: `Found by their ${name}`,
    searchExpression: `${name}.${condition}`,
    ...loading(names(own, 3)),
    ...FIRST_TEN,
  };
}

function threeLevels(own: Sample, children: RelatedSample, grandchildren: RelatedSample): Draft {
  const middle = children.relation.name;
  const bottom = `${middle}.${grandchildren.relation.name}`;
  return {
    title: "Three levels deep",
    ...loading(names(own, 1), names(children, 1, middle), names(grandchildren, 2, bottom)),
    paginationOption: [{ pageSize: 3 }, { targetNode: middle, pageSize: 2 }, { targetNode: bottom, pageSize: 2 }],
  };
}

function comparison(own: Sample): Draft | undefined {
  const column = own.columns.find(({ kind }) => ORDERED_KINDS.includes(kind));
  if (!column) return undefined;
  const conditions = [`${column.name} >= ${literals(own, column)[0]}`, contains(own)];
  return {
    title: "Compare and combine",
    searchExpression: conditions.filter(Boolean).join(" || "),
    ...loading(names(own, 2), [column.name]),
    ...FIRST_TEN,
    ...sorting(column.name, false),
  };
}

function byKeys(own: Sample): Draft | undefined {
  const [key, ...others] = own.entity.columns.filter(({ isKey }) => isKey);
  if (!key || others.length > 0 || !own.columns.includes(key)) return undefined;
  const conditions = literals(own, key)
    .slice(0, 3)
    .map((value) => `${key.name}=${value}`);
  return { title: "Look up a set of keys", searchExpression: conditions.join(" || "), ...loading(names(own, 4)) };
}

const FIRST_TEN = { paginationOption: { pageSize: 10 } };

function names({ columns }: Sample, count: number, path?: string): string[] {
  return columns.slice(0, count).map(({ name }) => (path ? `${path}.${name}` : name));
}

/** The column of a `contains` condition, which an example loads to show why a row was found. */
function searched(condition: string | undefined): string[] {
  return condition?.split(" ", 1) ?? [];
}

function loading(...lists: string[][]): JsonObject {
  return { loadedPropertyOption: { loadedProperties: [...new Set(lists.flat())] } };
}

function sorting(property: string | undefined, ascending: boolean): JsonObject {
  return property ? { sortOption: { property, ascending } } : {};
}

function literals(sample: Sample, column: ColumnDescription): string[] {
  const quoted = (text: string): string => `"${text.replace(/["\\]/g, "\\$&")}"`;
  return valuesOf(sample, column)
    .map(textOf)
    .map((text) => (/^(?!null$)[\w.:+-]+$/i.test(text) ? text : quoted(text)));
}

/** A condition on the word that most rows of the sample share, in one of its first text columns. */
function contains(sample: Sample): string | undefined {
  const counts = new Map<string, number>();
  for (const column of sample.columns.filter(({ kind }) => kind === "string").slice(0, 6)) {
    for (const value of valuesOf(sample, column)) {
      for (const word of new Set(textOf(value).match(/\p{L}[\p{L}\p{M}]{3,}/gu))) {
        const condition = `${column.name} % ${word}`;
        counts.set(condition, (counts.get(condition) ?? 0) + 1);
      }
    }
  }
  // A word that every row has would not look like a filter.
  const worth = (count: number): number => (count < sample.rows.length ? count : 0);
  return [...counts].sort(([, left], [, right]) => worth(right) - worth(left))[0]?.[0];
}
