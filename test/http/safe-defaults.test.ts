import { once } from "node:events";
import { createServer } from "node:http";
import { beforeAll, describe, expect, test } from "vitest";
import { rawRequest, startBlog } from "../plan/blog.js";
import { afterFile } from "../support/cleanup.js";
import { clientOf } from "../support/gateway.js";
import { sqlite } from "../support/sqlite.js";

const DELETE = "mutation { deleteComment(id: 1) { id } }";
const APP = "https://app.example.com";
const preflight = (origin) => ({
  method: "OPTIONS",
  headers: { origin, "access-control-request-method": "POST", "access-control-request-headers": "authorization" },
});
const corsHeadersOf = ({ headers }) =>
  Object.fromEntries([...headers].filter(([name]) => name.startsWith("access-control")));

let blog;
beforeAll(async () => {
  blog = await startBlog(sqlite, { writable: true, allowedHosts: ["API.example.com"] });
});

describe("CORS", () => {
  test("is off unless configured", async () => {
    expect(corsHeadersOf(await blog.send("/graphql", preflight(APP)))).toEqual({});
    expect(corsHeadersOf(await blog.api("posts", {}, { origin: APP }))).toEqual({});
  });

  test("lets in the listed origins alone, on errors too", async () => {
    const open = await startBlog(sqlite, { cors: { origins: ["HTTPS://App.example.com:443/"], credentials: true } });
    const asked = await open.send("/api/posts", preflight(APP));
    expect(asked.status).toBe(204);
    expect(corsHeadersOf(asked)).toMatchObject({
      "access-control-allow-origin": APP,
      "access-control-allow-credentials": "true",
      "access-control-allow-headers": "authorization",
    });
    const failed = await open.graphql("{", {}, { origin: APP });
    expect(failed.headers.get("access-control-allow-origin")).toBe(APP);
    expect(failed.headers.get("vary")).toBe("Origin");
    for (const origin of [`${APP}.example.org`, "http://app.example.com", "null"]) {
      expect(corsHeadersOf(await open.send("/graphql", preflight(origin)))).toEqual({});
    }
  });
});

test("no mutation runs by GET, or from anything that a form can send", async () => {
  expect((await blog.send(`/graphql?query=${encodeURIComponent(DELETE)}`)).status).toBe(405);
  for (const type of [
    "text/plain",
    "text/plain; application/json",
    "application/x-www-form-urlencoded",
    "multipart/form-data",
  ]) {
    const body = JSON.stringify({ query: DELETE });
    expect((await blog.send("/graphql", { method: "POST", body, headers: { "content-type": type } })).status).toBe(415);
  }
  expect(await blog.database.query("select id from comments where id = 1")).toHaveLength(1);
});

test("a request line with an absolute URL is served, and its host is checked as a Host header is", async () => {
  const ask = (path) => rawRequest(blog.url, { path });
  expect(JSON.parse((await ask(`${blog.url}/api/posts/1`)).text).data.id).toBe(1);
  expect((await ask("HTTPS://api.example.com/graphql?query={__typename}")).text).toBe(
    '{"data":{"__typename":"Query"}}',
  );
  expect((await ask("http://other.example/api/posts")).status).toBe(403);
});

describe("the Host header, on loopback", () => {
  const statusOf = async (host, path = "/api/posts") =>
    (await rawRequest(blog.url + path, { headers: { host } })).status;

  test.each(["localhost", "LOCALHOST:4000", "127.0.0.1:1", "[::1]:4000", "app.localhost", "api.example.com:443"])(
    "may be %s",
    async (host) => expect(await statusOf(host)).toBe(200),
  );

  test.each(["other.example", "localhost.example.com", "127.0.0.1.example.com", "x.api.example.com"])(
    "may not be %s",
    async (host) => {
      for (const path of ["/api/posts", "/graphql?query={__typename}", "/", "/metrics"])
        expect(await statusOf(host, path)).toBe(403);
      expect((await rawRequest(`${blog.url}/api/posts`, { headers: { host } })).text).toContain("allowedHosts");
      expect(await statusOf(host, "/healthz")).toBe(200);
    },
  );
});

describe("a writable gateway with no policy", () => {
  test.each(["0.0.0.0", "::", ""])("will not listen on %j", async (host) => {
    await expect(blog.gateway.listen({ host, port: 0 })).rejects.toThrow(/no policy.*allowUnprotectedWrites/);
  });

  /** A loopback server that tells the handler that it listens everywhere, and that requests come in at `address`. */
  async function mountedAt(address, { gateway }) {
    const server = createServer(gateway.handler);
    server.on("connection", (socket) => Object.defineProperty(socket, "localAddress", { value: address }));
    await once(server.listen(0, "127.0.0.1"), "listening");
    afterFile(() => server.close());
    const { port } = server.address();
    server.address = () => ({ address: "::", port });
    return clientOf(`http://127.0.0.1:${port}`);
  }

  test("when mounted, serves loopback alone", async () => {
    const refusal = await (await mountedAt("192.0.2.1", blog)).error(DELETE);
    expect(refusal).toEqual({ code: "FORBIDDEN", message: expect.stringContaining("allowUnprotectedWrites") });
    const local = await mountedAt("::ffff:127.0.0.1", blog);
    expect((await local.api("posts")).status).toBe(200);
    expect((await rawRequest(`${local.url}/api/posts`, { headers: { host: "other.example" } })).status).toBe(403);
  });

  test.each([{ allowUnprotectedWrites: true }, { policy: { Post: { read: true } } }, { writable: false }])(
    "serves any address, without Explain, given %j",
    async (config) => {
      const mounted = await mountedAt("192.0.2.1", await startBlog(sqlite, { writable: true, ...config }));
      expect(await mounted.graphql("{ post(id: 1) { id } }")).toMatchObject({
        data: { post: { id: 1 } },
        statements: undefined,
      });
    },
  );
});
