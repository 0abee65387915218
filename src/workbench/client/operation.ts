import { type DocumentNode, getOperationAST, Kind, OperationTypeNode, parse, print, visit } from "graphql";
import type { Translation } from "../contract.js";
import { isObject, layOut, parseJson } from "./json.js";
import { messageOf } from "./requests.js";

export type Operation = Pick<Translation, "query" | "variables">;

/** An operation as it stands in its two editors. */
export interface OperationText {
  readonly query: string;
  readonly variables: string;
}

export function textOfOperation({ query, variables }: Operation): OperationText {
  return { query, variables: Object.keys(variables).length > 0 ? layOut(variables) : "" };
}

/** Throws unless the text is one query. It runs as it is typed and may come from a link, so it must not write. */
export function readQuery({ query, variables }: OperationText): Operation {
  const operations = parse(query).definitions.filter((it) => it.kind === Kind.OPERATION_DEFINITION);
  if (operations.length > 1 || operations.some((it) => it.operation !== OperationTypeNode.QUERY)) {
    throw new Error(
      "This pane runs one query, as you type. For a mutation, a subscription or several operations, choose Open in GraphiQL.",
    );
  }
  return { query, variables: readVariables(variables) };
}

function readVariables(text: string): Operation["variables"] {
  let variables: unknown;
  try {
    variables = parseJson(text.trim() || "{}");
  } catch (error) {
    throw new Error(`The variables are not JSON. ${messageOf(error)}`);
  }
  if (!isObject(variables)) throw new Error('The variables must be an object, such as { "first": 5 }.');
  return variables;
}

export function isSubscription(document: DocumentNode | undefined, name: string | null | undefined): boolean {
  return document !== undefined && getOperationAST(document, name)?.operation === OperationTypeNode.SUBSCRIPTION;
}

export function asSubscription(query: string): string {
  return print(
    visit(parse(query), { OperationDefinition: (node) => ({ ...node, operation: OperationTypeNode.SUBSCRIPTION }) }),
  );
}
