import type { AmboError } from "../common/errors.js";
import { type Api, jsonReply } from "../http/exchange.js";
import type { Apollo } from "./apollo/apollo.js";
import { Call, contextOf } from "./apollo/call.js";
import { withShortcut } from "./apollo/shortcut.js";
import { readGet, readPost } from "./request.js";

export function graphqlApi(apollo: Apollo): Api {
  const answer = withShortcut(apollo);
  return {
    name: "graphql",
    serves: (path) => path === "/graphql" || path === "/graphql/",

    async answer(exchange) {
      const { request, query, scope } = exchange;
      const { method = "GET", headers } = request;
      const { body, exactVariables } = method === "POST" ? await readPost(exchange, apollo.served) : readGet(exchange);
      const call = new Call(scope, apollo.served, exactVariables);
      return await answer({ method, search: query, body, accept: headers.accept }, contextOf(call, headers));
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
