import { once } from "node:events";
import express from "express";
import Fastify from "fastify";
import { describe, expect, test } from "vitest";
import { startExample } from "../example/example.js";
import { afterFile } from "../support/cleanup.js";
import { clientOf } from "../support/gateway.js";
import { sqlite } from "../support/sqlite.js";

const { gateway, url: ownUrl } = await startExample(sqlite);
const unmounted = clientOf(ownUrl);

async function inExpress(...parsers) {
  const app = express();
  for (const parser of parsers) app.use("/data", parser);
  app.use("/data", gateway.handler);
  app.post("/echo", express.json(), (request, response) => response.json(request.body));
  const server = app.listen(0, "127.0.0.1");
  afterFile(() => server.close());
  await once(server, "listening");
  return `http://127.0.0.1:${server.address().port}`;
}

async function inFastify(mount) {
  const app = Fastify();
  mount(app);
  app.post("/echo", async (request) => request.body);
  afterFile(() => app.close());
  return app.listen({ host: "127.0.0.1", port: 0 });
}

function beforeFastifyParses(app) {
  app.register(
    async (scope) => {
      scope.removeAllContentTypeParsers();
      scope.addContentTypeParser("*", (_request, _body, done) => done(null));
      scope.all("/*", (request, reply) => {
        reply.hijack();
        request.raw.url = request.url.slice(scope.prefix.length);
        gateway.handler(request.raw, reply.raw);
      });
    },
    { prefix: "/data" },
  );
}

function afterFastifyParses(app) {
  app.all("/data/*", (request, reply) => {
    reply.hijack();
    gateway.handler(
      Object.assign(request.raw, { url: request.url.slice("/data".length), body: request.body }),
      reply.raw,
    );
  });
}

const OPTION = { searchExpression: "state%são||alias==null", loadedPropertyOption: { loadedProperties: ["name"] } };

describe.each([
  { name: "Express", start: () => inExpress(), keepsText: true },
  { name: "Express behind express.json()", start: () => inExpress(express.json(), express.urlencoded()) },
  { name: "Express behind express.text()", start: () => inExpress(express.text({ type: "*/*" })), keepsText: true },
  { name: "Express behind express.raw()", start: () => inExpress(express.raw({ type: "*/*" })), keepsText: true },
  { name: "Fastify", start: () => inFastify(beforeFastifyParses), keepsText: true },
  { name: "Fastify behind its JSON parser", start: () => inFastify(afterFastifyParses) },
])("mounted under a path in $name", async ({ name, start, keepsText }) => {
  const origin = await start();
  const { data, api, send } = clientOf(`${origin}/data`);

  test("GraphQL reads by POST and GET, and writes", async () => {
    const query = "{ churches(first: 2) { nodes { name members(first: 1) { nodes { fullName } } } } }";
    const expected = await unmounted.data(query);
    expect(await data(query)).toEqual(expected);
    expect((await send(`/graphql?${new URLSearchParams({ query })}`)).data).toEqual(expected);
    const rename = "mutation ($name: String!) { updateChurch(id: 40, input: { alias: $name }) { alias } }";
    expect(await data(rename, { name })).toEqual({ updateChurch: { alias: name } });
  });

  test("GetOption reads by POST and GET", async () => {
    const expected = (await unmounted.api("churches", OPTION)).data;
    expect(expected.length).toBeGreaterThan(1);
    expect((await api("churches", OPTION)).data).toEqual(expected);
    expect((await send(`/api/churches?option=${encodeURIComponent(JSON.stringify(OPTION))}`)).data).toEqual(expected);
    expect((await send("/api/churches/7")).data.id).toBe(7);
    expect(await send("/api/churches/999")).toMatchObject({ status: 404, errorCode: "NOT_FOUND" });
  });

  test.runIf(keepsText)("a hand-typed option is still mended", async () => {
    const { data: rows } = await send("/api/churches", { method: "POST", body: "{searchExpression: 'id=7',}" });
    expect(rows.map((row) => row.id)).toEqual([7]);
  });

  test("the workbench and its files are served", async () => {
    expect((await send("/")).text).toContain("<title>Ambo workbench");
    expect((await send("/workbench/assets/main.js")).headers.get("content-type")).toContain("javascript");
  });

  test("the application keeps its own routes and parsers", async () => {
    const outside = clientOf(origin);
    expect((await outside.send("/echo", { method: "POST", body: '{"said":"hello"}' })).said).toBe("hello");
    expect((await outside.send("/api/churches")).status).toBe(404);
  });
});
