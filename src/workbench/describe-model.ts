import { type Column, type Entity, servedRelations, visibleColumns } from "../model/model.js";
import { typeName } from "../model/names.js";
import type { Engine } from "../unit-of-work/engine.js";
import type { EntityDescription, ModelDescription } from "./contract.js";

/** The model as clients know it. It holds no row, and no name that the GraphQL schema lacks. */
export function describeModel({ model, writable, getOption }: Engine): ModelDescription {
  return {
    writable,
    firstPage: getOption.firstPage,
    entities: model.entities.map(describeEntity),
  };
}

function describeEntity(entity: Entity): EntityDescription {
  return {
    name: entity.name,
    resource: entity.plural,
    isView: entity.isView,
    description: entity.description,
    columns: visibleColumns(entity).map((column) => ({
      name: column.name,
      kind: column.type.kind,
      type: typeName(column.type),
      isKey: entity.key.includes(column),

      labels: column.type.kind === "enum" ? column.type.labels.map(({ label }) => label) : [],
      description: column.description,
    })),
    relations: servedRelations(entity).map((relation) => ({
      name: relation.name,
      kind: relation.kind,
      target: relation.target.name,
      ownsKey: relation.ownsKey,
      via: relation.via?.toLink.target.name,
      sourceColumns: visibleNames(relation.sourceColumns),
      targetColumns: visibleNames(relation.targetColumns),
    })),
  };
}

function visibleNames(columns: readonly Column[]): string[] {
  return columns.filter((column) => !column.hidden).map((column) => column.name);
}
