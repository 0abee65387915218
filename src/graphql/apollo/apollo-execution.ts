import type { ApolloServerOptions, ApolloServerPlugin, GraphQLRequest, GraphQLRequestListener } from "@apollo/server";
import type { DocumentNode, ExecutionResult, OperationDefinitionNode } from "graphql";
import { RawJson } from "../../model/values/raw-json.js";
import type { Engine } from "../../unit-of-work/engine.js";
import { executeOperation } from "../execution/execute.js";
import { checkVariables } from "../limits/variable-limits.js";
import type { PlannableSchema } from "../planning/plannable-schema.js";
import { type ApolloContext, REQUEST_SCOPE } from "./apollo-context.js";
import { clientError, requestRefusal } from "./client-error.js";

type Gateway = NonNullable<ApolloServerOptions<ApolloContext>["gateway"]>;

interface ResolvedRequest {
  readonly document: DocumentNode;
  readonly operation?: OperationDefinitionNode | undefined;
  readonly request: Pick<GraphQLRequest, "operationName" | "variables">;
}

type Execute = (resolved: ResolvedRequest, context: ApolloContext) => Promise<ExecutionResult>;

/** How Apollo hands execution to Ambo: its `gateway` option, and a quicker way where no plugin of the user's could tell. */
export function executionHooks(
  engine: Engine,
  types: PlannableSchema,
  hasUserPlugins: boolean,
): { gateway: Gateway; plugins: ApolloServerPlugin<ApolloContext>[] } {
  const execute = executor(engine, types, hasUserPlugins);
  const failed = new WeakMap<ApolloContext, Promise<ExecutionResult>>();
  const gateway: Gateway = {
    onSchemaLoadOrUpdate: (announce) => {
      announce({ apiSchema: types.schema, coreSupergraphSdl: "" });
      return () => {};
    },
    stop: async () => {},
    load: async () => ({
      executor: (resolved) =>
        failed.get(resolved.context as ApolloContext) ?? execute(resolved, resolved.context as ApolloContext),
    }),
  };
  return { gateway, plugins: hasUserPlugins ? [] : [earlyResponse(execute, failed)] };
}

/**
 * Answers before Apollo's execution phase. The context that Apollo makes for a `gateway` has accessors,
 * which carry each request into the old heap, and cost a third of a small query's time. An operation that
 * fails is left in `failed` for that phase, which gives its errors their codes and status.
 */
function earlyResponse(
  execute: Execute,
  failed: WeakMap<ApolloContext, Promise<ExecutionResult>>,
): ApolloServerPlugin<ApolloContext> {
  const listener: GraphQLRequestListener<ApolloContext> = {
    async responseForOperation(resolved) {
      const { contextValue, response } = resolved;
      const running = execute(resolved, contextValue);
      const result = await running.catch(() => undefined);
      if (!result || result.errors) {
        failed.set(contextValue, running);
        return null;
      }
      // Apollo will copy this with `{ ...http, body }`. For a new key, V8 would make a hidden class each time.
      Reflect.set(response.http, "body", undefined);
      return { http: { headers: response.http.headers }, body: { kind: "single", singleResult: result } };
    },
  };
  return { requestDidStart: async () => listener };
}

function executor({ model, limits }: Engine, types: PlannableSchema, hasUserPlugins: boolean): Execute {
  const whereTypes = new Set(model.entities.flatMap(({ name }) => [`${name}Where`, `${name}ListWhere`]));
  return async ({ document, operation, request: { operationName, variables } }, context) => {
    const scope = context[REQUEST_SCOPE];
    try {
      if (operation && variables) checkVariables(operation, variables, whereTypes, limits);
    } catch (error) {
      throw requestRefusal(error, scope);
    }
    const everyField = hasUserPlugins && isWatchedByField(context);
    const result = await executeOperation(types, scope, {
      document,
      operation,
      operationName,
      variables,
      context,
      everyField,
    });
    if (hasUserPlugins) parseFinishedJson(result);
    if (result.errors) result.errors = result.errors.map((error) => clientError(error, scope));
    if (scope.explain) result.extensions = { explain: { statements: scope.explain } };
    return result;
  };
}

/** Apollo marks the context with a private symbol when a plugin has a `willResolveField` hook. */
function isWatchedByField(context: object): boolean {
  return Object.getOwnPropertySymbols(context).some((symbol) => symbol.description?.includes("WillResolveField"));
}

/** Plugins may read the data, so for them finished JSON becomes values again. */
function parseFinishedJson({ data }: ExecutionResult): void {
  for (const [key, value] of Object.entries(data ?? {}))
    if (value instanceof RawJson && data) data[key] = value.parse();
}
