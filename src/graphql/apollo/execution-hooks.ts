import type { ApolloServerPlugin, GraphQLRequestContext, GraphQLRequestListener } from "@apollo/server";
import type { ExecutionResult } from "graphql";
import { type ApolloContext, CALL, type Resolved } from "./call.js";
import { parsedOnDemand } from "./result-json.js";
import { runOperation } from "./run-operation.js";

type Plugin = ApolloServerPlugin<ApolloContext>;
type CachePolicy = GraphQLRequestContext<ApolloContext>["overallCachePolicy"];

export type Execute = (
  resolved: Resolved & { readonly overallCachePolicy: CachePolicy },
  context: ApolloContext,
) => Promise<ExecutionResult>;

/** Execution as the user's plugins must see it. With `isPrivate`, no cache of theirs may share an answer between callers. */
export function executorForPlugins(isPrivate: boolean): Execute {
  return async (resolved, context) => {
    const result = await runOperation(resolved, context, context[CALL].isExecutionWatched && isWatchedByField(context));
    // Only now: the cache-control plugin ignores the fields' hints where it finds a policy already set.
    if (isPrivate) resolved.overallCachePolicy.restrict({ scope: "PRIVATE" });
    if (result.data) result.data = parsedOnDemand(result.data);
    return result;
  };
}

/** Apollo marks the context with a private symbol when a plugin has a `willResolveField` hook. */
function isWatchedByField(context: object): boolean {
  return Object.getOwnPropertySymbols(context).some((symbol) => symbol.description?.includes("WillResolveField"));
}

/**
 * Answers ahead of Apollo's execution phase, where no plugin could tell. The context that Apollo makes for that
 * phase has accessors, which carry each request into the old heap, and cost a third of a small query's time.
 * It must be the last plugin, so that a cache's answer comes first.
 */
export function earlyResponse(execute: Execute): GraphQLRequestListener<ApolloContext> {
  return {
    async responseForOperation(resolved) {
      const { contextValue, response, document } = resolved;
      const call = contextValue[CALL];
      if (call.failed || call.isExecutionWatched) return null;
      const running = execute(resolved, contextValue);
      const result = await running.catch(() => undefined);
      if (!result || result.errors) {
        call.failed = { document, result: running };
        return null;
      }
      // Apollo will copy this with `{ ...http, body }`. For a new key, V8 would make a hidden class each time.
      Reflect.set(response.http, "body", undefined);
      return { http: { headers: response.http.headers }, body: { kind: "single", singleResult: result } };
    },
  };
}

const SERVER_HOOKS = [
  "serverWillStart",
  "startupDidFail",
  "contextCreationDidFail",
  "invalidRequestWasReceived",
  "unexpectedErrorProcessingRequest",
] as const satisfies (keyof Plugin)[];

/** The same plugin, which also tells each call whether it listens for the execution phase. */
export function observed(plugin: Plugin): Plugin {
  return {
    ...plugin,
    ...Object.fromEntries(SERVER_HOOKS.map((hook) => [hook, plugin[hook]?.bind(plugin)])),
    async requestDidStart(request) {
      const listener = await plugin.requestDidStart?.(request);
      if (listener?.executionDidStart) request.contextValue[CALL].isExecutionWatched = true;
      return listener;
    },
  };
}
