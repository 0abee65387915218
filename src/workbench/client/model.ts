import type { ColumnDescription, EntityDescription, ModelDescription, RelationDescription } from "../contract.js";
import { looseName } from "./json.js";

function named<Item extends { readonly name: string }>(items: readonly Item[], name: string): Item | undefined {
  return items.find((it) => it.name === name) ?? items.find((it) => looseName(it.name) === looseName(name));
}

export function entityOf(model: ModelDescription, resource: string): EntityDescription | undefined {
  return model.entities.find((entity) => entity.resource === resource);
}

export function relationOf(entity: EntityDescription, name: string): RelationDescription | undefined {
  return named(entity.relations, name);
}

export function targetOf(model: ModelDescription, relation: RelationDescription): EntityDescription {
  const target = named(model.entities, relation.target);
  if (!target) throw new Error(`The model lacks ${relation.target}.`);
  return target;
}

/** Where a path of relations leads, with names matched as GetOption matches them. */
export function entityAt(
  model: ModelDescription,
  from: EntityDescription,
  path: readonly string[],
): EntityDescription | undefined {
  let entity = from;
  for (const name of path) {
    const relation = relationOf(entity, name);
    if (!relation) return undefined;
    entity = targetOf(model, relation);
  }
  return entity;
}

export function columnAt(
  model: ModelDescription,
  from: EntityDescription,
  path: readonly string[],
): ColumnDescription | undefined {
  return named(entityAt(model, from, path.slice(0, -1))?.columns ?? [], path.at(-1) ?? "");
}

export function relationType({ kind, target }: RelationDescription): string {
  return kind === "many" ? `[${target}]` : target;
}

export function relationDetail(relation: RelationDescription): string {
  return relation.via ? `${relationType(relation)} via ${relation.via}` : relationType(relation);
}

export function sortedEntities({ entities }: ModelDescription): EntityDescription[] {
  return entities.toSorted((left, right) => left.resource.localeCompare(right.resource));
}

export function isNumeric({ kind }: ColumnDescription): boolean {
  return ["int", "bigint", "float", "decimal"].includes(kind);
}

export function isSortable({ kind }: ColumnDescription): boolean {
  return kind !== "json" && kind !== "list";
}

/** What a click on a sort button leads to: ascending, then descending, then no order. */
export function nextDirection(ascending: boolean | undefined): boolean | undefined {
  return ascending === false ? undefined : !ascending;
}

/** The column that best tells a person which row this is. */
export function namingColumn({ columns }: EntityDescription): ColumnDescription | undefined {
  const texts = columns.filter(({ kind }) => kind === "string");
  return (
    texts.find(({ name }) => /^(name|title|subject)$/i.test(name)) ??
    texts.find(({ name }) => /(name|title)$/i.test(name)) ??
    columns.find(({ isKey }) => isKey) ??
    columns[0]
  );
}
