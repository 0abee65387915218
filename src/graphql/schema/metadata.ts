import { getMetadataStorage } from "type-graphql";
import type { Source } from "../../repository/types.js";
import { PLAIN_CONNECTION_ARGUMENTS, tableNamedBy } from "./generated-types.js";

type Storage = ReturnType<typeof getMetadataStorage>;
type Lists = Record<string, unknown[]>;

function listsOf(storage: Storage): Lists {
  return Object.fromEntries(Object.entries(storage).filter(([, value]) => Array.isArray(value)));
}

/**
 * Runs `build` on type-graphql's global metadata, then takes out all that it added, so that one
 * gateway's classes never reach another's schema. The declarations of resolver classes that are not
 * this gateway's are set aside meanwhile: they may name tables that it does not serve.
 */
export function withScratchMetadata<T>(
  { resolvers, withMutations }: { resolvers: readonly object[]; withMutations: boolean },
  build: () => T,
): T {
  const storage = getMetadataStorage();
  const before = listsOf(storage);
  for (const [name, list] of Object.entries(before)) Reflect.set(storage, name, [...list]);
  // Building writes to these entries, so it gets copies.
  storage.fieldResolvers = storage.fieldResolvers
    .filter((it) => it.kind === "internal" || belongsTo(resolvers, it))
    .map((it) => ({ ...it }));
  if (!withMutations) storage.mutations = [];
  storage.subscriptions = storage.subscriptions.filter((it) => belongsTo(resolvers, it));
  try {
    return build();
  } finally {
    Object.assign(storage, before);
  }
}

function belongsTo(resolvers: readonly object[], { target }: { target: object }): boolean {
  return resolvers.some((resolver) => resolver === target || Object.prototype.isPrototypeOf.call(target, resolver));
}

/** The names of the root fields that the resolver classes declare. */
export function declaredRootFields(
  resolvers: readonly object[],
  kind: "queries" | "mutations" | "subscriptions",
): Set<string> {
  const declared = getMetadataStorage()[kind].filter((field) => belongsTo(resolvers, field));
  return new Set(declared.map((field) => field.schemaName));
}

export function isResolverClass(target: unknown): boolean {
  const { resolverClasses, queries, mutations } = getMetadataStorage();
  return [...resolverClasses, ...queries, ...mutations].some((it) => it.target === target);
}

/** The names of the types that the program has declared so far. */
export function declaredTypeNames(): string[] {
  const { objectTypes, inputTypes, interfaceTypes, enums, unions } = getMetadataStorage();
  return [objectTypes, inputTypes, interfaceTypes, enums, unions].flatMap((types) => types.map(({ name }) => name));
}

/** The fields that the resolver classes add to a table's type, or take over there. */
export function declaredRowFields(resolvers: readonly object[]): { table: Source; name: string }[] {
  const { fieldResolvers, resolverClasses } = getMetadataStorage();
  return fieldResolvers
    .filter((field) => field.kind === "external" && belongsTo(resolvers, field))
    .flatMap(({ target, schemaName }) => {
      const table = tableNamedBy(resolverClasses.find((it) => it.target === target)?.getObjectType);
      return table ? { table, name: schemaName } : [];
    });
}

/** Whether some resolver takes `connectionArgsOf` beside an argument of its own that is called `offset`. */
export function declaresOwnOffset(resolvers: readonly object[]): boolean {
  const { params, fields } = getMetadataStorage();
  const own = params.filter((param) => belongsTo(resolvers, param));
  const isConnection = (param: (typeof own)[number]): boolean =>
    param.kind === "args" && param.getType() === PLAIN_CONNECTION_ARGUMENTS;
  const isOffset = (param: (typeof own)[number]): boolean =>
    param.kind === "args"
      ? !isConnection(param) &&
        fields.some((it) => it.schemaName === "offset" && belongsTo([param.getType() as object], it))
      : param.kind === "arg" && param.name === "offset";
  return own
    .filter(isOffset)
    .some(({ target, methodName }) =>
      own.some((it) => it.target === target && it.methodName === methodName && isConnection(it)),
    );
}
