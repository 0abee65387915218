import { setTimeout as sleep } from "node:timers/promises";
import {
  type DocumentNode,
  type ExecutionResult,
  execute,
  type FieldNode,
  type FragmentDefinitionNode,
  type GraphQLError,
  type GraphQLObjectType,
  getVariableValues,
  isNonNullType,
  Kind,
  locatedError,
  type OperationDefinitionNode,
} from "graphql";
import { AmboError } from "../../common/errors.js";
import type { RootRead } from "../../plan/plan.js";
import { unitOfWorkOver } from "../../repository/unit-of-work.js";
import { TransientConflict } from "../../sql/driver/database.js";
import type { RequestScope } from "../../unit-of-work/request-scope.js";
import { variablesOf } from "../planning/arguments.js";
import { collectFields } from "../planning/collect-fields.js";
import { type AnyField, type PlannableSchema, Planner } from "../planning/planner.js";
import { beginExecution, type Context, type Execution, endExecution } from "./context.js";

interface OperationRequest {
  readonly document: DocumentNode;
  /** Undefined where the document has no operation of the name that was asked for. */
  readonly operation: OperationDefinitionNode | undefined;
  readonly operationName: string | undefined;
  readonly variables: Record<string, unknown> | undefined;
  /** Becomes the resolvers' context, once it has its unit of work. */
  readonly context: Omit<Context, "work">;
  /** A plugin watches each field, so each must be resolved. */
  readonly everyField: boolean;
}

const MOST_ATTEMPTS = 8;

/** Errors in the result are as thrown: the caller decides what the client may see of them. */
export function executeOperation(
  types: PlannableSchema,
  scope: RequestScope,
  sent: OperationRequest,
): Promise<ExecutionResult> {
  const request = { ...sent, variables: variablesOf(types, sent.variables) };
  const { operation } = request;
  if (operation?.operation === "mutation") return executeMutation(types, scope, request);
  const direct =
    operation?.operation === "query" && !request.everyField && executeDirectly(types, scope, request, operation);
  return direct || executeWithResolvers(types, scope, request, () => {});
}

interface RootField {
  readonly key: string;
  readonly nodes: readonly FieldNode[];
  /** Undefined for `__typename`. */
  readonly field: AnyField | undefined;
  readonly root: RootRead | undefined;
}

/**
 * A query of nothing but generated fields needs no resolvers: its plan's output is the response.
 * Returns nothing for any other query, and for one that cannot be planned, whose errors graphql-js then places.
 */
function executeDirectly(
  types: PlannableSchema,
  scope: RequestScope,
  request: OperationRequest,
  operation: OperationDefinitionNode,
): Promise<ExecutionResult> | undefined {
  const { schema } = types;
  const { coerced, errors } = getVariableValues(schema, operation.variableDefinitions ?? [], request.variables ?? {}, {
    maxErrors: 50,
  });
  if (!coerced) return Promise.resolve({ errors });
  const operationScope = { schema, fragments: fragmentsOf(request.document), variableValues: coerced };
  const planner = new Planner(scope.engine, types, operationScope, "response");
  const queryType = schema.getQueryType() as GraphQLObjectType;
  const fields: RootField[] = [];
  try {
    for (const [key, nodes] of collectFields(operationScope, queryType, [operation])) {
      scope.deadline.check();
      const name = (nodes[0] as FieldNode).name.value;
      const query = types.queries.get(name);
      if (!query && name !== "__typename") return undefined;
      const field = queryType.getFields()[name];
      fields.push({ key, nodes, field, root: query && field && planner.root(query, field, nodes) });
    }
  } catch (error) {
    const isLate = scope.deadline.remainingMs === 0;
    return isLate ? Promise.resolve(failedWhole(error)) : undefined;
  }
  return planner.needsResolvers ? undefined : answerDirectly(scope, fields).catch(failedWhole);
}

function failedWhole(error: unknown): ExecutionResult {
  return { errors: [locatedError(error, undefined)], data: null };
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

function fragmentsOf({ definitions }: DocumentNode): Record<string, FragmentDefinitionNode> {
  const fragments: Record<string, FragmentDefinitionNode> = Object.create(null);
  for (const definition of definitions)
    if (definition.kind === Kind.FRAGMENT_DEFINITION) fragments[definition.name.value] = definition;
  return fragments;
}

/** Carries a mutation's result out of its unit of work, which the throw rolls back. */
class RolledBack extends Error {
  readonly result: ExecutionResult;

  constructor(result: ExecutionResult) {
    super("The mutation had errors.");
    this.result = result;
  }
}

async function executeWithResolvers(
  { schema }: PlannableSchema,
  scope: RequestScope,
  { document, operation, operationName, variables, context }: OperationRequest,
  onBegin: (execution: Execution) => void,
): Promise<ExecutionResult> {
  const write = operation?.operation === "mutation";
  let execution: Execution | undefined;
  try {
    return await scope.run(write, async (work) => {
      const contextValue = Object.assign(context, { work: unitOfWorkOver<Record<string, unknown>>(work, work.access) });
      execution = beginExecution(contextValue, work);
      onBegin(execution);
      const running = Promise.resolve(
        execute({ schema, document, operationName, variableValues: variables, contextValue }),
      );
      const result = await scope.deadline.race(running);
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

/** A mutation that lost a race is run again, unless hand-written code ran: that may have sent an email. */
async function executeMutation(
  types: PlannableSchema,
  scope: RequestScope,
  request: OperationRequest,
): Promise<ExecutionResult> {
  for (let attempt = 1; ; attempt++) {
    let execution: Execution | undefined;
    const result = await executeWithResolvers(types, scope, request, (begun) => {
      execution = begun;
    });
    const lostRace = result.errors?.some(
      ({ originalError }) => originalError instanceof AmboError && originalError.cause instanceof TransientConflict,
    );
    if (!lostRace || execution?.ranUserCode || attempt === MOST_ATTEMPTS) return result;
    await sleep(Math.random() * 2 ** attempt);
  }
}
