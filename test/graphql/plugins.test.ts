import { ApolloServer } from "@apollo/server";
import { ApolloServerPluginCacheControl } from "@apollo/server/plugin/cacheControl";
import responseCache from "@apollo/server-plugin-response-cache";
import { afterEach, describe, expect, test, vi } from "vitest";
import { ADA, BOLA, GUARDED, startBlog } from "../plan/blog.js";
import { startGateway } from "../support/gateway.js";
import { sqlite } from "../support/sqlite.js";

afterEach(() => vi.restoreAllMocks());
const listening = (listener) => ({ requestDidStart: async () => listener });
const POST = "{ post(id: 1) { title author { name } } }";

describe("Apollo's caches", () => {
  const DRAFTS = "{ posts(where: { published: { eq: false } }) { nodes { title } } }";
  const caches = (options) => [ApolloServerPluginCacheControl({ defaultMaxAge: 60 }), responseCache(options)];
  const draftsOf = async (blog, caller) => (await blog.data(DRAFTS, {}, caller)).posts.nodes.map((it) => it.title);

  test.each([
    ["no sessions", {}],
    ["sessions", { sessionId: async ({ contextValue }) => contextValue.claims?.sub.toString() ?? null }],
  ])("with %s, never give one caller's answer to another", async (_, options) => {
    const blog = await startBlog(sqlite, { ...GUARDED, apolloPlugins: caches(options) });
    for (const _ of [1, 2]) {
      expect(await draftsOf(blog)).toEqual([]);
      expect(await draftsOf(blog, ADA)).toEqual(["Ada draft"]);
      expect(await draftsOf(blog, BOLA)).toEqual(["Bola draft"]);
    }
    const { headers } = await blog.graphql(DRAFTS, {}, ADA);
    expect(headers.get("cache-control")).toBe("max-age=60, private");
    expect(headers.has("age")).toBe("sessionId" in options);
  });

  test("are shared where there is no auth", async () => {
    const blog = await startBlog(sqlite, { apolloPlugins: caches() });
    const first = await blog.graphql(DRAFTS);
    expect(first.headers.get("cache-control")).toBe("max-age=60, public");
    const second = await blog.graphql(DRAFTS);
    expect([second.headers.has("age"), second.data]).toEqual([true, first.data]);
  });

  test("a plugin's own header is made private too", async () => {
    const willSendResponse = async ({ response }) =>
      void response.http.headers.set("cache-control", "Public, s-maxage=600, max-age=5");
    const blog = await startBlog(sqlite, { ...GUARDED, apolloPlugins: [listening({ willSendResponse })] });
    expect((await blog.graphql(DRAFTS)).headers.get("cache-control")).toBe("max-age=5, private");
  });
});

test("a plugin that sets request.query runs each id's own operation, within the limits and the list", async () => {
  const documents = { a: "{ post(id: 1) { id } }", b: "{ post(id: 2) { id } }", c: "{ post(id: 3) { id } }" };
  const plugin = {
    async requestDidStart({ request }) {
      await null;
      request.query = documents[request.extensions.id];
    },
  };
  const persistedOperations = { graphql: [documents.a, documents.b] };
  for (const config of [{}, { persistedOperations }]) {
    const blog = await startBlog(sqlite, { apolloPlugins: [plugin], ...config });
    const ask = async (id, query?) => {
      const body = JSON.stringify({ query, extensions: { id } });
      const { data, errors } = await blog.send("/graphql", { method: "POST", body });
      return data?.post.id ?? errors[0].extensions.code;
    };
    expect([await ask("a"), await ask("b"), await ask("a"), await ask("b", documents.a)]).toEqual([1, 2, 1, 2]);
    expect(await ask("c", documents.a)).toBe(config.persistedOperations ? "FORBIDDEN" : 3);
  }
});

