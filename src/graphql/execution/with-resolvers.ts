import { type DocumentNode, type ExecutionResult, execute, locatedError, type OperationDefinitionNode } from "graphql";
import { unitOfWorkOver } from "../../repository/unit-of-work.js";
import type { RequestScope } from "../../unit-of-work/request-scope.js";
import type { Work } from "../../unit-of-work/work.js";
import type { PlannableSchema } from "../planning/plannable-schema.js";
import { beginExecution, type Context, type Execution, endExecution } from "./context.js";
import { Executor } from "./executor.js";
import type { Prepared } from "./prepare.js";

export interface OperationRequest {
  readonly document: DocumentNode;
  /** Undefined where the document has no operation of the name that was asked for. */
  readonly operation: OperationDefinitionNode | undefined;
  readonly operationName: string | undefined;
  readonly variables: Record<string, unknown> | undefined;
  /** Becomes the resolvers' context, once it has its unit of work. */
  readonly context: Omit<Context, "work">;
  /** A plugin watches each field, so each must be resolved. */
  readonly everyField: boolean;
  /** The event, for a hand-written subscription. */
  readonly rootValue?: unknown;
  /** Undefined where graphql-js is to resolve every field. */
  readonly prepared?: Prepared;
}

export function failedWhole(error: unknown): ExecutionResult {
  return { errors: [locatedError(error, undefined)], data: null };
}

/** Carries a mutation's result out of its unit of work, which the throw rolls back. */
class RolledBack extends Error {
  readonly result: ExecutionResult;

  constructor(result: ExecutionResult) {
    super("The mutation had errors.");
    this.result = result;
  }
}

export async function executeWithResolvers(
  types: PlannableSchema,
  scope: RequestScope,
  { document, operation, operationName, variables, context, rootValue, prepared }: OperationRequest,
  onBegin: (execution: Execution) => void,
  around: (work: Work, run: () => Promise<ExecutionResult>) => Promise<ExecutionResult> = (_, run) => run(),
): Promise<ExecutionResult> {
  const { schema, additions } = types;
  const rootType = prepared && schema.getRootType(prepared.operation.operation);
  const write = operation?.operation === "mutation";
  let execution: Execution | undefined;
  try {
    return await scope.run(write, async (work) => {
      const contextValue = Object.assign(context, {
        work: unitOfWorkOver<Record<string, unknown>>(work, work.access, additions),
      });
      execution = beginExecution(contextValue, work, prepared?.planner);
      onBegin(execution);
      const run = (): Promise<ExecutionResult> =>
        prepared && rootType
          ? new Executor(types, prepared, work, contextValue, rootValue).run(rootType)
          : Promise.resolve(
              execute({ schema, document, operationName, variableValues: variables, contextValue, rootValue }),
            );
      const result = await scope.deadline.race(around(work, run));
      if (write && result.errors) throw new RolledBack(result);
      return result;
    });
  } catch (error) {
    if (!(error instanceof RolledBack)) return failedWhole(error);
    // The fields after a failed one repeat its error.
    const { errors = [], data } = error.result;
    const distinct = errors.filter(
      (it, at) => !it.originalError || errors.findIndex((other) => other.originalError === it.originalError) === at,
    );
    return data === undefined ? { errors } : { errors: distinct, data: null };
  } finally {
    if (execution) await endExecution(execution);
  }
}
