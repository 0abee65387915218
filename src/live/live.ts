import { closingError } from "../http/drain.js";
import type { Exchange } from "../http/exchange.js";
import { type Metric, singleValue } from "../http/metric.js";
import type { Pipeline } from "../http/pipeline.js";
import { expiryOf } from "../http/settings.js";
import { limitExceeded } from "../plan/limits.js";
import type { Claims } from "../plan/policy.js";
import type { Engine } from "../unit-of-work/engine.js";
import { LiveQueries } from "./queries.js";
import type { Session, SessionHost } from "./session.js";
import { Turns } from "./turns.js";

export const DEFAULT_INTERVAL_MS = 250;
const LAG = "ambo_live_lag_seconds";

interface LiveSettings {
  readonly live?: { readonly intervalMs: number } | undefined;
  readonly pool: { readonly size: number };
}

/** All of a process's subscriptions, for both protocols and both transports. It outlives every reload. */
export class Live implements SessionHost {
  readonly pipeline: Pipeline;
  /** The model as it stands now. */
  readonly engine: () => Engine;
  readonly turns: Turns;
  readonly queries: LiveQueries;
  readonly sessions = new Set<Session>();
  readonly trustsUntilExpiry: boolean;
  private subscribers = 0;
  private weight = 0;

  constructor(pipeline: Pipeline, engine: () => Engine, { live, pool }: LiveSettings) {
    this.pipeline = pipeline;
    this.engine = engine;
    this.trustsUntilExpiry = !pipeline.settings.auth?.authenticate;
    // Half of the pool is left for requests, and a quarter while reads are long.
    this.turns = new Turns(Math.max(1, Math.floor(pool.size / 2)));
    const intervalMs = live?.intervalMs ?? DEFAULT_INTERVAL_MS;
    this.queries = new LiveQueries({ engine, turns: this.turns, drain: pipeline.drain, intervalMs });
    pipeline.metrics.sources.push(() => this.metrics());
  }

  expiryOf(claims: Claims): number {
    return expiryOf(claims, this.pipeline.settings.auth?.jwt);
  }

  async authenticate(request: Exchange["request"], exchange?: Exchange): Promise<Claims | undefined> {
    const { pipeline } = this;
    return pipeline.authenticate?.(exchange ?? pipeline.open(this.engine(), request));
  }

  /** Throws unless there is room for a subscription of this weight. */
  requireRoom(weight: number): void {
    const { limits } = this.pipeline.settings;
    if (this.weight + weight <= limits.subscriptions) return;
    throw limitExceeded("subscriptions", limits, "The server has too many subscriptions", "Try again later.");
  }

  reserve(weight: number): () => void {
    this.requireRoom(weight);
    this.weight += weight;
    this.subscribers++;
    return () => {
      this.weight -= weight;
      this.subscribers--;
    };
  }

  /** Ends every connection, in the way that makes its client try again. */
  close(): void {
    for (const session of this.sessions) session.end(closingError());
  }

  private metrics(): Metric[] {
    const { reads, lags } = this.queries;
    return [
      singleValue("ambo_live_subscribers", "gauge", "Open subscriptions.", this.subscribers),
      singleValue("ambo_live_reads_total", "counter", "Reads of live queries after a change.", reads),
      {
        name: LAG,
        type: "histogram",
        help: "The time from noticing a change to handing a read's answer to its subscribers.",
        values: lags.samples(LAG),
      },
    ];
  }
}
