import type { GraphQLRequestContext, GraphQLRequestListener } from "@apollo/server";
import { type DocumentNode, parse } from "graphql";
import { AmboError } from "../../common/errors.js";
import { checkDocument, hasMoreLines } from "../limits/document-limits.js";
import { type ApolloContext, CALL } from "./call.js";
import { requestRefusal } from "./client-error.js";
import { notListed } from "./persisted.js";

// Each error's line is found by reading the text from its start, so errors in a longer document get no location.
const MOST_LOCATED_CHARACTERS = 50_000;
const MOST_LOCATED_LINES = 1_000;
const PLACEHOLDER = parse("{ __typename }");

/**
 * For one request: keeps a valid document, and refuses an oversized or unlisted one before Apollo validates it.
 * Apollo neither parses nor validates a request that already has its document. Its own store could be bounded
 * only by replacing it, which makes it print the whole schema at start-up.
 */
export function documentGate(request: GraphQLRequestContext<ApolloContext>): GraphQLRequestListener<ApolloContext> {
  const { scope, served, failed } = request.contextValue[CALL];
  const { documents, listed, engine } = served;
  const giveApollo = (document: DocumentNode): void => void Object.assign(request, { document });
  let checked: DocumentNode | AmboError | undefined;
  let isValidatedNow = false;
  return {
    // No earlier, since a plugin may set `request.query` as the request starts.
    async didResolveSource({ source }) {
      const known = failed?.document ?? documents.get(source);
      if (known) return giveApollo(known);
      checked = checkDocument(source, engine.limits);
      if (listed && !(checked instanceof AmboError) && !(checked && listed.hasDocument(source))) checked = notListed();
      if (checked instanceof AmboError) giveApollo(PLACEHOLDER);
    },
    async validationDidStart({ source }) {
      isValidatedNow = true;
      const isLong = source.length > MOST_LOCATED_CHARACTERS || hasMoreLines(source, MOST_LOCATED_LINES);
      if (isLong && checked && !(checked instanceof AmboError)) giveApollo(checked);
    },
    async didResolveOperation({ source, document }) {
      if (checked instanceof AmboError) throw requestRefusal(checked, scope);
      if (isValidatedNow) documents.set(source, document);
    },
  };
}
