import assert from "node:assert/strict";
import { alternate } from "../support/figures.js";
import { ask, type Json, type Request, send, withHeaders } from "../support/http.js";
import { faultsOf, firstDifference } from "./answers.js";

export type Protocol = "GraphQL" | "GetOption";

/** Sends a request and gives its parsed answer. */
export type Send = (request: Request) => Promise<Json>;

export interface Way {
  readonly protocol: Protocol;
  readonly how?: string | undefined;
  /** Makes its requests, and returns the rows. */
  run(send: Send): Promise<Json[]>;
}

export interface Case {
  readonly name: string;
  readonly ways: readonly Way[];
  /** With these, the ways may differ from each other, and are judged against these instead. */
  readonly expectedIds?: readonly number[];
}

type Figure = "requests" | "requestBytes" | "responseBytes" | "statements" | "ms" | "rows" | "repeated" | "missed";
export type MeasuredWay = Omit<Way, "run"> & Readonly<Record<Figure, number>>;

export interface Result {
  readonly name: string;
  readonly ways: readonly MeasuredWay[];
}

const SECONDS_A_CASE = 2;

/** Runs a way once, and keeps its requests so that they can be timed without the client's own work. */
async function record(port: number, { protocol, how, run }: Way) {
  const requests: Request[] = [];
  const totals = { requestBytes: 0, responseBytes: 0, statements: 0 };
  const rows = await run(async (request) => {
    const explained = await ask(port, withHeaders(request, { "ambo-explain": "true" }));
    const text = await send(port, request);
    requests.push(request);
    totals.requestBytes += Buffer.byteLength(request.path + (request.body ?? ""));
    totals.responseBytes += Buffer.byteLength(text);
    totals.statements += (explained.extensions?.explain ?? explained.explain ?? explained.Explain).statements.length;
    return JSON.parse(text);
  });
  return { protocol, how, rows, requests, ...totals };
}

export async function measureCase(port: number, { name, ways, expectedIds }: Case): Promise<Result> {
  const recorded = [];
  for (const way of ways) recorded.push(await record(port, way));
  const reference = recorded.findLast((way) => way.protocol === "GetOption")?.rows;
  const faultsIn = (rows: Json[]) => {
    if (expectedIds) return faultsOf(rows, expectedIds);
    const difference = firstDifference(rows, reference);
    assert.ok(!difference, `The answers differ: ${difference}.`);
    return { repeated: 0, missed: 0 };
  };
  const checked = recorded.map((way) => ({ ...way, ...faultsIn(way.rows) }));

  const tasks = recorded.map(({ requests }) => async () => {
    for (const request of requests) await send(port, request);
  });
  const roundMs = (await alternate(tasks, 1)).reduce((sum, ms) => sum + ms);
  const times = await alternate(tasks, Math.max(5, Math.min(2_000, Math.floor((SECONDS_A_CASE * 1000) / roundMs))));
  return {
    name,
    ways: checked.map(({ rows, requests, ...way }, at) => ({
      ...way,
      rows: rows.length,
      requests: requests.length,
      ms: times[at] as number,
    })),
  };
}
