import { type ExecutionResult, GraphQLError } from "graphql";
import { executeOperation } from "../execution/execute.js";
import { variablesTooDeep } from "../limits/document-limits.js";
import { type ApolloContext, CALL, type Call, type Resolved } from "./call.js";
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
  const sent = { document, operation, operationName, variables, context, everyField };
  const result = await executeOperation(served.types, scope, sent);
  if (result.errors) result.errors = result.errors.map((error) => clientError(error, scope));
  if (scope.explain) result.extensions = { explain: { statements: scope.explain } };
  return result;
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
