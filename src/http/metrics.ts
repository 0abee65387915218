import cluster from "node:cluster";
import type { Registry } from "prom-client";
import type { Admission } from "./admission.js";
import type { Reply } from "./exchange.js";

const BUCKET_SECONDS = [
  0.001,
  0.0025,
  0.005,
  0.01,
  0.025,
  0.05,
  0.1,
  0.25,
  0.5,
  1,
  2.5,
  5,
  10,
  Number.POSITIVE_INFINITY,
];
const DURATION = "ambo_request_duration_seconds";

class Tally {
  readonly byCode = new Map([["OK", 0]]);
  /** Each request is in one bucket. Prometheus wants running totals, which a scrape adds up. */
  readonly buckets = BUCKET_SECONDS.map(() => 0);
  seconds = 0;
}

interface Sample {
  readonly labels: Record<string, string | number>;
  readonly value: number;
  readonly metricName?: string;
}

let processMetrics: Registry | undefined;

/** Requests are counted in plain numbers. prom-client is slow to load and to update, so it only writes them out. */
export class Metrics {
  private readonly admission: Admission;
  private readonly tallies = new Map<string, Tally>();

  constructor(admission: Admission, protocols: readonly string[]) {
    this.admission = admission;
    for (const protocol of protocols) this.tallies.set(protocol, new Tally());
  }

  count(protocol: string, code: string, ms: number): void {
    const tally = this.tallies.get(protocol) as Tally;
    const seconds = ms / 1000;
    const bucket = BUCKET_SECONDS.findIndex((bound) => seconds <= bound);
    tally.byCode.set(code, (tally.byCode.get(code) ?? 0) + 1);
    tally.buckets[bucket] = (tally.buckets[bucket] ?? 0) + 1;
    tally.seconds += seconds;
  }

  async scrape(): Promise<Reply> {
    const { AggregatorRegistry, collectDefaultMetrics, Registry } = await import("prom-client");
    if (!processMetrics) {
      processMetrics = new Registry();
      collectDefaultMetrics({ register: processMetrics });
    }
    const all = [...this.own(), ...(await processMetrics.getMetricsAsJSON())];
    const registry = AggregatorRegistry.aggregate([all.map((metric) => ({ ...metric, aggregator: "first" }))]);
    // A scrape reaches one worker, whose counts must not be taken for another's.
    if (cluster.worker) registry.setDefaultLabels({ worker: cluster.worker.id });
    return { status: 200, headers: { "content-type": registry.contentType }, body: await registry.metrics() };
  }

  private own(): { name: string; type: string; help: string; values: Sample[] }[] {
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
        values: tallies.flatMap(([protocol, tally]) => histogramOf(protocol, tally)),
      },
      {
        name: "ambo_requests_running",
        type: "gauge",
        help: "Requests being served.",
        values: [{ labels: {}, value: this.admission.running }],
      },
      {
        name: "ambo_requests_queued",
        type: "gauge",
        help: "Requests waiting their turn.",
        values: [{ labels: {}, value: this.admission.queued }],
      },
    ];
  }
}

function histogramOf(protocol: string, { buckets, seconds }: Tally): Sample[] {
  let count = 0;
  const samples = BUCKET_SECONDS.map((bound, at): Sample => {
    count += buckets[at] ?? 0;
    return {
      metricName: `${DURATION}_bucket`,
      labels: { protocol, le: Number.isFinite(bound) ? bound : "+Inf" },
      value: count,
    };
  });
  return [
    ...samples,
    { metricName: `${DURATION}_sum`, labels: { protocol }, value: seconds },
    { metricName: `${DURATION}_count`, labels: { protocol }, value: count },
  ];
}
