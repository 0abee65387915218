import type { Entity, Model } from "../../model/model.js";
import { NameScope, RESERVED_TYPE_NAMES } from "../../model/names.js";
import type { Rules } from "../../plan/policy.js";
import { AddedTypes } from "./added-types.js";
import { pageInfoType } from "./connection-types.js";
import { argumentsType, objectType } from "./decorate.js";
import { bucketEnum } from "./group-types.js";
import { declareReadTypes, nodeInterface } from "./read-types.js";
import { connectionArgumentsOf, type ReadTypes } from "./type-context.js";
import { ValueTypes } from "./value-types.js";
import { declareWriteTypes, type WriteTypeContext, type WriteTypes } from "./write-types.js";

type TypesByEntity = Map<Entity, ReadTypes & Partial<WriteTypes>>;

/** Declares the classes of every entity. The types that are added last wait in `context.added`. */
export function declareTypes(
  model: Model,
  { writable, rules }: { readonly writable: boolean; readonly rules: Rules | undefined },
): { context: WriteTypeContext; types: TypesByEntity; plannedTypes: Set<string> } {
  const typeNames = new NameScope(RESERVED_TYPE_NAMES, "_");
  const called = [
    ...model.functions,
    ...model.entities.flatMap(({ calls }) => calls.flatMap(({ call }) => call ?? [])),
  ];
  const enumNames = [...model.entities, ...called.map((it) => it.target)]
    .flatMap((entity) => entity.columns)
    .concat(called.flatMap(({ parameters }) => parameters.map((it) => it.column)))
    .map(({ type }) => (type.kind === "list" ? type.item : type))
    .flatMap((type) => (type.kind === "enum" ? type.name : []));
  for (const name of new Set([...model.entities.map((entity) => entity.name), ...enumNames])) typeNames.claim(name);

  const plannedTypes = new Set<string>();
  const plannedType: typeof objectType = (spec, interfaces) => {
    plannedTypes.add(spec.name);
    return objectType(spec, interfaces);
  };
  const types: TypesByEntity = new Map();
  const [added, values] = [new AddedTypes(), new ValueTypes(typeNames)];
  const context: WriteTypeContext = {
    typeNames,
    rules,
    added,
    plannedType,
    values,
    bucket: added.add("Grouping", bucketEnum),
    countFilter: added.later(() => values.filterOf({ kind: "int" })),
    groupTypesOf: (entity) => (types.get(entity) as ReadTypes).groups,
    node: nodeInterface(),
    pageInfo: pageInfoType(plannedType),
    readTypesOf: (entity) => types.get(entity) as ReadTypes,
    writeTypesOf: (entity) => types.get(entity) as WriteTypes,
  };
  for (const entity of model.entities) types.set(entity, declareReadTypes(entity, context));
  // Input types claim their names last, so that making a gateway writable renames nothing.
  for (const entity of writable ? model.entities : []) {
    if (entity.key.length > 0)
      types.set(entity, { ...context.readTypesOf(entity), ...declareWriteTypes(entity, context) });
  }
  return { context, types, plannedTypes };
}

/** The same types, but with connection arguments that leave `offset` to a resolver's own. */
export function withoutOffset(types: TypesByEntity, context: WriteTypeContext): TypesByEntity {
  return new Map(
    Array.from(types, ([entity, own]) => {
      const specs = connectionArgumentsOf(entity, context).filter(({ name }) => name !== "offset");
      return [entity, { ...own, connectionArguments: argumentsType(`${entity.name}Arguments`, specs) }];
    }),
  );
}
