import { type Bound, judged, markdownTable, median, rounded } from "../support/figures.js";
import type { Contestant } from "./contestants.js";
import { medianOf, type Round, ratiosOf } from "./rounds.js";
import type { Results } from "./throughput.js";
import { FASTEST_PEER, PLAIN, type Target, WORKLOAD_NAMES, WORKLOADS, type WorkloadName } from "./workloads.js";

const MOST_MEMORY: Bound = { atMost: 1.25 };

export function throughputTables(results: Results, contestants: readonly Contestant[]): string {
  const workloads = WORKLOAD_NAMES.filter((name) => results.rounds[name]);
  const rates = markdownTable(
    ["Requests a second (p99 in ms)", ...contestants.map(({ title }) => title)],
    [
      ...workloads.map((workload) => [
        WORKLOADS[workload].title,
        ...contestants.map(({ name, requests }) =>
          typeof requests[workload] === "string" ? "cannot" : rateCell(results.rounds[workload]?.[name]),
        ),
      ]),
      ["Peak memory (MB)", ...contestants.map(({ name }) => results.peakMegabytes[name]?.toFixed() ?? "")],
    ],
  );
  const verdicts = markdownTable(
    ["Workload", "Ambo's GraphQL against", "Ratio (range of rounds)", "Target"],
    [
      ...workloads.flatMap((name) => verdictsOn(name, results.rounds[name] ?? {}, contestants)),
      ...memoryVerdict(results),
    ],
  );
  return [rates, whoCannot(workloads, contestants), verdicts].filter(Boolean).join("\n\n");
}

const failuresIn = (rounds: readonly Round[]): number => rounds.reduce((sum, round) => sum + round.failed, 0);

function rateCell(rounds: readonly Round[] | undefined): string {
  if (!rounds) return "";
  const failures = failuresIn(rounds);
  return `${rounded(medianOf(rounds, "throughput"))} (${rounded(medianOf(rounds, "p99Ms"))})${failures ? `, ${failures} failed` : ""}`;
}

function whoCannot(workloads: readonly WorkloadName[], contestants: readonly Contestant[]): string {
  return contestants
    .flatMap(({ title, requests }) => {
      const reasons = new Set(workloads.map((name) => requests[name]).filter((it) => typeof it === "string"));
      return reasons.size > 0 ? [`- Where ${title} cannot: ${[...reasons].join("; ")}.`] : [];
    })
    .join("\n");
}

function verdictsOn(
  workload: WorkloadName,
  rounds: Record<string, Round[]>,
  contestants: readonly Contestant[],
): string[][] {
  const { title, targets, mayFail } = WORKLOADS[workload];
  const ambo = rounds.ambo ?? [];
  const ratiosTo = (name: string): number[] => ratiosOf(ambo, rounds[name] ?? []);
  const [fastest] = contestants
    .filter(({ name, isPeer }) => isPeer && rounds[name])
    .sort((a, b) => median(ratiosTo(a.name)) - median(ratiosTo(b.name)));
  const titleOf = (name: string): string =>
    name === PLAIN ? "Its plain nested read" : (contestants.find((it) => it.name === name)?.title ?? name);
  const row = (name: string, label: string, bound?: Bound): string[] => {
    const ratios = ratiosTo(name);
    const range = [Math.min(...ratios), Math.max(...ratios)].map((it) => it.toFixed(2)).join("–");
    return [label, `${median(ratios).toFixed(2)}× (${range})`, bound ? judged(median(ratios), bound) : "none"];
  };
  const overPeers: Target = targets.find(({ against }) => against === FASTEST_PEER) ?? {
    against: FASTEST_PEER,
    atLeast: 1,
  };
  return [
    ...targets
      .filter(({ against }) => rounds[against])
      .map((target) => row(target.against, titleOf(target.against), target)),
    ...(fastest ? [row(fastest.name, `The fastest peer, ${fastest.title}`, overPeers)] : []),
    ...["release", "batched"]
      .filter((name) => rounds[name] && !targets.some(({ against }) => against === name))
      .map((name) => row(name, titleOf(name))),
    ...(mayFail
      ? [["Requests that failed", String(failuresIn(ambo)), judged(failuresIn(ambo), { exactly: 0 }, "")]]
      : []),
  ].map((cells, at) => [at === 0 ? title : "", ...cells]);
}

function memoryVerdict({ peakMegabytes: { ambo, release } }: Results): string[][] {
  if (!ambo || !release) return [];
  return [
    ["Peak memory", "Ambo, the last release", `${(ambo / release).toFixed(2)}×`, judged(ambo / release, MOST_MEMORY)],
  ];
}