describe("the answer", () => {
  test("is not parsed for a plugin that does not read it", async () => {
    const plugin = listening({ willSendResponse: async ({ response }) => void response.body.singleResult.errors });
    const blog = await startBlog(sqlite, { apolloPlugins: [plugin] });
    const parse = vi.spyOn(JSON, "parse");
    const body = JSON.stringify({ query: POST });
    const response = await fetch(`${blog.url}/graphql`, {
      method: "POST",
      body,
      headers: { "content-type": "application/json" },
    });
    expect(await response.text()).toBe('{"data":{"post":{"title":"Ada public","author":{"name":"Ada"}}}}');
    expect(parse.mock.calls.filter(([text]) => text.includes("Ada public"))).toEqual([]);
  });

  test.each([
    ["changes a value", (result) => Object.assign(result.data.b, { id: 0 }), '{"a":{"id":1},"b":{"id":0}}'],
    ["sets a field", (result) => Object.assign(result.data, { a: 7, c: 8 }), '{"a":7,"b":{"id":2},"c":8}'],
    ["deletes a field", (result) => delete result.data.a, '{"b":{"id":2}}'],
    ["puts one back", (result) => delete result.data.a && Object.assign(result.data, { a: 1 }), '{"b":{"id":2},"a":1}'],
    [
      "copies the data",
      (result) => Object.assign(result, { data: structuredClone(result.data) }),
      '{"a":{"id":1},"b":{"id":2}}',
    ],
    ["freezes it", (result) => Object.freeze(result.data).a, '{"a":{"id":1},"b":{"id":2}}'],
  ])("goes out as a plugin left it, which %s", async (_, change, expected) => {
    const plugin = listening({ willSendResponse: async ({ response }) => void change(response.body.singleResult) });
    const blog = await startBlog(sqlite, { apolloPlugins: [plugin], workbench: false });
    expect((await blog.graphql("{ a: post(id: 1) { id } b: post(id: 2) { id } }")).text).toBe(`{"data":${expected}}`);
  });

  test("is plain values around a long number, which keeps its digits", async () => {
    const { location } = await sqlite.create(`create table docs (id integer primary key, secret text, body json);
      insert into docs values (1, 'secret', '{"n":12345678901234567890}')`);
    const willSendResponse = async ({ response }) => void delete response.body.singleResult.data.doc.secret;
    const client = await startGateway({
      database: location,
      apolloPlugins: [listening({ willSendResponse })],
      workbench: false,
    });
    expect((await client.graphql("{ doc(id: 1) { secret body } }")).text).toBe(
      '{"data":{"doc":{"body":{"n":12345678901234567890}}}}',
    );
  });
});

test("execution hooks run in the order that Apollo Server itself gives them", async () => {
  let seen = [];
  const plugin = (name, delay) => ({
    async requestDidStart(request) {
      await new Promise((resolve) => setTimeout(resolve, delay));
      return {
        async executionDidStart(given) {
          seen.push([name, given === request, given.operation.operation]);
          return {
            executionDidEnd: async () => void seen.push([name, request.response.body.singleResult.data.__typename]),
          };
        },
      };
    },
  });
  const plugins = [plugin("a", 5), {}, plugin("b", 0)];
  const apollo = new ApolloServer({ typeDefs: "type Query { a: Int }", plugins });
  await apollo.executeOperation({ query: "{ __typename }" });
  await apollo.stop();
  const expected = seen;
  seen = [];
  await (await startBlog(sqlite, { apolloPlugins: plugins })).data("{ __typename }");
  expect([seen, seen.length]).toEqual([expected, 4]);
});

test("each hook of a class's instance runs once and in order, whether or not the operation fails", async () => {
  class Recorder {
    #seen = [];
    watchesExecution = true;
    take = () => this.#seen.splice(0).join();
    async serverWillStart() {
      this.#seen.push("start");
    }
    async requestDidStart() {
      const note = (name) => async () => void this.#seen.push(name);
      const executionDidStart = async () => (await note("execute")()) ?? { executionDidEnd: note("executed") };
      return {
        parsingDidStart: note("parse"),
        validationDidStart: note("validate"),
        didEncounterErrors: note("errors"),
        willSendResponse: note("send"),
        ...(this.watchesExecution && { executionDidStart }),
      };
    }
  }
  const recorder = new Recorder();
  const blog = await startBlog(sqlite, { apolloPlugins: [recorder], writable: true });
  const hooksOf = async (query) => (await blog.graphql(query)) && recorder.take();
  const FAILS = "mutation { deleteComment(id: 9) { id } }";
  expect(await hooksOf(POST)).toBe("start,parse,validate,execute,executed,send");
  expect(await hooksOf(POST)).toBe("execute,executed,send");
  expect(await hooksOf(FAILS)).toBe("parse,validate,execute,errors,executed,send");
  recorder.watchesExecution = false;
  expect(await hooksOf(POST)).toBe("send");
  expect(await hooksOf(FAILS)).toBe("errors,send");
});
