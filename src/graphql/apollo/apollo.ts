import { ApolloServer, type ApolloServerOptions, type ApolloServerPlugin, HeaderMap } from "@apollo/server";
import {
  ApolloServerPluginCacheControlDisabled,
  ApolloServerPluginInlineTraceDisabled,
  ApolloServerPluginLandingPageDisabled,
  ApolloServerPluginSchemaReportingDisabled,
  ApolloServerPluginUsageReportingDisabled,
} from "@apollo/server/plugin/disabled";
import type { GraphQLSchema } from "graphql";
import type { Reply } from "../../http/exchange.js";
import { explainAbortedValidation } from "../limits/document-limits.js";
import { type ApolloContext, CALL } from "./call.js";
import { documentGate } from "./document-gate.js";
import { type Execute, earlyResponse, executorForPlugins, observed } from "./execution-hooks.js";
import { resolveDocumentId } from "./persisted.js";
import { stringifyResult } from "./result-json.js";
import { runOperation } from "./run-operation.js";
import type { Served } from "./served.js";

type Gateway = NonNullable<ApolloServerOptions<ApolloContext>["gateway"]>;

export interface ApolloSettings {
  readonly apolloPlugins: readonly ApolloServerPlugin[];
  /** With it, an answer may depend on who asks. */
  readonly auth?: object | undefined;
}

export interface ApolloRequest {
  readonly method: string;
  readonly search: string;
  readonly body: unknown;
  /** Stands in for the header of that name. */
  readonly accept: string | undefined;
}

/** Apollo Server parses, validates and runs the plugins. Ambo executes. One server outlives every reload, as its plugins do. */
export class Apollo {
  readonly hasUserPlugins: boolean;
  served: Served;
  private readonly server: ApolloServer<ApolloContext>;
  private readonly servedBySchema = new WeakMap<GraphQLSchema, Served>();
  private announce: ((schema: GraphQLSchema) => void) | undefined;

  constructor(served: Served, { apolloPlugins, auth }: ApolloSettings) {
    const { log, limits } = served.engine;
    this.served = served;
    this.hasUserPlugins = apolloPlugins.length > 0;
    const execute: Execute = this.hasUserPlugins ? executorForPlugins(auth !== undefined) : runOperation;
    const early = earlyResponse(execute);
    this.server = new ApolloServer<ApolloContext>({
      gateway: this.gatewayTo(execute),
      plugins: [
        this.firstPlugin(),
        ...apolloPlugins.map(observed),
        { requestDidStart: async () => early },
        ...unwantedDefaults(apolloPlugins),
      ],
      formatError: (formatted) => explainAbortedValidation(formatted, limits),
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
  }

  start(): Promise<void> {
    return this.server.start();
  }

  stop(): Promise<void> {
    return this.server.stop();
  }

  /** From now on, requests meet this model. */
  serve(served: Served): void {
    this.served = served;
    this.servedBySchema.set(served.types.schema, served);
    this.announce?.(served.types.schema);
  }

  async answer(
    { method, search, body, accept }: ApolloRequest,
    context: ApolloContext,
  ): Promise<Reply & { body: string }> {
    const headers = new HeaderMap();
    for (const name in context.headers) if (name !== "accept") headers.set(name, String(context.headers[name]));
    // Apollo negotiates with any Accept header, at a cost, and this one leaves it no choice to make.
    if (accept !== undefined && accept !== "*/*") headers.set("accept", accept);
    const response = await this.server.executeHTTPGraphQLRequest({
      httpGraphQLRequest: { method, headers, search, body },
      context: async () => context,
    });
    const text = response.body.kind === "complete" ? response.body.string : "";
    const replyHeaders: Record<string, string> = {};
    for (const [name, value] of response.headers) replyHeaders[name] = value;
    return { status: response.status ?? 200, headers: replyHeaders, body: text };
  }

  private firstPlugin(): ApolloServerPlugin<ApolloContext> {
    return {
      requestDidStart: async (request) => {
        const call = request.contextValue[CALL];
        // After a reload, the operation must run on the model that Apollo validates it against.
        call.served = this.servedBySchema.get(request.schema) ?? call.served;
        call.scope.engine = call.served.engine;
        resolveDocumentId(request.request, call.served);
        return documentGate(request);
      },
    };
  }

  /** The option by which Apollo takes a schema that may change, and hands execution over. */
  private gatewayTo(execute: Execute): Gateway {
    return {
      onSchemaLoadOrUpdate: (listener) => {
        this.announce = (apiSchema) => listener({ apiSchema, coreSupergraphSdl: "" });
        this.serve(this.served);
        return () => {};
      },
      stop: async () => {},
      load: async () => ({
        executor: (resolved) => {
          const context = resolved.context as ApolloContext;
          return context[CALL].failed?.result ?? execute(resolved, context);
        },
      }),
    };
  }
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
