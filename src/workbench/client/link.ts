import type { OperationText } from "./operation.js";

export interface Question {
  readonly resource: string;
  /** As typed. */
  readonly option: string;
}

export interface Linked {
  readonly question: Question;
  /** The GraphQL pane, where it no longer holds the translation. */
  readonly edit: OperationText | undefined;
}

/**
 * The question rides in the fragment, which a browser sends to no server. Nothing else does. Version 2 adds the edit,
 * so a link with none is still version 1, which every release opens.
 */
export function linkTo({ question: { resource, option }, edit }: Linked): string {
  const fields = new URLSearchParams({ v: edit ? "2" : "1", resource, option, ...edit });
  return `${location.origin}${location.pathname}#${fields}`;
}

export function readLink(): Linked | undefined {
  const fields = new URLSearchParams(location.hash.slice(1));
  const [version, resource, query] = [fields.get("v"), fields.get("resource"), fields.get("query")];
  if ((version !== "1" && version !== "2") || !resource) return undefined;
  const edit = version === "2" && query !== null ? { query, variables: fields.get("variables") ?? "" } : undefined;
  return { question: { resource, option: fields.get("option") ?? "{}" }, edit };
}
