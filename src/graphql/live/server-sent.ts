import { AmboError } from "../../common/errors.js";
import type { Exchange, Reply } from "../../http/exchange.js";
import { type EventFormat, eventStream, singleEvent } from "../../live/event-stream.js";
import type { Feed } from "../../live/feed.js";
import type { Live } from "../../live/live.js";
import { failureReply, graphqlFailure } from "../apollo/client-error.js";

/** As graphql-sse speaks it on distinct connections. */
const FORMAT: EventFormat = {
  heading: "event: next\n",
  last: "event: complete\ndata:\n\n",
  word: (failure) => JSON.stringify(graphqlFailure(failure)),
};

/** An operation's outcome as server-sent events. A client retries on any other status, so errors that will not pass are events too. */
export async function asEvents(live: Live, exchange: Exchange, opening: Promise<Feed | Reply>): Promise<Reply> {
  const outcome = await opening.catch((error) => failureReply(exchange, error));
  if ("start" in outcome) return eventStream(live, exchange, outcome, FORMAT);
  if (outcome.status === 503) return outcome;
  const { headers, ...reply } = singleEvent(FORMAT, String(outcome.body));
  return { ...reply, headers: { ...outcome.headers, ...headers } };
}

/** What `EventSource` puts in its URL, as the body that it could not send. Apollo takes nothing but queries by GET. */
export function bodyInUrl(query: string): object {
  const parameters = new URLSearchParams(query);
  const json = (name: string): unknown => {
    try {
      return JSON.parse(parameters.get(name) || "null");
    } catch {
      throw new AmboError("BAD_INPUT", `The URL's "${name}" is not JSON. Percent-encode it, or POST.`);
    }
  };
  const [source, operationName] = [parameters.get("query"), parameters.get("operationName") || null];
  return { query: source, operationName, variables: json("variables"), extensions: json("extensions") };
}
