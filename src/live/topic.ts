import { AmboError } from "../common/errors.js";
import { splitByFacts, type View } from "./identity.js";
import type { Answer, Subscriber } from "./subscriber.js";
import { LONG_MS, type Turns } from "./turns.js";

/** What a topic needs of the process's live queries. */
export interface TopicHost {
  readonly turns: Turns;
  /** How long reads may be `UNAVAILABLE` before their subscribers are told. */
  readonly patienceMs: number;
  read(subscriber: Subscriber, view: View): Promise<Answer | AmboError>;
  /** Asks for another refresh, after the interval. */
  retry(): void;
  reportLag(ms: number): void;
}

/** The subscribers to one query. Their reads run in rounds that never overlap, so no answer overtakes a newer one. */
export class Topic {
  readonly subscribers = new Set<Subscriber>();
  /** Whether its last read was long. */
  private isLong: boolean;
  private readonly host: TopicHost;
  /** Who needs the next round, and since when. */
  private stale: { subscribers: Set<Subscriber>; readonly since: number } | undefined;
  private isRunning = false;
  private failingSince: number | undefined;

  constructor(host: TopicHost, firstReadMs: number) {
    this.isLong = firstReadMs > LONG_MS;
    this.host = host;
  }

  /** Reads again for one subscriber or, with none, for all. */
  refresh(noticedAt: number, only?: Subscriber): void {
    this.stale ??= { subscribers: new Set(), since: noticedAt };
    if (only) this.stale.subscribers.add(only);
    else this.stale.subscribers = this.subscribers;
    if (!this.isRunning) void this.run();
  }

  private async run(): Promise<void> {
    this.isRunning = true;
    while (this.stale) {
      const { subscribers, since } = this.stale;
      this.stale = undefined;
      await this.round([...subscribers], since);
    }
    this.isRunning = false;
  }

  /** One read may serve everyone. Those whom it does not serve come back in groups, for the next wave. */
  private async round(subscribers: Subscriber[], since: number): Promise<void> {
    let isAbandoned = false;
    for (let wave = [subscribers]; wave.length > 0 && !isAbandoned; ) {
      const groups = wave.values();
      const next: Subscriber[][] = [];
      const lane = async (): Promise<void> => {
        for (const group of groups) {
          const others = isAbandoned ? undefined : await this.answer(group, since);
          if (!others) isAbandoned = true;
          for (const other of others ?? []) next.push(other);
        }
      };
      await Promise.all(Array.from({ length: Math.min(wave.length, this.host.turns.count) }, lane));
      wave = next;
    }
    if (isAbandoned) this.host.retry();
    else this.failingSince = undefined;
  }

  /** Reads for the first of a group. Returns those whom that did not serve, or nothing where it must be tried later. */
  private async answer(group: readonly Subscriber[], since: number): Promise<Subscriber[][] | undefined> {
    const { host, subscribers } = this;
    const read = await host.turns[this.isLong ? "takeLong" : "take"](async () => {
      const members = group.filter((it) => subscribers.has(it));
      const [reader] = members;
      if (!reader) return undefined;
      const { identity } = reader.caller;
      const view = identity.watched();
      const startedAt = performance.now();
      const outcome = await host.read(reader, view);
      this.isLong = performance.now() - startedAt > LONG_MS;
      return { outcome, ...splitByFacts(members, (it) => it.caller.identity, identity, view) };
    });
    if (!read) return [];
    const { outcome, sharing, others } = read;
    if (outcome instanceof AmboError && outcome.code === "UNAVAILABLE") {
      this.failingSince ??= performance.now();
      if (performance.now() - this.failingSince < host.patienceMs) return undefined;
    }
    for (const subscriber of sharing) {
      const pausing = host.turns.pause();
      if (pausing) await pausing;
      if (!subscribers.has(subscriber)) continue;
      if (outcome instanceof AmboError) subscriber.sink.end(outcome);
      else subscriber.offer(outcome);
    }
    host.reportLag(performance.now() - since);
    return others;
  }
}
