import { type GraphQLSchema, validateSchema } from "graphql";
import type { BuildSchemaOptions } from "type-graphql";
import {
  buildSchemaSync,
  type ClassType,
  type ContainerType,
  Mutation,
  Query,
  Resolver,
  type ResolverData,
} from "type-graphql";
import { messageOf, SetupError } from "../../common/errors.js";
import type { Entity, Model } from "../../model/model.js";
import { NameScope, RESERVED_TYPE_NAMES } from "../../model/names.js";
import type { Rules } from "../../plan/policy.js";
import type { Source } from "../../repository/types.js";
import { AddedTypes } from "./added-types.js";
import { pageInfoType } from "./connection-types.js";
import { argumentsType, type FieldSpec, namedClass, objectType } from "./decorate.js";
import { withGeneratedTypes } from "./generated-types.js";
import { bucketEnum } from "./group-types.js";
import { type AnyAuthChecker, hasRole, refusingAsBadInput, refusingWithCodes, spreadGuards } from "./guards.js";
import { withLiveFields } from "./live-fields.js";
import {
  declaredRootFields,
  declaredTypeNames,
  declaresOwnOffset,
  isResolverClass,
  withScratchMetadata,
} from "./metadata.js";
import { connectionArgumentsOf, declareReadTypes, nodeInterface, type ReadTypes } from "./read-types.js";
import {
  declareRootFields,
  type FunctionField,
  functionFields,
  type GeneratedQuery,
  lookUpFields,
  queryFields,
} from "./root-fields.js";
import { asSubgraph } from "./subgraph.js";
import { ValueTypes } from "./value-types.js";
import {
  declareWriteTypes,
  type MutationKind,
  mutationFields,
  type WriteTypeContext,
  type WriteTypes,
} from "./write-types.js";

export interface GeneratedMutation {
  readonly kind: MutationKind;
  readonly entity: Entity;
}

/** A schema, and what its generated parts stand for. */
export interface ModelSchema {
  readonly schema: GraphQLSchema;
  readonly queries: ReadonlyMap<string, GeneratedQuery>;
  readonly mutations: ReadonlyMap<string, GeneratedMutation>;
  /** Undefined unless it is a federation subgraph. */
  readonly subgraphSdl: string | undefined;
  /** The mutations that call a database function. */
  readonly volatile: ReadonlyMap<string, FunctionField>;
  /** False where a resolver has an `offset` of its own beside `connectionArgsOf`, which then has none. */
  readonly passesOffset: boolean;
  /** The generated fields of `Subscription`. Each has the name of the query field that it runs. */
  readonly subscriptions: ReadonlySet<string>;
  /** The names of the generated object types: rows, connections and their parts. */
  readonly plannedTypes: ReadonlySet<string>;
  readonly entitiesByType: ReadonlyMap<string, Entity>;
  readonly entitiesByConnection: ReadonlyMap<string, Entity>;
  /** By the names of the input types whose fields are an entity's columns. */
  readonly entitiesByInput: ReadonlyMap<string, Entity>;
}

/** The settings that go to type-graphql. */
export interface TypeGraphQLSettings {
  readonly authChecker?: AnyAuthChecker | undefined;
  readonly validateFn?: BuildSchemaOptions["validateFn"] | undefined;
  readonly pubSub?: BuildSchemaOptions["pubSub"] | undefined;
}

interface SchemaOptions extends TypeGraphQLSettings {
  readonly live: boolean;
  readonly federation: boolean;
  readonly rules: Rules | undefined;
  readonly writable: boolean;
  readonly resolvers: readonly ClassType[];
  readonly entityOf: (table: Source) => Entity;
  readonly container: ((data: ResolverData<object>) => ContainerType) | undefined;
}

