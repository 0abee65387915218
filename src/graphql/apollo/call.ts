import type { IncomingHttpHeaders } from "node:http";
import type { BaseContext, GraphQLRequestListener } from "@apollo/server";
import type { DocumentNode, ExecutionResult, OperationDefinitionNode } from "graphql";
import type { RequestScope } from "../../unit-of-work/request-scope.js";
import type { Context } from "../execution/context.js";
import type { Served } from "./served.js";

/** A valid document, and what the client sent with it. */
export interface Resolved {
  readonly document: DocumentNode;
  /** Undefined where the document has no operation of the name that was asked for. */
  readonly operation?: OperationDefinitionNode | undefined;
  readonly request: {
    readonly operationName?: string | undefined;
    readonly variables?: Record<string, unknown> | undefined;
  };
}

/** A subscription that has passed every check. */
export interface Accepted {
  readonly document: DocumentNode;
  readonly operation: OperationDefinitionNode;
  readonly variables: Record<string, unknown> | undefined;
  /** As the user's plugins left it. */
  readonly context: object;
}

export type ExecutionStart = () => ReturnType<NonNullable<GraphQLRequestListener<ApolloContext>["executionDidStart"]>>;

/** One GraphQL request, as Ambo's plugins pass it to each other. */
export class Call {
  readonly scope: RequestScope;
  /** The variables with every digit of their numbers. Undefined where parsing lost none. */
  readonly exactVariables: unknown;
  served: Served;
  /** False for a stream that was asked for by GET, which any site's page can send. */
  mayMutate = true;
  /** The transport can stream. A subscription is then left in `accepted`, for it to open. */
  maySubscribe = false;
  accepted: Accepted | undefined;
  /** The `executionDidStart` hooks of the user's plugins, each at its plugin's position. */
  executionStarts: ExecutionStart[] | undefined;
  /** One of them has given a `willResolveField` hook, so every field must be resolved. */
  isWatchedByField = false;
  /** An operation that ran ahead of Apollo's execution phase and failed. The phase gives its errors their codes and status. */
  failed: { readonly document: DocumentNode; readonly result: Promise<ExecutionResult> } | undefined;

  constructor(scope: RequestScope, served: Served, exactVariables: unknown) {
    this.scope = scope;
    this.served = served;
    scope.engine = served.engine;
    this.exactVariables = exactVariables;
  }
}

export const CALL = Symbol("call");

export interface ApolloContext extends Omit<Context, "work">, BaseContext {
  readonly [CALL]: Call;
}

export function contextOf(call: Call, headers: IncomingHttpHeaders): ApolloContext {
  const { claims, requestId } = call.scope;
  return { claims, requestId, headers, [CALL]: call };
}
