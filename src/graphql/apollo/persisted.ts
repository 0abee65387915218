import type { ApolloServerPlugin } from "@apollo/server";
import {
  type DocumentNode,
  type FieldNode,
  GraphQLError,
  getArgumentValues,
  getVariableValues,
  type OperationDefinitionNode,
  separateOperations,
  visit,
} from "graphql";
import { AmboError } from "../../common/errors.js";
import { type ApolloContext, REQUEST_SCOPE } from "./apollo-context.js";
import { requestRefusal } from "./client-error.js";

/** The allow-list, as GraphQL requests meet it. */
export interface DocumentList {
  documentById(id: string): string | undefined;
  /** White space, commas and comments do not count. */
  hasDocument(source: string): boolean;
  /** Throws unless the `getOption` field may be given these arguments. */
  requireOptionField(resource: string, option: unknown): void;
}

export function notListed(): AmboError {
  return new AmboError(
    "FORBIDDEN",
    "This operation is not in persistedOperations.graphql. Send a listed one, or its id.",
  );
}

/**
 * Puts a listed document in place of its id, and keeps a listed document's `getOption` field from
 * running any option that a variable brings. `documentGate`, which must follow it, checks the text.
 */
export function persistedOnly(listed: DocumentList): ApolloServerPlugin<ApolloContext> {
  const optionFields = new WeakMap<OperationDefinitionNode, FieldNode[]>();
  return {
    async requestDidStart({ request }) {
      const { persistedQuery, ...extensions } = request.extensions ?? {};
      if (persistedQuery) {
        request.extensions = extensions;
        // An unknown id becomes a document that no list holds, and is refused as one.
        request.query ||= listed.documentById(String(persistedQuery.sha256Hash)) ?? "# unknown id";
      }
      return {
        async didResolveOperation({ schema, document, operation, contextValue }) {
          const field = schema.getQueryType()?.getFields().getOption;
          if (!operation || !field) return;
          const nodes = optionFields.get(operation) ?? fieldsNamed(field.name, document, operation);
          optionFields.set(operation, nodes);
          if (nodes.length === 0) return;
          // Variables that do not fit stop the operation anyway.
          const { coerced } = getVariableValues(schema, operation.variableDefinitions ?? [], request.variables ?? {}, {
            maxErrors: 1,
          });
          try {
            for (const node of coerced ? nodes : []) {
              const { resource, option } = getArgumentValues(field, node, coerced);
              listed.requireOptionField(resource as string, option);
            }
          } catch (error) {
            throw error instanceof GraphQLError ? error : requestRefusal(error, contextValue[REQUEST_SCOPE]);
          }
        },
      };
    },
  };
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
