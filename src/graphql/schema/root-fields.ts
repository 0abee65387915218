import { GraphQLID, GraphQLString } from "graphql";
import type { ClassType, Query } from "type-graphql";
import type { Entity, Model } from "../../model/model.js";
import { NameScope } from "../../model/names.js";
import { declareArguments, type FieldSpec } from "./decorate.js";
import { connectionField, keyArguments, type TypeContext } from "./read-types.js";
import { SCALARS } from "./scalars.js";

export type GeneratedQuery =
  { readonly kind: "one" | "many"; readonly entity: Entity } | { readonly kind: "node" | "getOption" };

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

/** A hand-written root field replaces the generated one of its name. */
export function declareRootFields<Meaning>(
  root: ClassType,
  decorator: typeof Query,
  fields: readonly [Meaning, FieldSpec][],
  handWritten: ReadonlySet<string>,
): Map<string, Meaning> {
  const meanings = new Map<string, Meaning>();
  const names = new NameScope([], "");
  for (const [meaning, spec] of fields) {
    const name = names.claim(spec.name);
    if (handWritten.has(name)) continue;
    // Queries and mutations share the class, and may share a name.
    const method = `${decorator.name} ${name}`;
    decorator(spec.type, { name, description: spec.description, nullable: spec.nullable ?? false })(
      root.prototype,
      method,
      {},
    );
    declareArguments(root, { ...spec, name: method });
    meanings.set(name, meaning);
  }
  return meanings;
}
