import { ApolloServer, type ApolloServerPlugin } from "@apollo/server";
import {
  ApolloServerPluginCacheControlDisabled,
  ApolloServerPluginInlineTraceDisabled,
  ApolloServerPluginLandingPageDisabled,
  ApolloServerPluginSchemaReportingDisabled,
  ApolloServerPluginUsageReportingDisabled,
} from "@apollo/server/plugin/disabled";
import type { FormattedExecutionResult } from "graphql";
import { RawJson, stringifyJson } from "../../model/values/raw-json.js";
import type { Engine } from "../../unit-of-work/engine.js";
import { explainAbortedValidation } from "../limits/document-limits.js";
import type { PlannableSchema } from "../planning/plannable-schema.js";
import type { ApolloContext } from "./apollo-context.js";
import { executionHooks } from "./apollo-execution.js";
import { documentGate } from "./document-gate.js";
import { type DocumentList, persistedOnly } from "./persisted.js";

/** Apollo Server parses, validates and runs the plugins. Ambo executes. */
export async function startApollo(
  engine: Engine,
  types: PlannableSchema,
  plugins: readonly ApolloServerPlugin[],
  listed: DocumentList | undefined,
): Promise<ApolloServer<ApolloContext>> {
  const { log } = engine;
  const execution = executionHooks(engine, types, plugins.length > 0);
  const server = new ApolloServer<ApolloContext>({
    gateway: execution.gateway,
    plugins: [
      ...(listed ? [persistedOnly(listed)] : []),
      ...execution.plugins,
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
