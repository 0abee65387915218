import { once } from "node:events";
import { createServer } from "node:http";
import { GraphQLError } from "graphql";
import { SignJWT } from "jose";
import { afterEach, describe, expect, test, vi } from "vitest";
import WebSocket from "ws";
import { POLICY, rawRequest, startBlog } from "../plan/blog.js";
import { afterFile } from "../support/cleanup.js";
import { sqlite } from "../support/sqlite.js";
import { eventsAt, overWebSocket, transports, until } from "./clients.js";

const COUNT = "subscription { posts { totalCount } }";
const countOf = async (it) => (await it.next()).data.posts.totalCount;
const startLive = (config) => startBlog(sqlite, { live: { intervalMs: 10 }, ...config });
afterEach(() => vi.useRealTimers());

describe("a token", () => {
  const secret = "a secret of at least thirty-two bytes";
  const bearer = async (exp) => ({
    authorization: `Bearer ${await new SignJWT({ sub: "1", exp }).setProtectedHeader({ alg: "HS256" }).sign(Buffer.from(secret))}`,
  });
  const now = () => Math.floor(Date.now() / 1000);
  const start = () => startLive({ auth: { jwt: { secret } }, policy: POLICY });

  test("comes in a header or in the connection's parameters, and a bad one is refused", async () => {
    const { url } = await start();
    const good = await bearer(now() + 600);
    for (const { connect } of transports) expect(await countOf(connect(url, good).listen(COUNT))).toBe(4);
    const connectionParams = { Authorization: good.authorization };
    expect(await countOf(overWebSocket(url, {}, { connectionParams }).listen(COUNT))).toBe(4);
    expect(await countOf(overWebSocket(url).listen(COUNT))).toBe(3);
    const expired = await bearer(now() - 1);
    const refused = overWebSocket(url, {}, { connectionParams: expired }).listen(COUNT);
    await until(() => refused.failure);
    expect(refused.failure).toMatchObject({ code: 4403, reason: expect.stringContaining("expired") });
    expect((await eventsAt(`${url}/api/posts`, expired)).response.status).toBe(401);
  });

  test("ends its subscriptions when it expires", async () => {
    const { url } = await start();
    const brief = await bearer(now() + 4);
    const [socket, events] = transports.map(({ connect }) => connect(url, brief).listen(COUNT));
    const envelopes = await eventsAt(`${url}/api/posts`, brief);
    expect([await countOf(socket), await countOf(events)]).toEqual([4, 4]);
    expect((await events.refusal()).code).toBe("UNAUTHENTICATED");
    await until(() => socket.failure && envelopes.isComplete);
    expect(socket.failure.code).toBe(4403);
    expect(envelopes.answers.map((it) => it.statusCode)).toEqual([200, 401]);
  });
});

test("auth.authenticate is asked again within 30 s: new claims apply, and none ends the subscription", async () => {
  let claims = { sub: 1 };
  const { url } = await startLive({ auth: { authenticate: () => claims }, policy: POLICY });
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout", "performance"], shouldAdvanceTime: true });
  const it = await eventsAt(`${url}/api/posts`);
  const ids = async () => (await it.next()).data.map(({ id }) => id);
  expect(await ids()).toEqual([1, 2, 3, 5]);
  claims = { sub: 2 };
  vi.advanceTimersByTime(30_000);
  vi.useRealTimers();
  expect(await ids()).toEqual([1, 3, 4, 5]);
  expect(it.text).toContain("\n:\n\n");
});

test("credentials that are withdrawn end a WebSocket at its next operation", async () => {
  let claims = { sub: 1 };
  const { url } = await startLive({ auth: { authenticate: () => claims }, policy: POLICY });
  const { listen } = overWebSocket(url);
  const it = listen(COUNT);
  await it.next();
  claims = undefined;
  listen("{ __typename }");
  await until(() => it.failure);
  expect(it.failure.code).toBe(4403);
});

describe.each(transports)("over $name", ({ connect }) => {
  test("only listed operations run, by text or by id", async () => {
    const { url } = await startLive({ persistedOperations: { graphql: { count: COUNT } } });
    const { listen } = connect(url);
    expect(await countOf(listen(COUNT))).toBe(5);
    expect(await countOf(listen("", {}, { persistedQuery: { version: 1, sha256Hash: "count" } }))).toBe(5);
    expect((await listen("subscription { authors { totalCount } }").refusal()).code).toBe("FORBIDDEN");
    expect((await eventsAt(`${url}/api/posts`)).response.status).toBe(403);
  });

  test("the document's limits and the user's plugins may refuse it", async () => {
    const didResolveOperation = async ({ operationName }) => {
      if (operationName === "Banned") throw new GraphQLError("No.", { extensions: { code: "BANNED" } });
    };
    const apolloPlugins = [{ requestDidStart: async () => ({ didResolveOperation }) }];
    const { listen } = connect((await startLive({ apolloPlugins, limits: { documentFields: 2 } })).url);
    expect(await countOf(listen(COUNT))).toBe(5);
    expect((await listen("subscription Banned { posts { totalCount } }").refusal()).code).toBe("BANNED");
    expect((await listen("subscription { posts { a: totalCount b: totalCount } }").refusal()).code).toBe(
      "LIMIT_EXCEEDED",
    );
  });

  test("limits.subscriptions bounds them, a long one counts as several, and an ended one makes room", async () => {
    const blog = await startLive({ limits: { subscriptions: 2 } });
    const { listen } = connect(blog.url);
    const refusal = { code: "LIMIT_EXCEEDED", message: expect.stringContaining("limits.subscriptions is 2") };
    const long = `subscription { posts(where: { title: { ne: "${"x".repeat(9_000)}" } }) { totalCount } }`;
    expect(await listen(long).refusal()).toEqual(refusal);
    const [first, second] = [listen(COUNT), listen(COUNT)];
    await Promise.all([first.next(), second.next()]);
    expect(await listen(COUNT).refusal()).toEqual(refusal);
    first.stop();
    await until(async () => (await blog.send("/metrics")).text.includes("\nambo_live_subscribers 1\n"));
    expect(await countOf(listen(COUNT))).toBe(5);
  });
});