/** Builds the generated types and the user's resolver classes into one schema. Generated fields get no resolvers here. */
export function buildModelSchema(model: Model, options: SchemaOptions): ModelSchema {
  const { resolvers, container, validateFn, pubSub } = options;
  const stranger = resolvers.find((resolver) => !isResolverClass(resolver));
  if (stranger) throw new SetupError(`resolvers: ${stranger.name} has no @Resolver() decorator.`);

  return withScratchMetadata({ resolvers, withMutations: options.writable }, () => {
    const ownTypeNames = declaredTypeNames();
    spreadGuards(resolvers);
    const { context, types, plannedTypes } = declareTypes(model, options);
    const root = namedClass("GeneratedResolver");
    const queries = declareRootFields(
      root,
      Query,
      {
        fields: queryFields(model, context),
        added: [...functionFields(model, false, context), ...lookUpFields(model, context)],
      },
      declaredRootFields(resolvers, "queries"),
    );
    const writes = options.writable ? model.entities.filter((entity) => entity.key.length > 0) : [];
    const generated = writes.flatMap((entity) =>
      mutationFields(entity, context).map(([kind, field]): [GeneratedMutation, FieldSpec] => [{ kind, entity }, field]),
    );
    const changing = declareRootFields<GeneratedMutation | FunctionField>(
      root,
      Mutation,
      { fields: generated, added: options.writable ? functionFields(model, true, context) : [] },
      declaredRootFields(resolvers, "mutations"),
    );
    const mutations = new Map([...changing].filter((it): it is [string, GeneratedMutation] => it[1].kind !== "call"));
    const volatile = new Map([...changing].filter((it): it is [string, FunctionField] => it[1].kind === "call"));
    const passesOffset = !declaresOwnOffset(resolvers);
    const forResolvers = (entity: Entity): Partial<ReadTypes & WriteTypes> => {
      if (passesOffset) return types.get(entity) ?? {};
      return { ...types.get(entity), connectionArguments: withoutOffset.get(entity) as ClassType };
    };
    const withoutOffset = new Map(
      (passesOffset ? [] : model.entities).map((entity) => [
        entity,
        argumentsType(
          `${entity.name}Arguments`,
          connectionArgumentsOf(entity, context).filter(({ name }) => name !== "offset"),
        ),
      ]),
    );
    Resolver()(root);
    context.typeNames.exclude(ownTypeNames);
    context.values.usersNames = ownTypeNames;
    context.added.declareAll(context.typeNames);
    const authChecker = refusingWithCodes(options.authChecker ?? hasRole, container);
    const built = withGeneratedTypes(
      (table) => forResolvers(options.entityOf(table)),
      () =>
        checked(() =>
          buildSchemaSync({
            resolvers: [root, ...resolvers],
            skipCheck: true,
            authChecker,
            ...(validateFn && { validateFn: refusingAsBadInput(validateFn) }),
            ...(pubSub && { pubSub }),
            ...(container && { container }),
          }),
        ),
    );
    const live = options.live ? [...queries].filter(([, { kind }]) => kind !== "getOption").map(([name]) => name) : [];
    const { schema, subscriptions } = withLiveFields(built, live);
    describeRoots(schema);
    const subgraph = options.federation ? asSubgraph(schema, model) : undefined;
    return {
      schema: subgraph?.schema ?? schema,
      subgraphSdl: subgraph?.sdl,
      subscriptions,
      queries,
      mutations,
      volatile,
      passesOffset,
      plannedTypes,
      entitiesByType: new Map(model.entities.map((entity) => [entity.name, entity])),
      entitiesByConnection: new Map([...types].map(([entity, { connection }]) => [connection.name, entity])),

      entitiesByInput: new Map(
        [...types].flatMap(([entity, { where, columnInputs = [] }]) =>
          [where, ...columnInputs].map((type) => [type.name, entity] as const),
        ),
      ),
    };
  });
}

function declareTypes(
  model: Model,
  { writable, rules }: SchemaOptions,
): { context: WriteTypeContext; types: Map<Entity, ReadTypes & Partial<WriteTypes>>; plannedTypes: Set<string> } {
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
  const types = new Map<Entity, ReadTypes & Partial<WriteTypes>>();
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

/** type-graphql makes these two types itself, and has no option to describe them. */
function describeRoots(schema: GraphQLSchema): void {
  const [query, mutation] = [schema.getQueryType(), schema.getMutationType()];
  if (query) query.description = "Reads. All the fields of one request see one snapshot of the database.";
  if (mutation) mutation.description = "Writes. All the fields of one request are one transaction.";
}

function checked(build: () => GraphQLSchema): GraphQLSchema {
  try {
    const schema = build();
    const [invalid] = validateSchema(schema);
    if (invalid) throw invalid;
    return schema;
  } catch (error) {
    throw new SetupError(`The GraphQL schema cannot be built: ${messageOf(error)}`, { cause: error });
  }
}
