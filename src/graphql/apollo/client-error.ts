import { GraphQLError } from "graphql";
import type { AmboError } from "../../common/errors.js";
import { type Exchange, jsonReply, type Reply } from "../../http/exchange.js";
import type { RequestScope } from "../../unit-of-work/request-scope.js";
import { variablesTooDeep } from "../limits/document-limits.js";

/** A `GraphQLError` is meant for the client as it is. Any other error goes through the catalogue. */
export function clientError(error: GraphQLError, scope: RequestScope): GraphQLError {
  const thrown: unknown = error instanceof GraphQLError ? error.originalError : error;
  if (thrown === undefined || thrown instanceof GraphQLError) return error;
  // graphql-js returns the overflow bare when variables nest deeper than the stack.
  const isTooDeep = thrown === error && thrown instanceof RangeError;
  const shown = scope.report(isTooDeep ? variablesTooDeep(scope.engine.limits) : thrown);
  return new GraphQLError(shown.message, {
    nodes: error.nodes ?? null,
    path: error.path,
    originalError: thrown instanceof Error ? thrown : shown,
    extensions: { ...shown.extensions, code: shown.code },
  });
}

/** For a plugin to throw: the whole request is refused, with the error's own HTTP status. */
export function requestRefusal(error: unknown, scope: RequestScope): GraphQLError {
  const shown = scope.report(error);
  return new GraphQLError(shown.message, {
    originalError: shown,
    extensions: { ...shown.extensions, code: shown.code, http: { status: shown.status } },
  });
}

/** For a failure that came before Apollo, or outside it. */
export function failureReply({ scope }: Exchange, error: unknown): Reply {
  const shown = scope.report(error);
  return jsonReply(shown.status, JSON.stringify(graphqlFailure(shown)));
}

export function graphqlFailure({ message, code }: AmboError): { errors: object[] } {
  return { errors: [{ message, extensions: { code } }] };
}
