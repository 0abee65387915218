import { GraphQLID, GraphQLString } from "graphql";
import { sameColumns } from "../../model/entity-draft.js";
import type { Entity, Model } from "../../model/model.js";
import { type Column, type DatabaseFunction, isSortable } from "../../model/model.js";
import { upperFirst } from "../../model/names.js";
import type { FieldSpec } from "./decorate.js";
import { functionField } from "./function-types.js";
import { SCALARS } from "./scalars.js";
import { connectionField, describeColumn, keyArguments, type TypeContext } from "./type-context.js";

export type GeneratedQuery =
  | { readonly kind: "one" | "many"; readonly entity: Entity }
  | { readonly kind: "unique"; readonly entity: Entity; readonly columns: readonly Column[] }
  | { readonly kind: "node" | "getOption" }
  | FunctionField;

export interface FunctionField {
  readonly kind: "call";
  readonly function: DatabaseFunction;
}

export function queryFields(model: Model, context: TypeContext): [GeneratedQuery, FieldSpec][] {
  const fields = model.entities.flatMap((entity): [GeneratedQuery, FieldSpec][] => {
    const many = connectionField(entity.plural, entity, `A page of ${entity.plural}.`, context);
    const one = {
      name: entity.singular,
      description: `The ${entity.name} with this key, or null.`,
      type: () => context.readTypesOf(entity).row,
      nullable: true,
      args: keyArguments(entity, context.values),
    };
    const byKey: [GeneratedQuery, FieldSpec][] = entity.key.length > 0 ? [[{ kind: "one", entity }, one]] : [];
    return [...byKey, [{ kind: "many", entity }, many]];
  });
  const node = {
    name: "node",
    description: "The row with this node id, or null.",
    type: () => context.node,
    nullable: true,
    args: [{ name: "nodeId", type: () => GraphQLID, description: "A row's `nodeId`." }],
  };
  const getOption = {
    name: "getOption",
    description: "The `data` of a GetOption request.",
    type: () => SCALARS.json,
    nullable: true,
    args: [
      { name: "resource", type: () => GraphQLString, description: "What `/api/:resource` would name." },
      { name: "option", type: () => SCALARS.json, nullable: true, description: "The option, as an object or as text." },
    ],
  };
  return [...fields, [{ kind: "node" }, node], [{ kind: "getOption" }, getOption]];
}

/** A look-up for each unique key, other than the primary one, whose columns clients may see. Sorted, since engines list keys differently. */
export function lookUpFields({ entities }: Model, context: TypeContext): [GeneratedQuery, FieldSpec][] {
  return entities.flatMap((entity) => {
    const keys = [entity.key, ...entity.indexes.filter((index) => index.unique).map((index) => index.columns)];
    return keys
      .filter((columns, at) => at > 0 && keys.findIndex((other) => sameColumns(columns, other)) === at)
      .filter((columns) => columns.length > 0 && columns.every((column) => !column.hidden && isSortable(column)))
      .map((columns): [GeneratedQuery, FieldSpec] => [
        { kind: "unique", entity, columns },
        {
          name: `${entity.singular}By${columns.map((column) => upperFirst(column.name)).join("And")}`,
          description: `The ${entity.name} with this unique key, or null.`,
          type: () => context.readTypesOf(entity).row,
          nullable: true,
          args: columns.map((column) => context.values.field(column, describeColumn(column), false)),
        },
      ])
      .sort(([, a], [, b]) => (a.name < b.name ? -1 : 1));
  });
}

export function functionFields(
  { functions }: Model,
  isVolatile: boolean,
  context: TypeContext,
): [FunctionField, FieldSpec][] {
  return functions
    .filter((it) => it.isVolatile === isVolatile)
    .map((it) => [{ kind: "call", function: it }, functionField(it.name, it, context)]);
}
