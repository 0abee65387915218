import type { Bound } from "../support/figures.js";
import type { Json } from "../support/http.js";
import type { LoadSettings } from "./load.js";

/** A bound on Ambo's GraphQL throughput, over a contestant's or over its own plain nested read's. */
export type Target = Bound & { readonly against: string };

export const PLAIN = "plain";
export const FASTEST_PEER = "fastest peer";

export interface Workload extends LoadSettings {
  readonly title: string;
  /** Whether the rows of an answer are the ones meant, so that contestants cannot agree on none. */
  isWhole(rows: Json): boolean;
  /** Besides these, no peer may be faster, unless one of them names the fastest peer. */
  readonly targets: readonly Target[];
  /** What Ambo's server has besides the usual settings. The peers have no such load to carry. */
  readonly variant?: "plugin" | "policy";
  /** Runs on data with 30 members to a church, not 200. */
  readonly smallChurches?: true;
  /** Each answer stands for one new row there. */
  readonly insertsInto?: string;
}

const atLeast = (ratios: Record<string, number>): Target[] =>
  Object.entries(ratios).map(([against, ratio]) => ({ against, atLeast: ratio }));

const GET_OPTION: Target = { against: "getoption", atMost: 1 };
/** What is not configured must cost nothing, to within the noise of a run. */
const RELEASE: Target = { against: "release", atLeast: 0.95 };
const isNested = (rows: Json): boolean => rows.length === 20 && rows[19].members.length === 10;

const workloads = {
  one: {
    title: "One row",
    isWhole: (row) => Boolean(row.name),
    targets: [...atLeast({ floor: 0.55, "drizzle-apollo": 2, postgraphile: 1.5 }), GET_OPTION, RELEASE],
  },
  nested: {
    title: "Nested",
    isWhole: isNested,
    targets: [...atLeast({ floor: 0.65, "drizzle-apollo": 4, "drizzle-jit": 2, postgraphile: 2 }), GET_OPTION, RELEASE],
  },
  deep: {
    title: "Deep",
    isWhole: (rows) => isNested(rows) && rows[19].members[9].prayerRequests.length === 3,
    targets: [...atLeast({ floor: 0.8, "drizzle-apollo": 4, "drizzle-jit": 2, postgraphile: 2 }), GET_OPTION, RELEASE],
  },
  relay: { title: "Nested, as Relay asks", isWhole: isNested, targets: atLeast({ [PLAIN]: 0.5, postgraphile: 3 }) },
  field: {
    title: "Nested, with a hand-written field",
    isWhole: (rows) => isNested(rows) && rows[0].members[0].handle === `@${rows[0].members[0].username}`,
    targets: atLeast({ [PLAIN]: 0.55 }),
  },
  plugin: { title: "Nested, with a plugin", variant: "plugin", isWhole: isNested, targets: atLeast({ [PLAIN]: 0.85 }) },
  policy: {
    title: "Nested, with a token and a row rule",
    variant: "policy",
    isWhole: isNested,
    targets: atLeast({ [PLAIN]: 0.88 }),
  },
  totals: {
    title: "Each parent's count and sum",
    isWhole: (rows) => rows.length === 20 && rows[19].count > 100 && rows[19].sum > 0,
    targets: atLeast({ floor: 0.6 }),
  },
  "nested-totals": {
    title: "Nested, with each parent's count and sum",
    smallChurches: true,
    isWhole: (rows) => isNested(rows) && rows[19].count > 10 && rows[19].sum > 0,
    targets: atLeast({ [PLAIN]: 0.6 }),
  },
  feed: {
    title: "A feed",
    isWhole: (rows) =>
      rows.length === 20 && rows[0].postedOn > rows[19].postedOn && Boolean(rows[19].member.church.name),
    targets: atLeast({ "drizzle-jit": 2, postgraphile: 2 }),
  },
  contains: {
    title: "Rare text, with no index",
    // A scan is slow enough that the end of a round would be spent waiting for sixteen.
    connections: 2,
    isWhole: (rows) => rows.length > 0 && rows.length < 100,
    targets: atLeast({ floor: 0.8 }),
  },
  create: {
    title: "Create one row",
    insertsInto: "prayer_requests",
    isWhole: (row) => row.subject === "Benchmark",
    targets: [...atLeast({ [FASTEST_PEER]: 1.2 }), RELEASE],
  },
  contend: {
    title: "Sixteen clients update one row",
    mayFail: true,
    isWhole: (row) => row.id === 1 && row.alias.startsWith("Alias"),
    targets: [],
  },
} satisfies Record<string, Workload>;

export type WorkloadName = keyof typeof workloads;
export const WORKLOADS: Record<WorkloadName, Workload> = workloads;
export const WORKLOAD_NAMES = Object.keys(WORKLOADS) as WorkloadName[];
