import { type ClassType, Mutation, Query, Resolver } from "type-graphql";
import type { Entity, Model } from "../../model/model.js";
import { NameScope } from "../../model/names.js";
import { declareArguments, type FieldSpec, namedClass } from "./decorate.js";
import { declaredRootFields } from "./metadata.js";
import { type FunctionField, functionFields, type GeneratedQuery, lookUpFields, queryFields } from "./root-fields.js";
import { type MutationKind, mutationFields, type WriteTypeContext } from "./write-types.js";

export interface GeneratedMutation {
  readonly kind: MutationKind;
  readonly entity: Entity;
}

interface Roots {
  /** The one resolver class of all the generated root fields. */
  readonly root: ClassType;
  readonly queries: Map<string, GeneratedQuery>;
  readonly mutations: Map<string, GeneratedMutation>;
  readonly volatile: Map<string, FunctionField>;
}

export function declareRoots(
  model: Model,
  context: WriteTypeContext,
  { writable, resolvers }: { readonly writable: boolean; readonly resolvers: readonly ClassType[] },
): Roots {
  const root = namedClass("GeneratedResolver");
  const reading = {
    fields: queryFields(model, context),
    added: [...functionFields(model, false, context), ...lookUpFields(model, context)],
  };
  const queries = declareRootFields(root, Query, reading, declaredRootFields(resolvers, "queries"));

  const written = writable ? model.entities.filter((entity) => entity.key.length > 0) : [];
  const writing = {
    fields: written.flatMap((entity) =>
      mutationFields(entity, context).map(([kind, field]): [GeneratedMutation, FieldSpec] => [{ kind, entity }, field]),
    ),
    added: writable ? functionFields(model, true, context) : [],
  };
  const changing = [
    ...declareRootFields<GeneratedMutation | FunctionField>(
      root,
      Mutation,
      writing,
      declaredRootFields(resolvers, "mutations"),
    ),
  ];
  Resolver()(root);
  return {
    root,
    queries,
    mutations: new Map(changing.filter((it): it is [string, GeneratedMutation] => it[1].kind !== "call")),
    volatile: new Map(changing.filter((it): it is [string, FunctionField] => it[1].kind === "call")),
  };
}

/** A hand-written root field replaces the one of `fields` that has its name. One of `added` takes a substitute instead. */
function declareRootFields<Meaning>(
  root: ClassType,
  decorator: typeof Query,
  { fields, added }: Record<"fields" | "added", readonly [Meaning, FieldSpec][]>,
  handWritten: ReadonlySet<string>,
): Map<string, Meaning> {
  const meanings = new Map<string, Meaning>();
  const names = new NameScope([], "");
  const declare = ([meaning, spec]: [Meaning, FieldSpec]): void => {
    const name = names.claim(spec.name);
    if (handWritten.has(name)) return;
    // Queries and mutations share the class, and may share a name.
    const method = `${decorator.name} ${name}`;
    decorator(spec.type, { name, description: spec.description, nullable: spec.nullable ?? false })(
      root.prototype,
      method,
      {},
    );
    declareArguments(root, { ...spec, name: method });
    meanings.set(name, meaning);
  };
  fields.forEach(declare);
  names.exclude(handWritten);
  added.forEach(declare);
  return meanings;
}
