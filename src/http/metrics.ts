import cluster from "node:cluster";
import type { Registry } from "prom-client";
import type { Admission } from "./admission.js";
import type { Reply } from "./exchange.js";
import { Durations, type Metric, singleValue } from "./metric.js";

const DURATION = "ambo_request_duration_seconds";

interface Tally {
  readonly byCode: Map<string, number>;
  readonly durations: Durations;
}

/** The processes that share a port. Given this one's metrics, it returns the way to get everyone's. */
export type Siblings = (own: () => Promise<Metric[]>) => () => Promise<Metric[][]>;

let processMetrics: Registry | undefined;

/** Requests are counted in plain numbers. prom-client is slow to load and to update, so it only writes them out. */
export class Metrics {
  /** Whatever else has metrics of its own. */
  readonly sources: (() => Metric[])[] = [() => this.ofRequests()];
  private readonly admission: Admission;
  private readonly tallies = new Map<string, Tally>();
  private readonly gather: () => Promise<Metric[][]>;

  constructor(admission: Admission, siblings: Siblings | undefined) {
    this.admission = admission;
    this.gather = siblings?.(() => this.ofProcess()) ?? (async () => [await this.ofProcess()]);
  }

  /** Makes a protocol's series exist before its first request. */
  expect(protocol: string): Tally {
    const tally = { byCode: new Map([["OK", 0]]), durations: new Durations() };
    this.tallies.set(protocol, tally);
    return tally;
  }

  count(protocol: string, code: string, ms: number): void {
    const { byCode, durations } = this.tallies.get(protocol) ?? this.expect(protocol);
    byCode.set(code, (byCode.get(code) ?? 0) + 1);
    durations.add(ms);
  }

  async scrape(): Promise<Reply> {
    const { AggregatorRegistry } = await import("prom-client");
    const processes = (await this.gather()).map((all) => all.map((metric) => ({ ...metric, aggregator: "first" })));
    const registry = AggregatorRegistry.aggregate(processes);
    return { status: 200, headers: { "content-type": registry.contentType }, body: await registry.metrics() };
  }

  private async ofProcess(): Promise<Metric[]> {
    const { collectDefaultMetrics, Registry } = await import("prom-client");
    if (!processMetrics) {
      processMetrics = new Registry();
      collectDefaultMetrics({ register: processMetrics });
    }
    const usual = (await processMetrics.getMetricsAsJSON()) as unknown as Metric[];
    // Each worker keeps its own series: in a sum, one that was replaced would look like a restart of them all.
    const worker = cluster.worker && { worker: cluster.worker.id };
    return [...this.sources.flatMap((source) => source()), ...usual].map((metric) => ({
      ...metric,
      values: metric.values
        .filter(({ value }) => Number.isFinite(value))
        .map((sample) => ({ ...sample, labels: { ...sample.labels, ...worker } })),
    }));
  }

  private ofRequests(): Metric[] {
    const tallies = [...this.tallies];
    return [
      {
        name: "ambo_requests_total",
        type: "counter",
        help: "Requests answered, by protocol and by the code of their first error.",
        values: tallies.flatMap(([protocol, { byCode }]) =>
          Array.from(byCode, ([code, value]) => ({ labels: { protocol, code }, value })),
        ),
      },
      {
        name: DURATION,
        type: "histogram",
        help: "The time from a request's headers to its answer.",
        values: tallies.flatMap(([protocol, { durations }]) => durations.samples(DURATION, { protocol })),
      },
      singleValue("ambo_requests_running", "gauge", "Requests being served.", this.admission.running),
      singleValue("ambo_requests_queued", "gauge", "Requests waiting their turn.", this.admission.queued),
    ];
  }
}
