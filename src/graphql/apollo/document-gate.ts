import type { ApolloServerPlugin } from "@apollo/server";
import { type DocumentNode, parse } from "graphql";
import { LRUCache } from "lru-cache";
import { AmboError } from "../../common/errors.js";
import type { Limits } from "../../plan/limits.js";
import { checkDocument, hasMoreLines } from "../limits/document-limits.js";
import { type ApolloContext, REQUEST_SCOPE } from "./apollo-context.js";
import { requestRefusal } from "./client-error.js";
import { type DocumentList, notListed } from "./persisted.js";

// A parsed document takes some hundred times the memory of its text.
const MOST_CACHED_CHARACTERS = 300_000;
// Each error's line is found by reading the text from its start, so errors in a longer document get no location.
const MOST_LOCATED_CHARACTERS = 50_000;
const MOST_LOCATED_LINES = 1_000;
const PLACEHOLDER = parse("{ __typename }");

/**
 * Keeps valid documents, and refuses oversized or unlisted ones before Apollo validates them: Apollo
 * neither parses nor validates a request that already has its document. Its own store could be bounded
 * only by replacing it, which makes it print the whole schema at start-up.
 */
export function documentGate(limits: Limits, listed: DocumentList | undefined): ApolloServerPlugin<ApolloContext> {
  const documents = new LRUCache<string, DocumentNode>({
    maxSize: MOST_CACHED_CHARACTERS,
    sizeCalculation: (_, source) => source.length + 100,
  });
  return {
    async requestDidStart(request) {
      const source = request.request.query ?? "";
      const giveApollo = (document: DocumentNode): void => void Object.assign(request, { document });
      const known = documents.get(source);
      if (known) return giveApollo(known);
      let checked = checkDocument(source, limits);
      if (listed && !(checked instanceof AmboError) && !(checked && listed.hasDocument(source))) checked = notListed();
      if (checked instanceof AmboError) {
        giveApollo(PLACEHOLDER);
        return {
          didResolveOperation: () => Promise.reject(requestRefusal(checked, request.contextValue[REQUEST_SCOPE])),
        };
      }
      const isLong = source.length > MOST_LOCATED_CHARACTERS || hasMoreLines(source, MOST_LOCATED_LINES);
      return {
        async validationDidStart() {
          if (isLong && checked) giveApollo(checked);
        },
        async didResolveOperation({ document }) {
          documents.set(source, document);
        },
      };
    },
  };
}
