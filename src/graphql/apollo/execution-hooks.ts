import type {
  ApolloServerPlugin,
  GraphQLRequestContext,
  GraphQLRequestContextExecutionDidStart,
  GraphQLRequestListener,
} from "@apollo/server";
import type { ExecutionResult } from "graphql";
import { type ApolloContext, CALL, type ExecutionStart, type Resolved } from "./call.js";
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
    const result = await runOperation(resolved, context, context[CALL].isWatchedByField);
    // Only now: the cache-control plugin ignores the fields' hints where it finds a policy already set.
    if (isPrivate) resolved.overallCachePolicy.restrict({ scope: "PRIVATE" });
    if (result.data) result.data = parsedOnDemand(result.data);
    return result;
  };
}

/**
 * Stands in for Apollo's execution phase, and calls its hooks as that would. The context that Apollo makes for
 * the phase has accessors, which carry each request into the old heap, and cost a third of a small query's time.
 * It must be the last plugin, so that a cache's answer comes first.
 */
export function earlyResponse(execute: Execute): GraphQLRequestListener<ApolloContext> {
  return {
    async responseForOperation(resolved) {
      const { contextValue, response, document } = resolved;
      const call = contextValue[CALL];
      if (call.failed) return null;
      const { executionStarts } = call;
      const listeners = executionStarts ? await Promise.all(executionStarts.map((start) => start())) : [];
      // Only Apollo can put its hooks around each field.
      call.isWatchedByField = listeners.some((listener) => listener?.willResolveField);
      if (call.isWatchedByField) return null;
      const running = execute(resolved, contextValue);
      const result = await running.catch(() => undefined);
      if (!result || result.errors) {
        call.failed = { document, result: running };
        return null;
      }
      response.body = { kind: "single", singleResult: result };
      if (executionStarts) await Promise.all(listeners.reverse().map((listener) => listener?.executionDidEnd?.()));
      // Apollo will copy this with `{ ...http, body }`. For a new key, V8 would make a hidden class each time.
      Reflect.set(response.http, "body", undefined);
      return { http: { headers: response.http.headers }, body: response.body };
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

/** The same plugin, whose `executionDidStart` either `earlyResponse` or Apollo may call first, and which runs once. */
export function observed(plugin: Plugin, position: number): Plugin {
  return {
    ...plugin,
    ...Object.fromEntries(SERVER_HOOKS.map((hook) => [hook, plugin[hook]?.bind(plugin)])),
    async requestDidStart(request) {
      const listener = await plugin.requestDidStart?.(request);
      if (!listener?.executionDidStart) return listener;
      let started: ReturnType<ExecutionStart> | undefined;
      const start: ExecutionStart = () => {
        started ??= Promise.resolve(
          listener.executionDidStart?.(request as GraphQLRequestContextExecutionDidStart<ApolloContext>),
        );
        return started;
      };
      const call = request.contextValue[CALL];
      call.executionStarts ??= [];
      call.executionStarts[position] = start;
      return new Proxy(
        {},
        { get: (_, hook) => (hook === "executionDidStart" ? start : Reflect.get(listener, hook)?.bind(listener)) },
      );
    },
  };
}
