import type { GraphQLRequest } from "@apollo/server";
import {
  type DocumentNode,
  type FieldNode,
  type GraphQLSchema,
  getArgumentValues,
  getVariableValues,
  type OperationDefinitionNode,
  separateOperations,
  visit,
} from "graphql";
import { AmboError } from "../../common/errors.js";
import type { DocumentList, Served } from "./served.js";

export function notListed(): AmboError {
  return new AmboError(
    "FORBIDDEN",
    "This operation is not in persistedOperations.graphql. Send a listed one, or its id.",
  );
}

/** Puts a listed document in place of its id. `documentGate` checks the text. */
export function resolveDocumentId(request: GraphQLRequest, served: Served): void {
  if (!served.listed || !request.extensions?.persistedQuery) return;
  // An unknown id becomes a document that no list holds, and is refused as one.
  request.query = served.sourceOf(request) ?? "# unknown id";
  const { persistedQuery: _, ...others } = request.extensions;
  request.extensions = others;
}

const optionFields = new WeakMap<OperationDefinitionNode, FieldNode[]>();

/** Keeps a listed document's `getOption` field from running any option that a variable brings. */
export function requireListedOptions(
  listed: DocumentList,
  schema: GraphQLSchema,
  document: DocumentNode,
  operation: OperationDefinitionNode,
  variables: Record<string, unknown> = {},
): void {
  const field = schema.getQueryType()?.getFields().getOption;
  if (!field) return;
  const nodes = optionFields.get(operation) ?? fieldsNamed(field.name, document, operation);
  optionFields.set(operation, nodes);
  if (nodes.length === 0) return;
  // Variables that do not fit stop the operation anyway.
  const { coerced } = getVariableValues(schema, operation.variableDefinitions ?? [], variables, { maxErrors: 1 });
  for (const node of coerced ? nodes : []) {
    const { resource, option } = getArgumentValues(field, node, coerced);
    listed.requireOptionField(resource as string, option);
  }
}

/** In the operation and in the fragments that it uses. */
function fieldsNamed(name: string, document: DocumentNode, operation: OperationDefinitionNode): FieldNode[] {
  const found: FieldNode[] = [];
  visit(separateOperations(document)[operation.name?.value ?? ""] ?? document, {
    Field: (node) => {
      if (node.name.value === name && node.arguments?.some((it) => it.name.value === "resource")) found.push(node);
    },
  });
  return found;
}
