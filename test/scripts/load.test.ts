import { once } from "node:events";
import { createServer } from "node:http";
import { describe, expect, it } from "vitest";
import { plainRows } from "../../scripts/bench/answers.js";
import { runLoad } from "../../scripts/bench/load.js";
import { judged, median } from "../../scripts/support/figures.js";
import { afterFile } from "../support/cleanup.js";

const REQUESTS = [{ method: "POST", path: "/graphql", body: "{}" }];

async function serve(answer) {
  const server = createServer((request, response) => request.resume().on("end", () => answer(response)));
  await once(server.listen(0, "127.0.0.1"), "listening");
  afterFile(() => void server.close().closeAllConnections());
  return server.address().port;
}

describe("the benchmark's load", () => {
  it("counts each answer once, and failures apart", async () => {
    const sent = { succeeded: 0, failed: 0 };
    const port = await serve((response) => {
      const fails = sent.failed < sent.succeeded;
      sent[fails ? "failed" : "succeeded"]++;
      response.end(fails ? '{"errors":[]}' : JSON.stringify({ data: "x".repeat(200_000) }));
    });
    expect(await runLoad(port, REQUESTS, 0.05, { mayFail: true })).toMatchObject(sent);
    expect(sent.failed).toBeGreaterThan(0);
  });

  it.each([
    ["errors after the data", (response) => response.end('{"data":{"a":null},"errors":[]}'), "A request failed"],
    ["another status", (response) => Object.assign(response, { statusCode: 503 }).end("{}"), "A request failed"],
    ["a closed connection", (response) => response.socket.end(), "closed a connection"],
  ])("fails on %s", async (_, answer, message) => {
    await expect(runLoad(await serve(answer), REQUESTS, 0.05)).rejects.toThrow(message);
  });
});

describe("the benchmark's checks", () => {
  const page = (cursors) => ({
    edges: cursors.map((cursor, at) => ({ cursor, node: { id: String(at) } })),
    pageInfo: { hasNextPage: true, endCursor: cursors.at(-1) },
  });

  it("compare rows across conventions, and refuse a page without cursors", () => {
    expect(plainRows(page(["a", "b"]))).toEqual(plainRows({ nodes: [{ id: 0 }, { id: 1 }] }));
    expect(plainRows({ nodes: [{ id: 0, name: "a" }] })).not.toEqual(plainRows([{ id: 0, name: "b" }]));
    expect(() => plainRows(page(["a", null]))).toThrow("a cursor of its own");
  });

  it("take a median that leans to neither side", () => {
    expect([[7], [9, 1], [3, 1, 2], [4, 1, 3, 2]].map(median)).toEqual([7, 5, 2, 2.5]);
  });

  it("meet no target with nothing measured", () => {
    expect(() => median([])).toThrow("Nothing was measured");
    for (const bound of [{ atLeast: 1 }, { atMost: 1 }, { exactly: 0 }])
      expect(judged(Number.NaN, bound)).toContain("misses");
    expect([judged(2, { atLeast: 2 }), judged(1, { atMost: 0 })]).toEqual(["meets ≥ 2×", "**misses** ≤ 0×"]);
  });
});
