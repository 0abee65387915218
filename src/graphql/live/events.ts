import type { IncomingHttpHeaders } from "node:http";
import { createSourceEventStream } from "graphql";
import { Deadline } from "../../common/deadline.js";
import { AmboError } from "../../common/errors.js";
import { jsonReply, type Reply } from "../../http/exchange.js";
import { type Caller, type Feed, type Sink, type Subscription, weightOf } from "../../live/feed.js";
import { Identity } from "../../live/identity.js";
import type { Live } from "../../live/live.js";
import { unitOfWorkOver } from "../../repository/unit-of-work.js";
import { RequestScope } from "../../unit-of-work/request-scope.js";
import { beginExecution, type Context, endExecution } from "../execution/context.js";
import type { Asked } from "./asked.js";
import { answerOf, resultJson } from "./operation.js";

/** Events are not states, so none may be dropped for a slow client. One that is this far behind is cut off. */
const MOST_HELD_CHARACTERS = 1_000_000;

/** Subscribes to a hand-written `@Subscription`. Its `subscribe`, `topics` and `@Authorized` have a unit of work, as a query has. */
export async function openEvents(
  live: Live,
  asked: Asked,
  scope: RequestScope,
  headers: IncomingHttpHeaders,
): Promise<Feed | Reply> {
  const { served, document } = asked.compiled();
  const { schema, additions } = served.types;
  const { requestId } = scope;
  const context = asked.contextFor(new Identity(scope.claims, headers), requestId);
  const source = await scope.run(false, async (work) => {
    const contextValue: Context = Object.assign(context, {
      work: unitOfWorkOver<Record<string, unknown>>(work, work.access, additions),
    });
    const execution = beginExecution(contextValue, work, undefined);
    try {
      return await scope.deadline.race(
        createSourceEventStream({ schema, document, variableValues: asked.variables, contextValue }),
      );
    } finally {
      await endExecution(execution);
    }
  });
  if (!(Symbol.asyncIterator in source)) return jsonReply(200, resultJson({ errors: source.errors }, scope));
  const events = source[Symbol.asyncIterator]();
  const discard = (): void =>
    void Promise.resolve()
      .then(() => events.return?.())
      .catch((error) => scope.report(error));
  return {
    weight: weightOf(asked.key),
    discard,
    start(sink, caller) {
      const relay = new Relay(live, asked, requestId, sink, caller);
      void relay.run(events);
      return {
        resume: () => relay.resume(),
        // A `filter` keeps this context.
        reconsider: () => void Object.assign(context, { claims: caller.identity.claims }),
        stop() {
          relay.isStopped = true;
          discard();
        },
      } satisfies Subscription;
    },
  };
}

/** Resolves each event in a unit of work of its own, and sends them in order. */
class Relay {
  isStopped = false;
  private readonly live: Live;
  private readonly asked: Asked;
  private readonly requestId: string;
  private readonly sink: Sink;
  private readonly caller: Caller;
  private readonly held: string[] = [];
  private heldCharacters = 0;
  private isComplete = false;

  constructor(live: Live, asked: Asked, requestId: string, sink: Sink, caller: Caller) {
    this.live = live;
    this.asked = asked;
    this.requestId = requestId;
    this.sink = sink;
    this.caller = caller;
  }

  async run(events: AsyncIterator<unknown>): Promise<void> {
    const { live } = this;
    try {
      for (let next = await events.next(); !next.done && !this.isStopped; next = await events.next()) {
        if (live.pipeline.drain.isClosing) return;
        const { value } = next;
        this.offer(await live.turns.take(() => live.pipeline.drain.during(() => this.resolve(value))));
      }
      this.isComplete = true;
      this.resume();
    } catch (error) {
      // Not before `start` has returned.
      await undefined;
      if (!this.isStopped) this.sink.end(this.scope().report(error));
    }
  }

  resume(): void {
    while (this.held.length > 0 && !this.isStopped && !this.sink.isBlocked) {
      const json = this.held.shift() as string;
      this.heldCharacters -= json.length;
      this.sink.send(json);
    }
    if (this.isComplete && this.held.length === 0 && !this.isStopped && !this.sink.isBlocked) this.sink.end();
  }

  private offer(json: string): void {
    if (this.heldCharacters > MOST_HELD_CHARACTERS) {
      throw new AmboError("LIMIT_EXCEEDED", "The client is too far behind the subscription's events. Subscribe again.");
    }
    this.held.push(json);
    this.heldCharacters += json.length;
    this.resume();
  }

  private async resolve(event: unknown): Promise<string> {
    const { asked, requestId, live } = this;
    // An event often follows a write, which a replica may not have yet.
    const scope = this.scope(await live.engine().database.currentPosition?.());
    return answerOf(asked.compiled(), scope, asked.variables, asked.contextFor(this.caller.identity, requestId), event);
  }

  private scope(position?: string): RequestScope {
    const engine = this.live.engine();
    const deadline = new Deadline(engine.limits.timeoutMs);
    const scope = new RequestScope(engine, { requestId: this.requestId, deadline, position, explain: false });
    scope.claims = this.caller.identity.claims;
    return scope;
  }
}
