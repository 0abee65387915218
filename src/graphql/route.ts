import { type ApolloServer, HeaderMap } from "@apollo/server";
import { AmboError, messageOf } from "../common/errors.js";
import { decodeText } from "../common/text.js";
import { readBody } from "../http/body.js";
import { type Api, type Exchange, jsonReply, type Reply } from "../http/exchange.js";
import { type ApolloContext, REQUEST_SCOPE } from "./apollo/apollo-context.js";
import { variablesTooDeep } from "./limits/document-limits.js";
import { nestsDeeperThan } from "./limits/json-depth.js";

export function graphqlApi(apollo: ApolloServer<ApolloContext>): Api {
  return {
    name: "graphql",
    serves: (path) => path === "/graphql" || path === "/graphql/",

    async answer(exchange) {
      const { request, query, scope } = exchange;
      const body = request.method === "POST" ? await readJsonBody(exchange) : undefined;
      const headers = new HeaderMap();
      for (const name in request.headers) {
        const value = String(request.headers[name]);
        // Apollo negotiates with any Accept header, at a cost, and this one leaves it no choice to make.
        if (name !== "accept" || value !== "*/*") headers.set(name, value);
      }
      const context = {
        claims: scope.claims,
        requestId: scope.requestId,
        headers: request.headers,
        [REQUEST_SCOPE]: scope,
      };
      const response = await apollo.executeHTTPGraphQLRequest({
        httpGraphQLRequest: { method: request.method ?? "GET", headers, search: query, body },
        context: async () => context,
      });
      const text = response.body.kind === "complete" ? response.body.string : "";
      const reply: Reply = { status: response.status ?? 200, headers: {}, body: text };
      for (const [name, value] of response.headers) reply.headers[name] = value;
      return reply;
    },

    failure({ scope }, error) {
      const shown = scope.report(error);
      return jsonReply(shown.status, JSON.stringify(graphqlFailure(shown)));
    },
  };
}

export function graphqlFailure({ message, code }: AmboError): object {
  return { errors: [{ message, extensions: { code } }] };
}

/** Only a JSON content type is read. A cross-site form cannot send one, so it can never run a mutation. */
async function readJsonBody(exchange: Exchange): Promise<unknown> {
  if (!/^application\/json\s*(;|$)/i.test(exchange.request.headers["content-type"] ?? "")) {
    throw new AmboError("BAD_INPUT", "Send the operation as JSON, with the header Content-Type: application/json.", {
      status: 415,
    });
  }
  const body = await readBody(exchange);
  const text = body instanceof Uint8Array ? decodeText(body) : body;
  if (body !== undefined && text === undefined)
    throw new AmboError("BAD_INPUT", "The body is not UTF-8. Send it in that encoding.");
  const { limits } = exchange.scope.engine;
  // The deepest that a filter within the limits can be written: one run of "or", nested a comparison at a time.
  if (typeof text === "string" && nestsDeeperThan(text, 2 * (limits.filterComparisons + limits.filterDepth))) {
    throw variablesTooDeep(limits);
  }
  try {
    return typeof text === "string" ? JSON.parse(text) : text;
  } catch (error) {
    throw new AmboError(
      "BAD_INPUT",
      `The body is not JSON: ${messageOf(error)}. Send { "query": "…", "variables": { … } }.`,
    );
  }
}
