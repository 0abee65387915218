import type { IncomingHttpHeaders } from "node:http";
import { LRUCache } from "lru-cache";
import { Deadline } from "../common/deadline.js";
import { AmboError } from "../common/errors.js";
import { closingError, type Drain } from "../http/drain.js";
import { Durations } from "../http/metric.js";
import type { Engine } from "../unit-of-work/engine.js";
import { RequestScope } from "../unit-of-work/request-scope.js";
import { Changes } from "./changes.js";
import { type Feed, type Subscription, weightOf } from "./feed.js";
import { Identity, type View } from "./identity.js";
import { Answer, type LiveQuery, Subscriber } from "./subscriber.js";
import { Topic, type TopicHost } from "./topic.js";
import type { Turns } from "./turns.js";

/** A cause that has not been met for this long is news again. */
const QUIET_MS = 60_000;

interface Parts {
  /** The model as it stands now. */
  readonly engine: () => Engine;
  readonly turns: Turns;
  readonly drain: Drain;
  readonly intervalMs: number;
}

/** The process's live queries: each is read again whenever the data may have changed. */
export class LiveQueries implements TopicHost {
  readonly turns: Turns;
  readonly patienceMs: number;
  readonly changes: Changes;
  readonly lags = new Durations();
  reads = 0;
  private readonly engine: () => Engine;
  private readonly drain: Drain;
  private readonly topics = new Map<string, Topic>();
  private readonly loggedCauses = new LRUCache<string, true>({ max: 100, ttl: QUIET_MS });

  constructor({ engine, turns, drain, intervalMs }: Parts) {
    const { database, log, limits } = engine();
    this.engine = engine;
    this.turns = turns;
    this.drain = drain;
    this.patienceMs = limits.timeoutMs;
    this.changes = new Changes(database, log, intervalMs, (noticedAt) => {
      for (const topic of this.topics.values()) topic.refresh(noticedAt);
    });
  }

  /** Reads the first answer, as part of the request that asks for it, and fails as that read does. */
  async open(query: LiveQuery, request: RequestScope, headers: IncomingHttpHeaders): Promise<Feed> {
    const { requestId, deadline, claims } = request;
    const changesBefore = this.changes.count;
    const position = await this.engine().database.currentPosition?.();
    const identity = new Identity(claims, headers);
    const startedAt = performance.now();
    let first: Answer | undefined = new Answer(
      await query.read(this.scopeFor(identity, requestId, deadline, position), identity),
    );
    const tookMs = performance.now() - startedAt;
    return {
      weight: weightOf(query.key),
      start: (sink, caller) => {
        const subscriber = new Subscriber(query, caller, requestId, sink);
        if (first) subscriber.offer(first);
        first = undefined;
        return this.join(subscriber, this.changes.count !== changesBefore || !caller.identity.has(claims), tookMs);
      },
    };
  }

  async read({ query, requestId }: Subscriber, view: View): Promise<Answer | AmboError> {
    if (this.drain.isClosing) return closingError();
    const scope = this.scopeFor(view, requestId, new Deadline(this.patienceMs), this.changes.position);
    this.reads++;
    try {
      return new Answer(await this.drain.during(() => query.read(scope, view)));
    } catch (error) {
      return this.isRepeated(error) ? error : scope.report(error);
    }
  }

  /** An `UNAVAILABLE` read is tried again at each interval, for each topic, and the log needs its cause once. */
  private isRepeated(error: unknown): error is AmboError {
    if (!(error instanceof AmboError) || error.code !== "UNAVAILABLE") return false;
    const isLogged = this.loggedCauses.has(error.message);
    this.loggedCauses.set(error.message, true);
    return isLogged;
  }

  retry(): void {
    this.changes.forget();
  }

  reportLag(ms: number): void {
    this.lags.add(ms);
  }

  private scopeFor(view: View, requestId: string, deadline: Deadline, position: string | undefined): RequestScope {
    const scope = new RequestScope(this.engine(), { requestId, deadline, position, explain: false });
    scope.claims = view.claims;
    return scope;
  }

  private join(subscriber: Subscriber, isStale: boolean, firstReadMs: number): Subscription {
    const { topics, changes } = this;
    const { key } = subscriber.query;
    if (topics.size === 0) changes.start();
    const topic = topics.get(key) ?? new Topic(this, firstReadMs);
    topics.set(key, topic);
    topic.subscribers.add(subscriber);
    const reconsider = (): void => topic.refresh(performance.now(), subscriber);
    if (isStale) reconsider();
    return {
      reconsider,
      resume: () => subscriber.resume(),
      stop() {
        topic.subscribers.delete(subscriber);
        if (topic.subscribers.size === 0) topics.delete(key);
        if (topics.size === 0) changes.stop();
      },
    };
  }
}
