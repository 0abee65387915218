import type { Api, Exchange, Reply } from "../http/exchange.js";
import type { SocketRoute } from "../http/upgrade.js";
import { acceptsEvents } from "../live/event-stream.js";
import type { Feed } from "../live/feed.js";
import type { Live } from "../live/live.js";
import type { Apollo } from "./apollo/apollo.js";
import { Call, contextOf } from "./apollo/call.js";
import { failureReply } from "./apollo/client-error.js";
import { type Answer, withShortcut } from "./apollo/shortcut.js";
import { withLiveAdvice } from "./live/advice.js";
import { asEvents, bodyInUrl } from "./live/server-sent.js";
import { openAccepted } from "./live/subscribe.js";
import { exactVariablesIn, readGet, readPost, type Sent } from "./request.js";

/** /graphql, over HTTP and, where the schema has subscriptions, as server-sent events and over WebSocket. */
export class GraphqlRoute implements Api {
  readonly name = "graphql";
  readonly failure = failureReply;
  private readonly apollo: Apollo;
  private readonly live: Live | undefined;
  private readonly ask: Answer;

  constructor(apollo: Apollo, live: Live | undefined) {
    this.apollo = apollo;
    this.live = live;
    this.ask = withShortcut(apollo);
  }

  serves(path: string): boolean {
    return path === "/graphql" || path === "/graphql/";
  }

  async answer(exchange: Exchange): Promise<Reply> {
    const { apollo, live } = this;
    const { request, query, scope } = exchange;
    const { method = "GET", headers } = request;
    const { body, exactVariables } = method === "POST" ? await readPost(exchange, apollo.served) : readGet(exchange);
    const events = live && acceptsEvents(request);
    if (live && events === "only") {
      const sent = { body: body ?? bodyInUrl(query), exactVariables };
      return asEvents(live, exchange, this.operate(live, exchange, sent, method === "POST"));
    }
    const call = new Call(scope, apollo.served, exactVariables);
    call.maySubscribe = events === "also";
    const context = contextOf(call, headers);
    const reply = await this.ask({ method, search: query, body, accept: headers.accept }, context);
    if (!live) return withLiveAdvice(request, reply);
    return call.accepted ? asEvents(live, exchange, openAccepted(live, apollo, context, reply)) : reply;
  }

  /** Nothing where there is nothing to subscribe to, and then `ws` is never loaded. */
  async sockets(): Promise<SocketRoute | undefined> {
    const { live } = this;
    if (!live) return undefined;
    const { graphqlSockets } = await import("./live/websocket.js");
    return graphqlSockets(live, (exchange, body, message) =>
      this.operate(live, exchange, { body, exactVariables: exactVariablesIn(message, "payload") }, true),
    );
  }

  /** An operation of any kind, for a transport that can stream. */
  private async operate(live: Live, exchange: Exchange, sent: Sent, mayMutate: boolean): Promise<Feed | Reply> {
    const call = new Call(exchange.scope, this.apollo.served, sent.exactVariables);
    call.maySubscribe = true;
    call.mayMutate = mayMutate;
    const context = contextOf(call, exchange.request.headers);
    const reply = await this.ask({ method: "POST", search: "", body: sent.body, accept: undefined }, context);
    return openAccepted(live, this.apollo, context, reply);
  }
}
