import { ApolloServer, type ApolloServerOptions, type ApolloServerPlugin, type BaseContext } from "@apollo/server";
import {
  ApolloServerPluginCacheControlDisabled,
  ApolloServerPluginInlineTraceDisabled,
  ApolloServerPluginLandingPageDisabled,
  ApolloServerPluginSchemaReportingDisabled,
  ApolloServerPluginUsageReportingDisabled,
} from "@apollo/server/plugin/disabled";
import { type DocumentNode, type ExecutionResult, GraphQLError, type OperationDefinitionNode, parse } from "graphql";
import { LRUCache } from "lru-cache";
import { RawJson, stringifyJson } from "../model/values/raw-json.js";
import { type Limits, limitExceeded } from "../plan/limits.js";
import type { Engine } from "../unit-of-work/engine.js";
import type { RequestScope } from "../unit-of-work/request-scope.js";
import type { Context } from "./context.js";
import { checkDocument } from "./document-limits.js";
import { executeOperation } from "./execute.js";
import type { PlannableSchema } from "./planner.js";

export const REQUEST_SCOPE = Symbol("request scope");

export interface ApolloContext extends Omit<Context, "work">, BaseContext {
  readonly [REQUEST_SCOPE]: RequestScope;
}

// A parsed document takes some hundred times the memory of its text.
const MOST_DOCUMENT_CHARACTERS = 300_000;
const PLACEHOLDER_DOCUMENT = parse("{ __typename }");

/** Apollo Server parses, validates and runs the plugins. Its `gateway` option hands execution to Ambo. */
export async function startApollo(
  engine: Engine,
  types: PlannableSchema,
  plugins: readonly ApolloServerPlugin[],
): Promise<ApolloServer<ApolloContext>> {
  const { log } = engine;
  const server = new ApolloServer<ApolloContext>({
    gateway: executingGateway(types, plugins.length > 0),
    plugins: [documentCache(engine.limits), ...plugins, ...unwantedDefaults(plugins)],
    documentStore: null,
    persistedQueries: false,
    introspection: true,
    includeStacktraceInErrorResponses: false,
    stopOnTerminationSignals: false,
    // The route reads only JSON bodies, which no cross-site form can send, and GET cannot mutate.
    csrfPrevention: false,
    stringifyResult: stringifyJson,
    logger: {
      debug: (message) => log.debug({}, String(message)),
      info: (message) => log.info({}, String(message)),
      warn: (message) => log.warn({}, String(message)),
      error: (message) => log.error({}, String(message)),
    },
  });
  await server.start();
  return server;
}

/** Unasked, Apollo reports to its own service wherever APOLLO_KEY is set. A plugin that the user lists stays on. */
function unwantedDefaults(chosen: readonly ApolloServerPlugin[]): ApolloServerPlugin[] {
  const idOf = (plugin: object): unknown => Reflect.get(plugin, "__internal_plugin_id__");
  return [
    ApolloServerPluginCacheControlDisabled(),
    ApolloServerPluginInlineTraceDisabled(),
    ApolloServerPluginLandingPageDisabled(),
    ApolloServerPluginSchemaReportingDisabled(),
    ApolloServerPluginUsageReportingDisabled(),
  ].filter((disabled) => !chosen.some((plugin) => idOf(plugin) === idOf(disabled)));
}

/**
 * Keeps valid documents, and refuses oversized ones before Apollo validates them: Apollo neither parses
 * nor validates a request that already has its document. Its own store could be bounded only by
 * replacing it, which makes it print the whole schema at start-up.
 */
function documentCache(limits: Limits): ApolloServerPlugin<ApolloContext> {
  const documents = new LRUCache<string, DocumentNode>({
    maxSize: MOST_DOCUMENT_CHARACTERS,
    sizeCalculation: (_, source) => source.length + 100,
  });
  return {
    async requestDidStart(request) {
      const source = request.request.query ?? "";
      const known = documents.get(source);
      if (known) {
        Object.assign(request, { document: known });
        return undefined;
      }
      const refusal = checkDocument(source, limits);
      if (refusal) Object.assign(request, { document: PLACEHOLDER_DOCUMENT });
      return {
        async didResolveOperation({ document }) {
          if (refusal)
            throw clientError(
              new GraphQLError(refusal.message, { originalError: refusal }),
              request.contextValue[REQUEST_SCOPE],
              400,
            );
          documents.set(source, document);
        },
      };
    },
  };
}

type Gateway = NonNullable<ApolloServerOptions<ApolloContext>["gateway"]>;

function executingGateway(types: PlannableSchema, hasUserPlugins: boolean): Gateway {
  return {
    onSchemaLoadOrUpdate: (announce) => {
      announce({ apiSchema: types.schema, coreSupergraphSdl: "" });
      return () => {};
    },
    stop: async () => {},
    load: async () => ({
      executor: async ({ document, operation, request, context: untyped }) => {
        const context = untyped as ApolloContext;
        const scope = context[REQUEST_SCOPE];
        const result = await executeOperation(types, scope, {
          document,
          operation: operation as OperationDefinitionNode | undefined,
          operationName: request.operationName,
          variables: request.variables,
          context,
          everyField: hasUserPlugins && isWatchedByField(context),
        });
        return forClient(hasUserPlugins ? parsed(result) : result, scope);
      },
    }),
  };
}

/** Apollo marks the context with a private symbol when a plugin has a `willResolveField` hook. */
function isWatchedByField(context: object): boolean {
  return Object.getOwnPropertySymbols(context).some((symbol) => symbol.description?.includes("WillResolveField"));
}

/** Plugins may read the data, so for them finished JSON becomes values again. */
function parsed(result: ExecutionResult): ExecutionResult {
  for (const [key, value] of Object.entries(result.data ?? {})) {
    if (value instanceof RawJson && result.data) result.data[key] = value.parse();
  }
  return result;
}

function forClient(result: ExecutionResult, scope: RequestScope): ExecutionResult {
  if (result.errors) result.errors = result.errors.map((error) => clientError(error, scope));
  if (scope.explain) result.extensions = { explain: { statements: scope.explain } };
  return result;
}

/** A `GraphQLError` is meant for the client as it is. Any other error goes through the catalogue. */
function clientError(error: GraphQLError, scope: RequestScope, status?: number): GraphQLError {
  const thrown: unknown = error instanceof GraphQLError ? error.originalError : error;
  if (thrown === undefined || thrown instanceof GraphQLError) return error;
  // graphql-js returns the overflow bare when variables nest deeper than the stack.
  const isTooDeep = thrown === error && thrown instanceof RangeError;
  const shown = scope.report(
    isTooDeep
      ? limitExceeded("filterDepth", scope.engine.limits, "The variables nest too deeply", "Flatten them.")
      : thrown,
  );
  return new GraphQLError(shown.message, {
    nodes: error.nodes ?? null,
    path: error.path,
    originalError: thrown instanceof Error ? thrown : shown,
    extensions: { code: shown.code, ...(status && { http: { status } }) },
  });
}
