import { type ExecutionResult, type GraphQLError, type GraphQLObjectType, isNonNullType, locatedError } from "graphql";
import type { RootRead } from "../../plan/plan.js";
import type { RequestScope } from "../../unit-of-work/request-scope.js";
import type { PlannableSchema } from "../planning/plannable-schema.js";
import type { Selected } from "../planning/selections.js";
import { executeMutation } from "./execute-mutation.js";
import { type Prepared, prepare } from "./prepare.js";
import { executeWithResolvers, failedWhole, type OperationRequest } from "./with-resolvers.js";

/** Errors in the result are as thrown: the caller decides what the client may see of them. */
export function executeOperation(
  types: PlannableSchema,
  scope: RequestScope,
  sent: OperationRequest,
): Promise<ExecutionResult> {
  const { document, operation, variables, everyField } = sent;
  let request = sent;
  if (operation && !everyField) {
    const prepared = prepare(scope.engine, types, document, operation, variables);
    if ("errors" in prepared) return Promise.resolve(prepared);
    const direct = operation.operation === "query" && executeDirectly(types, scope, prepared);
    if (direct) return direct;
    if (scope.engine.execution === "auto") request = { ...request, prepared };
  }
  return operation?.operation === "mutation"
    ? executeMutation(types, scope, request)
    : executeWithResolvers(types, scope, request, () => {});
}

interface RootField extends Pick<Selected, "key" | "nodes" | "field"> {
  /** Undefined for `__typename`. */
  readonly root: RootRead | undefined;
}

/**
 * A query of nothing but generated fields needs no resolvers: its plan's output is the response.
 * Returns nothing for any other query, and for one that cannot be planned, whose errors an executor then places.
 */
function executeDirectly(
  types: PlannableSchema,
  scope: RequestScope,
  { roots, selections, planner }: Prepared,
): Promise<ExecutionResult> | undefined {
  const queryType = types.schema.getQueryType() as GraphQLObjectType;
  const selected = selections.at(roots, queryType).fields;
  if (selected.some(({ field }) => field && !types.queries.has(field.name)) || selections.hasHoles(roots, queryType))
    return undefined;
  const fields: RootField[] = [];
  try {
    for (const { key, nodes, field } of selected) {
      scope.deadline.check();
      const query = field && types.queries.get(field.name);
      fields.push({ key, nodes, field, root: query && planner.root(query, field, nodes) });
    }
  } catch (error) {
    const isLate = scope.deadline.remainingMs === 0;
    return isLate ? Promise.resolve(failedWhole(error)) : undefined;
  }
  return answerDirectly(scope, fields).catch(failedWhole);
}

function answerDirectly(scope: RequestScope, fields: readonly RootField[]): Promise<ExecutionResult> {
  return scope.run(false, async (work) => {
    const data: Record<string, unknown> = Object.create(null);
    const errors: GraphQLError[] = [];
    let nullsAll = false;
    const fail = ({ key, nodes, field }: RootField, error: unknown): void => {
      errors.push(locatedError(error, nodes, [key]));
      nullsAll ||= isNonNullType(field?.type);
    };
    const allowed: (RootField & { root: RootRead })[] = [];
    for (const field of fields) {
      data[field.key] = field.root ? null : "Query";
      try {
        scope.deadline.check();
        if (field.root) allowed.push({ ...field, root: work.authorize(field.root) });
      } catch (error) {
        fail(field, error);
      }
    }
    const outcomes = nullsAll ? [] : await Promise.allSettled(work.answer(allowed.map((field) => field.root)));
    for (const [at, outcome] of outcomes.entries()) {
      const field = allowed[at] as RootField;
      if (outcome.status === "fulfilled") data[field.key] = outcome.value;
      else fail(field, outcome.reason);
    }
    return errors.length > 0 ? { errors, data: nullsAll ? null : data } : { data };
  });
}