test("limits.subscriptionsPerConnection bounds one WebSocket", async () => {
  const { url } = await startLive({ limits: { subscriptionsPerConnection: 20 } });
  const { listen } = overWebSocket(url);
  const all = Array.from({ length: 20 }, () => listen(COUNT));
  expect((await listen(COUNT).refusal()).message).toContain("limits.subscriptionsPerConnection is 20");
  await Promise.all(all.map(countOf));
  all[0].stop();
  expect(await countOf(listen(COUNT))).toBe(5);
  expect(await countOf(overWebSocket(url).listen(COUNT))).toBe(5);
});

describe("a WebSocket's handshake", () => {
  const statusOf = (url, headers) =>
    new Promise((resolve) => {
      const socket = new WebSocket(`${url.replace("http", "ws")}/graphql`, "graphql-transport-ws", { headers });
      socket.on("open", () => resolve(101) ?? socket.close());
      socket.on("unexpected-response", (_, response) => resolve(response.resume().statusCode));
    });
  const APP = "https://app.example.com";

  test("is refused from a site that is neither the server's own nor listed, and for another host", async () => {
    const { url } = await startLive({ cors: { origins: [APP] } });
    for (const origin of [url, APP]) expect(await statusOf(url, { origin })).toBe(101);
    for (const origin of ["https://other.example", "null", "http://127.0.0.1:1"]) {
      expect(await statusOf(url, { origin })).toBe(403);
    }
    expect(await statusOf(url, { host: "other.example", origin: "http://other.example" })).toBe(403);
  });

  test.each([
    [{ origins: ["*"] }, 3],
    [{ origins: [APP] }, 3],
    [{ origins: [APP], credentials: true }, 4],
  ])("brings another site's cookies only where CORS would: %j", async (cors, count) => {
    const authenticate = ({ headers }) => headers.cookie && { sub: 1 };
    const { url } = await startLive({ cors, auth: { authenticate }, policy: POLICY });
    expect(await countOf(overWebSocket(url, { origin: APP, cookie: "a=1" }).listen(COUNT))).toBe(count);
  });

  test("is served by a server that mounts the gateway under a path", async () => {
    const { gateway } = await startLive();
    const server = createServer(gateway.handler).on("upgrade", gateway.upgrade);
    await once(server.listen(0, "127.0.0.1"), "listening");
    afterFile(() => server.close());
    expect(await countOf(overWebSocket(`http://127.0.0.1:${server.address().port}/data`).listen(COUNT))).toBe(5);
  });

  test("is not taken for another offer to upgrade, as Java's client makes", async () => {
    const { url } = await startLive();
    const headers = { connection: "Upgrade, HTTP2-Settings", upgrade: "h2c", "content-type": "application/json" };
    const { text } = await rawRequest(`${url}/graphql`, {
      method: "POST",
      headers,
      parts: ['{"query":', '"{ __typename }"}'],
    });
    expect(text).toBe('{"data":{"__typename":"Query"}}');
    expect(await statusOf(`${url}/other?`, {})).toBe(404);
  });
});

test("EventSource may subscribe by GET and may not mutate, and a client that also takes JSON gets it for a query", async () => {
  const blog = await startLive({ writable: true });
  const byGet = (query) => eventsAt(`${blog.url}/graphql?${new URLSearchParams({ query })}`);
  expect(await countOf(await byGet(COUNT))).toBe(5);
  expect((await (await byGet("mutation { deleteComment(id: 1) { id } }")).refusal()).message).toContain("Use POST");
  expect(await blog.database.query("select id from comments where id = 1")).toHaveLength(1);
  const accept = "application/graphql-response+json, application/json, text/event-stream, multipart/mixed";
  expect(await blog.data("{ __typename }", {}, { accept })).toEqual({ __typename: "Query" });
  const stream = await fetch(`${blog.url}/graphql`, {
    method: "POST",
    headers: { accept, "content-type": "application/json" },
    body: JSON.stringify({ query: COUNT }),
  });
  expect(stream.headers.get("content-type")).toMatch(/^text\/event-stream/);
  await stream.body.cancel();
  expect((await blog.error(COUNT)).message).toContain("text/event-stream");
});
