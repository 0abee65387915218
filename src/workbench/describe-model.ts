import { isSameWay } from "../model/entity-draft.js";
import { type Column, type Entity, type Relation, servedRelations, visibleColumns } from "../model/model.js";
import { typeName } from "../model/names.js";
import { isSortableThrough } from "../plan/order.js";
import type { Engine } from "../unit-of-work/engine.js";
import type { EntityDescription, Match, ModelDescription, RelationDescription } from "./contract.js";

/** The model as clients know it. It holds no row, and no name that the GraphQL schema lacks. */
export function describeModel({ model, writable, getOption, limits }: Engine, live: boolean): ModelDescription {
  return {
    writable,
    live,
    firstPage: getOption.firstPage,
    maxPageSize: limits.maxPageSize,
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
      isComputed: column.expression !== undefined,
      labels: column.type.kind === "enum" ? column.type.labels.map(({ label }) => label) : [],
      description: column.description,
    })),
    relations: servedRelations(entity)
      .filter(({ target }) => !target.isResult)
      .map((relation) => ({
        name: relation.name,
        kind: relation.kind,
        target: relation.target.name,
        origin: originOf(relation),
        ownsKey: relation.ownsKey,
        isSortable: isSortableThrough(relation),
        via: relation.via?.toLink.target.name,
        sourceColumns: visibleNames(relation.sourceColumns),
        targetColumns: visibleNames(relation.targetColumns),
        matches: matchesOf(relation),
      })),
  };
}

function originOf(relation: Relation): RelationDescription["origin"] {
  if (relation.via) return "manyToMany";
  if (relation.call) return "function";
  const key = relation.ownsKey ? relation : reverseOf(relation);
  return key && Object.hasOwn(key.source.settings?.references ?? {}, key.name) ? "reference" : "foreignKey";
}

function reverseOf({ target, via, sourceColumns, targetColumns }: Relation): Relation | undefined {
  const back = { sourceColumns: targetColumns, targetColumns: sourceColumns };
  if (!via) return target.relations.find((it) => isSameWay(it, { ...it, ...back }));
  return target.manyToMany.find((it) => it.via && isSameWay(it.via.toTarget, { ...it, ...back }));
}

function matchesOf(relation: Relation): Match[] {
  const { source, sourceColumns, targetColumns, via, call } = relation;
  if (call) return [];
  if (!via && ![...sourceColumns, ...targetColumns].some((it) => it.hidden)) {
    return sourceColumns.map(({ name }, at) => ({ column: name, path: (targetColumns[at] as Column).name }));
  }
  const reverse = reverseOf(relation);
  // Through a to-many relation, each part of a composite key could be met by another row.
  if (!reverse || source.key.some((it) => it.hidden) || (reverse.kind === "many" && source.key.length > 1)) return [];
  return source.key.map(({ name }) => ({ column: name, path: `${reverse.name}.${name}` }));
}

function visibleNames(columns: readonly Column[]): string[] {
  return columns.filter((column) => !column.hidden).map((column) => column.name);
}
