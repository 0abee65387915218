import type { ColumnDescription, EntityDescription, ModelDescription, RelationDescription } from "../../contract.js";
import { type JsonObject, memberOf } from "../json.js";
import { targetOf } from "../model.js";

/** The rows that /api gives this caller for an option. None where it refuses. */
export type ReadRows = (resource: string, option: JsonObject) => Promise<unknown[]>;

/** Some real rows, which show what this caller may read and which values a filter will find. */
export interface Sample {
  readonly entity: EntityDescription;
  readonly rows: readonly unknown[];
  /** The columns that hold short values, those that best name a row first. */
  readonly columns: readonly ColumnDescription[];
}

export interface RelatedSample extends Sample {
  readonly relation: RelationDescription;
}

const SAMPLE_SIZE = 12;
const RELATIONS_TRIED = 3;
const LONGEST_SHOWN = 100;
const UNSHOWN_KINDS = ["bytes", "json", "list"];

export async function sampleOf(entity: EntityDescription, read: ReadRows): Promise<Sample> {
  return sampleFrom(entity, await read(entity.resource, { paginationOption: { pageSize: SAMPLE_SIZE } }));
}

/** The rows of the most promising relation of a kind that has any. It starts at `root`, or one step below it. */
export async function relatedSample(
  model: ModelDescription,
  read: ReadRows,
  root: EntityDescription,
  kind: RelationDescription["kind"],
  through?: RelatedSample,
): Promise<RelatedSample | undefined> {
  const from = through?.entity ?? root;
  const promise = (relation: RelationDescription): number => promiseOf(model, targetOf(model, relation));
  const relations = from.relations
    .filter((relation) => relation.kind === kind && relation.target !== from.name)
    .sort((left, right) => promise(right) - promise(left));
  for (const relation of relations.slice(0, RELATIONS_TRIED)) {
    const steps = through ? [through.relation, relation] : [relation];
    const paths = steps.map((_, at) =>
      steps
        .slice(0, at + 1)
        .map(({ name }) => name)
        .join("."),
    );
    const lists = paths.filter((_, at) => steps[at]?.kind === "many");
    const parents = await read(root.resource, {
      loadedPropertyOption: { loadedProperties: paths.slice(-1) },
      paginationOption: [{ pageSize: SAMPLE_SIZE }, ...lists.map((targetNode) => ({ targetNode, pageSize: 2 }))],
    });
    const rows = steps.reduce((above, { name }) => above.flatMap((row) => memberOf(row, name) ?? []), parents);
    const sample = sampleFrom(targetOf(model, relation), rows);
    if (sample.columns.length > 0) return { ...sample, relation };
  }
  return undefined;
}

function sampleFrom(entity: EntityDescription, rows: readonly unknown[]): Sample {
  const joined = new Set(entity.relations.flatMap((relation) => relation.sourceColumns));
  const isShown = (column: ColumnDescription): boolean => {
    const values = valuesOf({ rows }, column);
    const areShort = values.every((value) => JSON.stringify(value).length <= LONGEST_SHOWN);
    return !UNSHOWN_KINDS.includes(column.kind) && values.length > 0 && areShort;
  };
  const rank = ({ name, kind, isKey }: ColumnDescription): number => {
    if (isKey || joined.has(name)) return 3;
    if (kind !== "string") return 2;
    return /(name|title|subject)$/i.test(name) ? 0 : 1;
  };
  return { entity, rows, columns: entity.columns.filter(isShown).sort((left, right) => rank(left) - rank(right)) };
}

/** The column's values in the sample, less the nulls. */
export function valuesOf({ rows }: Pick<Sample, "rows">, column: ColumnDescription): unknown[] {
  return rows.map((row) => memberOf(row, column.name)).filter((value) => value !== null && value !== undefined);
}

/** How much an entity has to show: lists within lists count most, then text to search. */
export function promiseOf(model: ModelDescription, entity: EntityDescription): number {
  const childrenOf = (parent: EntityDescription): EntityDescription[] =>
    parent.relations.filter((it) => it.kind === "many" && it.target !== parent.name).map((it) => targetOf(model, it));
  const own = (it: EntityDescription): number =>
    Math.min(4, it.columns.filter((column) => column.kind === "string" && !column.isKey).length);
  const best = (scores: number[]): number => Math.max(0, ...scores);
  const withChildren = (it: EntityDescription, levels: number): number =>
    own(it) + (levels === 0 ? 0 : best(childrenOf(it).map((child) => 5 + withChildren(child, levels - 1))));
  return withChildren(entity, 2);
}
