import { getMetadataStorage } from "type-graphql";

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
export function declaredRootFields(resolvers: readonly object[], kind: "queries" | "mutations"): Set<string> {
  const declared = getMetadataStorage()[kind].filter((field) => belongsTo(resolvers, field));
  return new Set(declared.map((field) => field.schemaName));
}

export function isResolverClass(target: unknown): boolean {
  const { resolverClasses, queries, mutations } = getMetadataStorage();
  return [...resolverClasses, ...queries, ...mutations].some((it) => it.target === target);
}
