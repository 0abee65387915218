import {
  type DocumentNode,
  type FragmentDefinitionNode,
  type GraphQLError,
  getVariableValues,
  type OperationDefinitionNode,
} from "graphql";
import type { Engine } from "../../unit-of-work/engine.js";
import type { PlannableSchema } from "../planning/plannable-schema.js";
import { Planner } from "../planning/planner.js";
import { type Owners, SelectionCache, type Selections } from "../planning/selections.js";

/** An operation with its variables coerced, ready to run without graphql-js's executor. */
export interface Prepared {
  readonly operation: OperationDefinitionNode;
  readonly roots: Owners;
  readonly fragments: Readonly<Record<string, FragmentDefinitionNode>>;
  readonly variableValues: Readonly<Record<string, unknown>>;
  readonly selections: Selections;
  readonly planner: Planner;
}

const MOST_VARIABLE_ERRORS = 50;

const caches = new WeakMap<PlannableSchema, SelectionCache>();

export function prepare(
  engine: Engine,
  types: PlannableSchema,
  document: DocumentNode,
  operation: OperationDefinitionNode,
  variables: Record<string, unknown> = {},
): Prepared | { errors: readonly GraphQLError[] } {
  const { coerced, errors } = getVariableValues(types.schema, operation.variableDefinitions ?? [], variables, {
    maxErrors: MOST_VARIABLE_ERRORS,
  });
  if (!coerced) return { errors };
  let cache = caches.get(types);
  if (!cache) {
    cache = new SelectionCache();
    caches.set(types, cache);
  }
  const { roots, fragments, selections } = cache.get(types, document, operation, coerced);
  const planner = new Planner(engine, types, selections, coerced, "response");
  return { operation, roots, fragments, variableValues: coerced, selections, planner };
}
