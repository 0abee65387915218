/** A metric in plain data, as prom-client gives one. */
export interface Metric {
  readonly name: string;
  readonly type: string;
  readonly help: string;
  readonly values: readonly Sample[];
}

export interface Sample {
  readonly labels: Record<string, string | number>;
  readonly value: number;
  readonly metricName?: string;
}

export function singleValue(name: string, type: "gauge" | "counter", help: string, value: number): Metric {
  return { name, type, help, values: [{ labels: {}, value }] };
}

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

export class Durations {
  /** Each duration is in one bucket. Prometheus wants running totals, which `samples` adds up. */
  private readonly buckets = BUCKET_SECONDS.map(() => 0);
  private seconds = 0;

  add(ms: number): void {
    const seconds = ms / 1000;
    const at = BUCKET_SECONDS.findIndex((bound) => seconds <= bound);
    this.buckets[at] = (this.buckets[at] ?? 0) + 1;
    this.seconds += seconds;
  }

  /** As the histogram of this name. */
  samples(name: string, labels: Sample["labels"] = {}): Sample[] {
    let count = 0;
    const buckets = BUCKET_SECONDS.map((bound, at): Sample => {
      count += this.buckets[at] ?? 0;
      const le = Number.isFinite(bound) ? bound : "+Inf";
      return { metricName: `${name}_bucket`, labels: { ...labels, le }, value: count };
    });
    return [
      ...buckets,
      { metricName: `${name}_sum`, labels, value: this.seconds },
      { metricName: `${name}_count`, labels, value: count },
    ];
  }
}
