import {
  type DocumentNode,
  type ExecutionResult,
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
import type { RootRead } from "../../plan/plan.js";
import type { RequestScope } from "../../unit-of-work/request-scope.js";
import { variablesOf } from "../planning/arguments.js";
import { collectFields } from "../planning/collect-fields.js";
import { type AnyField, type PlannableSchema, Planner } from "../planning/planner.js";
import { executeMutation } from "./execute-mutation.js";
import { executeWithResolvers, failedWhole, type OperationRequest } from "./with-resolvers.js";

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
