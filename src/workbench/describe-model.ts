import { type Column, type Entity, type ScalarKind, type ValueType, visibleColumns } from "../model/model.js";
import type { Engine } from "../unit-of-work/engine.js";
import type { EntityDescription, ModelDescription } from "./contract.js";

const SCALAR_NAMES: Record<ScalarKind | "string", string> = {
  int: "Int",
  bigint: "BigInt",
  float: "Float",
  decimal: "Decimal",
  datetime: "DateTime",
  date: "Date",
  boolean: "Boolean",
  bytes: "Bytes",
  json: "JSON",
  string: "String",
};

/** The model as clients know it. It holds no row, and no name that the GraphQL schema lacks. */
export function describeModel({ model, writable, getOption }: Engine): ModelDescription {
  return {
    writable,
    firstPage: getOption.firstPage,
    entities: model.entities.map(describeEntity),
  };
}

function describeEntity(entity: Entity): EntityDescription {
  const relations = entity.relations.filter((relation) => entity.properties.get(relation.name) === relation);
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
    relations: relations.map((relation) => ({
      name: relation.name,
      kind: relation.kind,
      target: relation.target.name,
      ownsKey: relation.ownsKey,
      sourceColumns: visibleNames(relation.sourceColumns),
      targetColumns: visibleNames(relation.targetColumns),
    })),
  };
}

function visibleNames(columns: readonly Column[]): string[] {
  return columns.filter((column) => !column.hidden).map((column) => column.name);
}

function typeName(type: ValueType): string {
  if (type.kind === "list") return `[${typeName(type.item)}]`;
  return type.kind === "enum" ? type.name : SCALAR_NAMES[type.kind];
}
