import { type ExecutionResult, GraphQLError, getVariableValues } from "graphql";
import { AmboError } from "../../common/errors.js";
import { executeOperation } from "../execution/execute.js";
import { variablesTooDeep } from "../limits/document-limits.js";
import { type Accepted, type ApolloContext, CALL, type Call, type Resolved } from "./call.js";
import { clientError, requestRefusal } from "./client-error.js";
import { requireListedOptions } from "./persisted.js";
import { mendVariables } from "./variables.js";

/** Runs an operation, whichever way it came. Its errors are fit for the client. It rejects where the whole request is refused. */
export async function runOperation(
  resolved: Resolved,
  context: ApolloContext,
  everyField = false,
): Promise<ExecutionResult> {
  const call = context[CALL];
  const { scope, served } = call;
  admitVariables(resolved, call);
  const { document, operation, request } = resolved;
  const { operationName, variables } = request;
  if (operation?.operation === "mutation" && !call.mayMutate) {
    throw requestRefusal(new AmboError("BAD_INPUT", "A mutation cannot be sent by GET. Use POST."), scope);
  }
  if (operation?.operation === "subscription" && served.types.schema.getSubscriptionType()) {
    return acceptSubscription({ document, operation, variables, context }, call);
  }
  const sent = { document, operation, operationName, variables, context, everyField };
  const result = await executeOperation(served.types, scope, sent);
  if (result.errors) result.errors = result.errors.map((error) => clientError(error, scope));
  if (scope.explain) result.extensions = { explain: { statements: scope.explain } };
  return result;
}

function acceptSubscription(accepted: Accepted, call: Call): ExecutionResult {
  const { scope, served } = call;
  if (!call.maySubscribe) {
    const message = "A subscription needs a WebSocket, or the header Accept: text/event-stream.";
    throw requestRefusal(new AmboError("BAD_INPUT", message), scope);
  }
  const { operation, variables = {} } = accepted;
  const { errors } = getVariableValues(served.types.schema, operation.variableDefinitions ?? [], variables, {
    maxErrors: 50,
  });
  if (errors) return { errors: errors.map((error) => clientError(error, scope)) };
  call.accepted = accepted;
  return { data: null };
}

function admitVariables({ document, operation, request: { variables } }: Resolved, call: Call): void {
  if (!operation) return;
  const { served, scope, exactVariables } = call;
  const { schema } = served.types;
  try {
    served.inputLimits.check(document, operation, variables);
    if (variables && (exactVariables || served.shadowsObjectMembers)) {
      mendVariables(schema, operation, variables, exactVariables);
    }
    if (served.listed) requireListedOptions(served.listed, schema, document, operation, variables);
  } catch (error) {
    if (error instanceof GraphQLError) throw error;
    throw requestRefusal(error instanceof RangeError ? variablesTooDeep(served.engine.limits) : error, scope);
  }
}
