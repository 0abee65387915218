import { ApolloServer, type ApolloServerOptions, type ApolloServerPlugin } from "@apollo/server";
import {
  ApolloServerPluginCacheControlDisabled,
  ApolloServerPluginInlineTraceDisabled,
  ApolloServerPluginLandingPageDisabled,
  ApolloServerPluginSchemaReportingDisabled,
  ApolloServerPluginUsageReportingDisabled,
} from "@apollo/server/plugin/disabled";
import type { ExecutionResult, FormattedExecutionResult, OperationDefinitionNode } from "graphql";
import { RawJson, stringifyJson } from "../model/values/raw-json.js";
import type { Engine } from "../unit-of-work/engine.js";
import type { RequestScope } from "../unit-of-work/request-scope.js";
import { type ApolloContext, REQUEST_SCOPE } from "./apollo-context.js";
import { clientError, requestRefusal } from "./client-error.js";
import { documentGate } from "./document-gate.js";
import { explainAbortedValidation } from "./document-limits.js";
import { executeOperation } from "./execute.js";
import { type DocumentList, persistedOnly } from "./persisted.js";
import type { PlannableSchema } from "./planner.js";
import { checkVariables } from "./variable-limits.js";

/** Apollo Server parses, validates and runs the plugins. Its `gateway` option hands execution to Ambo. */
export async function startApollo(
  engine: Engine,
  types: PlannableSchema,
  plugins: readonly ApolloServerPlugin[],
  listed: DocumentList | undefined,
): Promise<ApolloServer<ApolloContext>> {
  const { log } = engine;
  const server = new ApolloServer<ApolloContext>({
    gateway: executingGateway(engine, types, plugins.length > 0),
    plugins: [
      ...(listed ? [persistedOnly(listed)] : []),
      documentGate(engine.limits, listed),
      ...plugins,
      ...unwantedDefaults(plugins),
    ],
    formatError: (formatted) => explainAbortedValidation(formatted, engine.limits),
    documentStore: null,
    persistedQueries: false,
    introspection: true,
    includeStacktraceInErrorResponses: false,
    stopOnTerminationSignals: false,
    // The route reads only JSON bodies, which no cross-site form can send, and GET cannot mutate.
    csrfPrevention: false,
    stringifyResult,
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

/** Fused answers are joined as they are, which spares a pass over their text. A response key needs no escaping. */
function stringifyResult(result: FormattedExecutionResult): string {
  const { data, errors, extensions } = result;
  if (!data || errors || extensions) return stringifyJson(result);
  let fields = "";
  for (const key in data) {
    const value = data[key];
    if (!(value instanceof RawJson)) return stringifyJson(result);
    fields += `${fields && ","}"${key}":${value.text}`;
  }
  return `{"data":{${fields}}}`;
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

type Gateway = NonNullable<ApolloServerOptions<ApolloContext>["gateway"]>;

function executingGateway({ model, limits }: Engine, types: PlannableSchema, hasUserPlugins: boolean): Gateway {
  const whereTypes = new Set(model.entities.flatMap(({ name }) => [`${name}Where`, `${name}ListWhere`]));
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
        try {
          if (operation && request.variables) checkVariables(operation, request.variables, whereTypes, limits);
        } catch (error) {
          throw requestRefusal(error, scope);
        }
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
