import { type GraphQLSchema, validateSchema } from "graphql";
import type { BuildSchemaOptions } from "type-graphql";
import { buildSchemaSync, type ClassType, type ContainerType, type ResolverData } from "type-graphql";
import { messageOf, SetupError } from "../../common/errors.js";
import type { Entity, Model } from "../../model/model.js";
import type { Rules } from "../../plan/policy.js";
import type { Source } from "../../repository/types.js";
import { declareRoots, type GeneratedMutation } from "./declare-roots.js";
import { declareTypes, withoutOffset } from "./declare-types.js";
import { withGeneratedTypes } from "./generated-types.js";
import { type AnyAuthChecker, hasRole, refusingAsBadInput, refusingWithCodes, spreadGuards } from "./guards.js";
import { withLiveFields } from "./live-fields.js";
import { declaredTypeNames, declaresOwnOffset, isResolverClass, withScratchMetadata } from "./metadata.js";
import type { FunctionField, GeneratedQuery } from "./root-fields.js";
import { asSubgraph } from "./subgraph.js";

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
    const { root, queries, mutations, volatile } = declareRoots(model, context, options);
    const passesOffset = !declaresOwnOffset(resolvers);
    const forResolvers = passesOffset ? types : withoutOffset(types, context);
    context.typeNames.exclude(ownTypeNames);
    context.values.usersNames = ownTypeNames;
    context.added.declareAll(context.typeNames);
    const authChecker = refusingWithCodes(options.authChecker ?? hasRole, container);
    const built = withGeneratedTypes(
      (table) => forResolvers.get(options.entityOf(table)) ?? {},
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
