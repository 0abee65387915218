// What a server must keep up while something else goes on.
import assert from "node:assert/strict";
import { once } from "node:events";
import { get } from "node:http";
import { cpus } from "node:os";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { scaled, withExample, withFolder } from "../../support/example-data.js";
import { millisecondsOf, quantile, rounded } from "../../support/figures.js";
import { startGateway } from "../../support/gateway.js";
import { askField, graphqlRequest, send } from "../../support/http.js";
import { withServer } from "../../support/server-process.js";
import { runSql } from "../../support/sql.js";
import { runLoad } from "../load.js";
import { oneRow } from "../requests/ambo.js";
import { withServe } from "./command.js";
import type { Measure } from "./findings.js";

const TIMEOUT_MS = 2_000;
const READ_EVERY_MS = 5;
const SLOW_VIEW = `create view slow_reports as
  with recursive n (i) as (select 1 union all select i + 1 from n where i < 100000000) select count(*) as total from n`;

/** How many of the machine's cores are busy, which takes in any process that the gateway has started. */
async function busyCores(ms: number): Promise<number> {
  const busyMs = (): number => cpus().reduce((sum, { times }) => sum + times.user + times.nice + times.sys, 0);
  const before = busyMs();
  const elapsed = await millisecondsOf(() => sleep(ms));
  return (busyMs() - before) / elapsed;
}

export const slowRead: Measure = async (engine) => {
  if (engine !== "sqlite") return [];
  return withExample(engine, scaled(0.1), async (database) => {
    await runSql(database, SLOW_VIEW);
    return withServer(
      startGateway({ database, integers: "Int", limits: { timeoutMs: TIMEOUT_MS } }),
      async ({ port }) => {
        await runLoad(port, [oneRow(1)], 0.5);
        // Reads leave by the clock. Clients that waited for each answer would send few during a stall, and hide it.
        const reads: Promise<number>[] = [];
        const clock = setInterval(() => reads.push(millisecondsOf(() => askField(port, oneRow(1)))), READ_EVERY_MS);
        const startedAt = performance.now();
        const answer = await send(port, graphqlRequest("{ slowReports { nodes { total } } }")).finally(() =>
          clearInterval(clock),
        );
        const timeoutMs = performance.now() - startedAt;
        const latencies = await Promise.all(reads);
        assert.equal(JSON.parse(answer).errors?.[0].extensions.code, "TIMEOUT", `The slow read got ${answer}`);
        // A process that takes the stopped one's place needs a moment to start.
        await sleep(500);
        return [
          {
            what: "A view that takes many seconds gets `TIMEOUT`",
            measured: `A deadline of ${rounded(TIMEOUT_MS)} ms`,
            figure: timeoutMs,
            unit: " ms",
            bound: { atMost: TIMEOUT_MS * 1.1 },
          },
          {
            what: "One-row reads meanwhile, at p99",
            measured: `${latencies.length} reads, one every ${READ_EVERY_MS} ms`,
            figure: quantile(latencies, 0.99),
            unit: " ms",
            bound: { atMost: 50 },
          },
          {
            what: "Its work has stopped",
            measured: "The machine's load just after",
            figure: await busyCores(500),
            unit: " cores",
            bound: { atMost: 0.5 },
          },
        ];
      },
    );
  });
};

/** Over a connection of its own, so that the workers take turns to answer. */
async function countedRequests(port: number): Promise<number> {
  const [response] = await once(get({ host: "127.0.0.1", port, path: "/metrics", agent: false }), "response");
  const counts = (await text(response)).matchAll(/^ambo_requests_total\{.*protocol="graphql".*\} (\d+)$/gm);
  return [...counts].reduce((sum, [, count]) => sum + Number(count), 0);
}

export const workersMetrics: Measure = (engine) =>
  withExample(engine, scaled(0.05), (database) =>
    withFolder((folder) =>
      withServe(folder, [database, "--workers", "2"], async (port) => {
        const { succeeded } = await runLoad(port, [graphqlRequest("{ church(id: 1) { name } }")], 0.3);
        const counts = [];
        for (let scrape = 0; scrape < 4; scrape++) counts.push(await countedRequests(port));
        return [
          {
            what: "With two workers, the requests that `/metrics` miscounts",
            measured: `${succeeded} requests; the worst of ${counts.length} scrapes`,
            figure: Math.max(...counts.map((count) => Math.abs(count - succeeded))),
            unit: "",
            bound: { exactly: 0 },
          },
        ];
      }),
    ),
  );
