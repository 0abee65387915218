import assert from "node:assert/strict";
import { judged, markdownTable, median, rounded } from "../support/figures.mjs";
import { ask } from "../support/http.mjs";
import { startContestant } from "./contestant.mjs";
import { runLoad } from "./load.mjs";
import { plainRows, requestsOf, WORKLOADS } from "./workloads.mjs";

/** Bounds on the ratio of Ambo's GraphQL throughput to the contestant's. */
function targets(one, many, bound = "atLeast") {
  return { one: { [bound]: one }, nested: { [bound]: many }, deep: { [bound]: many } };
}

const AMBO = [
  { name: "Ambo, GraphQL", module: "ambo", dialect: "ambo" },
  { name: "Ambo, GetOption", module: "ambo", dialect: "getOption", targets: targets(1, 1, "atMost") },
];

export const FIELDS = {
  sqlite: [
    ...AMBO,
    { name: "Ambo, GraphQL, batched only", module: "ambo", dialect: "ambo", settings: { execution: "batched" } },
    { name: "drizzle-graphql on Apollo", module: "drizzle-apollo", dialect: "drizzleGraphql", targets: targets(2, 4) },
    {
      name: "drizzle-graphql on graphql-jit",
      module: "drizzle-jit",
      dialect: "drizzleGraphql",
      targets: targets(1, 2),
    },
    { name: "The SQLite floor", module: "floor", dialect: "floor", targets: targets(0.3, 0.6) },
  ],
  postgres: [
    ...AMBO,
    { name: "PostGraphile 5", module: "postgraphile", dialect: "postgraphile", targets: targets(1.5, 2) },
  ],
};

const ANSWERS_CHECKED = 25;
const WARM_UP_SECONDS = 3;

async function checkAnswersAgree(running) {
  for (const workload of Object.keys(WORKLOADS)) {
    for (let at = 0; at < ANSWERS_CHECKED; at++) {
      const answers = await Promise.all(
        running.map(async (it) => plainRows(await ask(it.port, it.requests[workload][at]), it.dialect)),
      );
      const [first] = answers;
      assert.ok(
        workload === "one" ? first.name : first.length === 20 && first[0].members.length === 10,
        `The ${workload} answer lacks rows.`,
      );
      for (const [index, answer] of answers.entries())
        assert.deepEqual(answer, first, `${running[index].name} disagrees on ${workload}.`);
    }
  }
}

/** Runs the contestants in turns, so that each round's ratios come from neighbouring seconds. */
export async function measureThroughput(field, { database, churches, rounds, seconds, execPath }) {
  const running = [];
  try {
    for (const contestant of field) {
      const server = await startContestant(contestant, database, execPath);
      running.push({ ...contestant, ...server, runs: { one: [], nested: [], deep: [] } });
      running.at(-1).requests = await requestsOf(contestant.dialect, server.port, churches);
    }
    await checkAnswersAgree(running);
    for (const workload of Object.keys(WORKLOADS)) {
      for (const { port, requests } of running) await runLoad(port, requests[workload], WARM_UP_SECONDS);
      for (let round = 1; round <= rounds; round++) {
        console.error(`${WORKLOADS[workload]}, round ${round} of ${rounds}`);
        for (const { port, requests, runs } of round % 2 ? running : running.toReversed()) {
          runs[workload].push(await runLoad(port, requests[workload], seconds));
        }
      }
    }
    return await Promise.all(running.map((contestant) => summarise(contestant, running[0])));
  } finally {
    for (const { stop } of running) await stop();
  }
}

async function summarise({ name, runs, targets, peakMegabytes }, ambo) {
  const figures = Object.entries(runs).map(([workload, rounds]) => {
    const ratios = rounds.map((round, at) => ambo.runs[workload][at].throughput / round.throughput);
    const summary = {
      throughput: median(rounds.map((round) => round.throughput)),
      p99Ms: median(rounds.map((round) => round.p99)),
      amboRatio: median(ratios),
      amboRatioRange: [Math.min(...ratios), Math.max(...ratios)],
      target: targets?.[workload],
    };
    return [workload, summary];
  });
  return { name, peakMegabytes: await peakMegabytes(), workloads: Object.fromEntries(figures) };
}

export function throughputTables(results) {
  const headings = Object.values(WORKLOADS);
  const cells = (result, cell) => Object.values(result.workloads).map(cell);
  const speed = ({ throughput, p99Ms }) => `${rounded(throughput)} (${rounded(p99Ms)})`;
  const ratio = ({ amboRatio, amboRatioRange, target }) =>
    `${amboRatio.toFixed(2)}× (${amboRatioRange.map((it) => it.toFixed(2)).join("–")}), ${judged(amboRatio, target)}`;
  return [
    markdownTable(
      ["Requests a second (p99 in ms)", ...headings, "Peak memory (MB)"],
      results.map((result) => [result.name, ...cells(result, speed), Math.round(result.peakMegabytes)]),
    ),
    markdownTable(
      ["Ambo's GraphQL against (range of rounds)", ...headings],
      results.filter((result) => result.workloads.one.target).map((result) => [result.name, ...cells(result, ratio)]),
    ),
  ].join("\n\n");
}
