import assert from "node:assert/strict";
import { alternate } from "../support/figures.mjs";
import { ask, send } from "../support/http.mjs";
import { faultsOf, firstDifference } from "./answers.mjs";

// A case is `{ name, ways }`. A way is `{ protocol, how?, run }`, where `run(ask)` makes its requests
// and returns the rows. With `expectedIds`, the ways may differ, and are judged against those instead.

const SECONDS_A_CASE = 2;

/** Runs a way once, and keeps its requests so that they can be timed without the client's own work. */
async function record(port, { protocol, how, run }) {
  const requests = [];
  const totals = { requestBytes: 0, responseBytes: 0, statements: 0 };
  const rows = await run(async (request) => {
    const explained = await ask(port, request, { "ambo-explain": "true" });
    const text = await send(port, request);
    requests.push(request);
    totals.requestBytes += Buffer.byteLength(request.path + (request.body ?? ""));
    totals.responseBytes += Buffer.byteLength(text);
    totals.statements += (explained.extensions?.explain ?? explained.explain ?? explained.Explain).statements.length;
    return JSON.parse(text);
  });
  return { protocol, how, rows, requests, ...totals };
}

export async function measureCase(port, { name, ways, expectedIds }) {
  const recorded = [];
  for (const way of ways) recorded.push(await record(port, way));
  const reference = recorded.findLast((way) => way.protocol === "GetOption").rows;
  const faults = recorded.map(({ rows }) => {
    if (expectedIds) return faultsOf(rows, expectedIds);
    const difference = firstDifference(rows, reference);
    assert.ok(!difference, `The answers differ: ${difference}.`);
    return { repeated: 0, missed: 0 };
  });

  const tasks = recorded.map(({ requests }) => async () => {
    for (const request of requests) await send(port, request);
  });
  const roundMs = (await alternate(tasks, 1)).reduce((sum, ms) => sum + ms);
  const times = await alternate(tasks, Math.max(5, Math.min(2_000, Math.floor((SECONDS_A_CASE * 1000) / roundMs))));
  return {
    name,
    ways: recorded.map(({ rows, requests, ...way }, at) => ({
      ...way,
      ...faults[at],
      rows: rows.length,
      requests: requests.length,
      ms: times[at],
    })),
  };
}
