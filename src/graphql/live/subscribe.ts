import type { Reply } from "../../http/exchange.js";
import { type Feed, weightOf } from "../../live/feed.js";
import type { Live } from "../../live/live.js";
import type { LiveQuery } from "../../live/subscriber.js";
import type { Apollo } from "../apollo/apollo.js";
import { type Accepted, type ApolloContext, CALL } from "../apollo/call.js";
import { type Asked, askedOf } from "./asked.js";
import { openEvents } from "./events.js";
import { answerOf, compile, sourceOf } from "./operation.js";

/**
 * Opens the subscription that Apollo has just accepted, and so put through the limits, the list and the user's
 * plugins. Gives `reply` itself where the request was a query, a mutation or refused.
 */
export async function openAccepted(
  live: Live,
  apollo: Apollo,
  context: ApolloContext,
  reply: Reply,
): Promise<Feed | Reply> {
  const { accepted, scope, served } = context[CALL];
  if (!accepted || reply.status !== 200) return reply;
  const first = compile(served, sourceOf(accepted.document, accepted.operation), true);
  const asked = askedOf(apollo, first, accepted.variables, addedByPlugins(accepted, context));
  live.requireRoom(weightOf(asked.key));
  if (!first.isLiveQuery) return openEvents(live, asked, scope, context.headers);
  return live.queries.open(liveQueryOf(asked), scope, context.headers);
}

function addedByPlugins({ context }: Accepted, original: ApolloContext): [string, unknown][] {
  return Object.entries(context).filter(
    ([name, value]) => !(name in original) || Reflect.get(original, name) !== value,
  );
}

function liveQueryOf(asked: Asked): LiveQuery {
  return {
    key: asked.key,
    read: (scope, view) => answerOf(asked.compiled(), scope, asked.variables, asked.contextFor(view, scope.requestId)),
  };
}
