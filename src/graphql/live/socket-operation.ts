import type { IncomingMessage } from "node:http";
import { AmboError } from "../../common/errors.js";
import { type Exchange, jsonReply, type Reply } from "../../http/exchange.js";
import type { Feed, Sink } from "../../live/feed.js";
import type { Live } from "../../live/live.js";
import type { Session } from "../../live/session.js";
import { limitExceeded } from "../../plan/limits.js";
import { failureReply, graphqlFailure } from "../apollo/client-error.js";

/** A WebSocket, as its operations use it. */
export interface Channel {
  readonly live: Live;
  readonly request: IncomingMessage;
  readonly session: Session;
  readonly isBlocked: boolean;
  /** How many have begun and not ended. */
  operations: number;
  send(message: string): void;
  inTurn(run: () => Promise<void>): Promise<void>;
}

type Run = (exchange: Exchange) => Promise<Feed | Reply>;

const DONE = { done: true, value: undefined } as const;

/**
 * One operation on a WebSocket. To graphql-ws it is an iterator that yields nothing, and only ends or fails: its
 * answers are JSON already, and are written to the socket as they are. A failure's `cause` is its GraphQL errors.
 */
export class SocketOperation implements AsyncIterableIterator<never>, Sink {
  private readonly channel: Channel;
  private readonly opening: string;
  private run: Run | undefined;
  /** Lets go of whatever the operation holds: its request, and then its subscription. */
  private stop: (() => void) | undefined;
  private settle: ((errors?: unknown) => void) | undefined;

  constructor(channel: Channel, id: string, run: Run) {
    this.channel = channel;
    this.opening = `{"id":${JSON.stringify(id)},"type":"next","payload":`;
    this.run = run;
  }

  get isBlocked(): boolean {
    return this.channel.isBlocked;
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  next(): Promise<typeof DONE> {
    return new Promise((resolve, reject) => {
      this.settle = (errors) =>
        errors ? reject(new Error("The operation failed.", { cause: errors })) : resolve(DONE);
      this.begin();
    });
  }

  async return(): Promise<typeof DONE> {
    this.finish();
    return DONE;
  }

  send(json: string): void {
    this.channel.send(`${this.opening}${json}}`);
  }

  end(failure?: AmboError): void {
    this.finish(failure && graphqlFailure(failure).errors);
  }

  private finish(errors?: unknown): void {
    const { settle, stop } = this;
    this.settle = undefined;
    this.stop = undefined;
    stop?.();
    settle?.(errors);
  }

  private begin(): void {
    const { channel } = this;
    const { limits } = channel.live.pipeline.settings;
    if (channel.operations >= limits.subscriptionsPerConnection) {
      const fault = "The connection has too many operations";
      this.end(limitExceeded("subscriptionsPerConnection", limits, fault, "End one, or open another connection."));
      return;
    }
    channel.operations++;
    this.stop = () => channel.operations--;
    channel
      .inTurn(() => channel.live.pipeline.drain.during(() => this.request()))
      .catch((error) => this.end(error as AmboError));
  }

  /** It is a request like any other: guarded, queued, authenticated, counted and logged. */
  private async request(): Promise<void> {
    const { channel, run, stop } = this;
    const { live, session } = channel;
    this.run = undefined;
    if (!run || !stop) return;
    const exchange = live.pipeline.open(live.engine(), channel.request);
    this.stop = () => {
      stop();
      exchange.scope.deadline.abort(new AmboError("UNAVAILABLE", "The client has gone."));
    };
    const answer = async (): Promise<Reply> => {
      const outcome = await run(exchange);
      if (!("start" in outcome)) return outcome;
      if (this.settle) this.stop = both(stop, session.attach(outcome, this));
      else outcome.discard?.();
      return jsonReply(200, "");
    };
    const api = { name: "graphql", answer, failure: failureReply };
    const { body } = await live.pipeline.answer(api, exchange, (it) => session.verify(it));
    if (body !== "" && this.settle) this.deliver(String(body));
  }

  /** The answer of a query or mutation, or the errors of a request that did not run. */
  private deliver(json: string): void {
    const refusal = json.startsWith('{"data"') ? undefined : JSON.parse(json);
    if (refusal && !("data" in refusal)) this.finish(refusal.errors);
    else {
      this.send(json);
      this.finish();
    }
  }
}

function both(first: () => void, second: () => void): () => void {
  return () => {
    first();
    second();
  };
}
