import { once } from "node:events";
import { createServer, get } from "node:http";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, test, vi } from "vitest";
import { BLOG, gate, startBlog } from "../plan/blog.js";
import { afterFile } from "../support/cleanup.js";
import { serveAmbo } from "../support/command.js";
import { engines } from "../support/engines.js";
import { clientOf } from "../support/gateway.js";
import { sqlite } from "../support/sqlite.js";

const POST = "{ post(id: 1) { id } }";
const holding = (held) => ({ authenticate: async ({ headers }) => void (headers["x-hold"] && (await held.pass())) });
const HOLD = { "x-hold": "true" };
const until = (condition) => vi.waitUntil(condition, { timeout: 20_000, interval: 5 });
const metricsOf = async (client) => (await client.send("/metrics")).text;

describe("under overload", () => {
  test("the queue is bounded, the rest get 503 with Retry-After, and probes still answer", async () => {
    const held = gate();
    const blog = await startBlog(sqlite, { auth: holding(held), limits: { concurrentRequests: 2, queuedRequests: 3 } });
    const admitted = Array.from({ length: 5 }, () => blog.graphql(POST, {}, HOLD));
    await until(async () => (await metricsOf(blog)).includes("ambo_requests_queued 3"));
    expect(held.waiting).toBe(2);
    for (const refused of [await blog.graphql(POST), await blog.api("posts")]) {
      expect(refused.status).toBe(503);
      expect(refused.headers.get("retry-after")).toBe("1");
      expect(refused.text).toMatch(/limits\.queuedRequests is 3/);
      expect(refused.text).toContain("UNAVAILABLE");
    }
    expect((await blog.send("/healthz")).status).toBe(200);
    held.open();
    expect((await Promise.all(admitted)).map((it) => it.status)).toEqual([200, 200, 200, 200, 200]);
    expect(await metricsOf(blog)).toContain("ambo_requests_running 0");
  });

  test("a client that leaves gives up its place in the queue", async () => {
    const held = gate();
    const blog = await startBlog(sqlite, { auth: holding(held), limits: { concurrentRequests: 1 } });
    const first = blog.graphql(POST, {}, HOLD);
    await until(() => held.waiting === 1);
    const leaving = get(`${blog.url}/api/posts`).on("error", () => {});
    await until(async () => (await metricsOf(blog)).includes("ambo_requests_queued 1"));
    leaving.destroy();
    await until(async () => (await metricsOf(blog)).includes("ambo_requests_queued 0"));
    held.open();
    expect((await first).status).toBe(200);
    expect(await metricsOf(blog)).toContain("ambo_requests_running 0");
  });
});

test.each(engines)("/readyz answers on $name while every pooled connection is busy", async (engine) => {
  const blog = await startBlog(engine, { writable: true, pool: { size: 1 } });
  const held = gate();
  const working = blog.gateway.unitOfWork(async (work) => {
    await work.repository("Comment").remove(1);
    await held.pass();
  });
  await until(() => held.waiting === 1);
  expect((await blog.send("/readyz")).status).toBe(200);
  held.open();
  await working;
});

test("/metrics counts requests by protocol and code", async () => {
  const blog = await startBlog(sqlite);
  await Promise.all([
    blog.graphql(POST),
    blog.graphql(POST),
    blog.graphql("{"),
    blog.api("posts"),
    blog.send("/api/posts/99"),
  ]);
  const { text, headers } = await blog.send("/metrics");
  expect(headers.get("content-type")).toMatch(/^text\/plain; version=0\.0\.4/);
  expect(text.split("\n")).toEqual(
    expect.arrayContaining([
      'ambo_requests_total{protocol="graphql",code="OK"} 2',
      'ambo_requests_total{protocol="graphql",code="BAD_REQUEST"} 1',
      'ambo_requests_total{protocol="getoption",code="OK"} 1',
      'ambo_requests_total{protocol="getoption",code="NOT_FOUND"} 1',
      "# TYPE ambo_request_duration_seconds histogram",
      'ambo_request_duration_seconds_bucket{protocol="graphql",le="+Inf"} 3',
      'ambo_request_duration_seconds_count{protocol="getoption"} 2',
      expect.stringMatching(/^process_resident_memory_bytes \d+$/),
    ]),
  );
});

describe.each(engines)("closing, on $name", (engine) => {
  test("finishes a request to a mounted handler, and refuses new ones meanwhile", async () => {
    const held = gate();
    const blog = await startBlog(engine, { auth: holding(held), writable: true });
    const server = createServer(blog.gateway.handler);
    await once(server.listen(0, "127.0.0.1"), "listening");
    afterFile(() => server.close());
    const mounted = clientOf(`http://127.0.0.1:${server.address().port}`);
    expect((await mounted.send("/readyz")).status).toBe(200);
    const running = mounted.data("mutation { deleteComment(id: 1) { id } }", {}, HOLD);
    await until(() => held.waiting === 1);
    const closed = blog.gateway.close();
    expect((await mounted.send("/readyz")).status).toBe(503);
    expect((await mounted.send("/healthz")).status).toBe(200);
    expect((await mounted.error(POST)).code).toBe("UNAVAILABLE");
    held.open();
    expect(await running).toEqual({ deleteComment: { id: 1 } });
    await closed;
    expect(await blog.database.query("select id from comments where id = 1")).toEqual([]);
  });

  test("finishes a unit of work, and then refuses more", async () => {
    const { gateway, database } = await startBlog(engine, { writable: true });
    const working = gateway.unitOfWork(async (work) => {
      await sleep(50);
      work.repository("Comment").remove(1);
    });
    await gateway.close();
    await working;
    expect(await database.query("select id from comments where id = 1")).toEqual([]);
    await expect(gateway.unitOfWork(() => {})).rejects.toThrow("The gateway has closed.");
  });
});

test("closing lets a slow client take the whole of a large answer", async () => {
  const blog = await startBlog(sqlite);
  await blog.database.query("update posts set title = ? where id = 1", ["x".repeat(20_000_000)]);
  const [response] = await once(get(`${blog.url}/api/posts/1`, { agent: false }), "response");
  const closed = blog.gateway.close();
  await sleep(50);
  expect(JSON.parse(await text(response)).data.title).toHaveLength(20_000_000);
  await closed;
});

test("SIGTERM lets a running request finish, and ends with code 0", async () => {
  const { location } = await sqlite.create(BLOG);
  const server = await serveAmbo([location]);
  const body = new TransformStream();
  const writer = body.writable.getWriter();
  const running = server.send("/graphql", { method: "POST", body: body.readable, duplex: "half" });
  await writer.write(Buffer.from('{"query":'));
  await until(async () => (await metricsOf(server)).includes("ambo_requests_running 1"));
  const stopped = server.stop("SIGTERM");
  await until(() =>
    server.send("/readyz").then(
      ({ status }) => status === 503,
      () => true,
    ),
  );
  await writer.write(Buffer.from(`${JSON.stringify(POST)}}`));
  await writer.close();
  expect((await running).data).toEqual({ post: { id: 1 } });
  expect(await stopped).toBe(0);
});
