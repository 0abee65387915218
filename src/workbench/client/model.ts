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
