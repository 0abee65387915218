import { serverAudits } from "graphql-http";
import { afterEach, beforeAll, describe, expect, test, vi } from "vitest";
import { startBlog } from "../plan/blog.js";
import { sqlite } from "../support/sqlite.js";

afterEach(() => {
  vi.unstubAllEnvs();
  vi.unstubAllGlobals();
});

describe("the graphql-http audit", () => {
  let blog;
  beforeAll(async () => {
    blog = await startBlog(sqlite, { writable: true });
  });
  const audits = serverAudits({ url: () => `${blog.url}/graphql` });

  test.each(audits.map((audit) => [audit.name, audit]))("%s", async (name, audit) => {
    // Under application/json too, Apollo Server answers 400 to an operation that cannot run, and its clients expect that.
    const departs = /^SHOULD use (200|a status code of 200) .*failure when accepting application\/json$/.test(name);
    expect(await audit.fn()).toMatchObject(departs ? { status: "warn", response: { status: 400 } } : { status: "ok" });
  });
});

describe("a user's Apollo plugin", () => {
  test("sees every operation, its data and its errors, whether or not the document is cached", async () => {
    const seen = [];
    const plugin = {
      requestDidStart: async () => ({
        willSendResponse: async ({ source, response }) => {
          const { data, errors } = response.body.singleResult;
          seen.push([source, errors?.[0].extensions.code ?? JSON.parse(JSON.stringify(data))]);
        },
      }),
    };
    const blog = await startBlog(sqlite, { writable: true, apolloPlugins: [plugin], limits: { documentFields: 4 } });
    const expected = [
      ["{ post(id: 1) { title } }", { post: { title: "Ada public" } }],
      ["{ post(id: 1) { title } }", { post: { title: "Ada public" } }],
      ["mutation { deleteComment(id: 1) { body } }", { deleteComment: { body: "on 1" } }],
      ["{ nothing }", "GRAPHQL_VALIDATION_FAILED"],
      ["{ nothing }", "GRAPHQL_VALIDATION_FAILED"],
      ["{ post(id: 1) { a: id b: id c: id d: id } }", "LIMIT_EXCEEDED"],
    ];
    for (const [source] of expected) await blog.graphql(source);
    expect(seen).toEqual(expected);
  });

  test("sees every field through willResolveField", async () => {
    const fields = [];
    const willResolveField = ({ info }) => void fields.push(`${info.parentType}.${info.fieldName}`);
    const plugin = { requestDidStart: async () => ({ executionDidStart: async () => ({ willResolveField }) }) };
    const blog = await startBlog(sqlite, { apolloPlugins: [plugin] });
    expect(await blog.data("{ post(id: 1) { title author { name } } }")).toEqual({
      post: { title: "Ada public", author: { name: "Ada" } },
    });
    expect(fields).toEqual(["Query.post", "Post.title", "Post.author", "Author.name"]);
  });
});

test("with APOLLO_KEY set, no plugin that reports to Apollo is installed", async () => {
  // Should this ever fail, the report still goes nowhere.
  const realFetch = fetch;
  const outside = [];
  vi.stubGlobal("fetch", async (url, init) => {
    if (new URL(url).hostname === "127.0.0.1") return realFetch(url, init);
    outside.push(url);
    return Response.json({});
  });
  vi.stubEnv("APOLLO_KEY", "service:test:key");
  vi.stubEnv("APOLLO_GRAPH_REF", "test@current");
  vi.stubEnv("APOLLO_SCHEMA_REPORTING", "true");
  let key;
  const blog = await startBlog(sqlite, {
    apolloPlugins: [
      {
        serverWillStart: async ({ apollo }) => {
          key = apollo.key;
        },
      },
    ],
  });
  const traced = await blog.graphql("{ post(id: 1) { id } }", {}, { "apollo-federation-include-trace": "ftv1" });
  const page = await blog.send("/graphql", { headers: { accept: "text/html" } });
  // Closing is when usage reporting sends what it has.
  await blog.gateway.close();
  expect(key).toBe("service:test:key");
  expect(outside).toEqual([]);
  expect(traced.extensions.ftv1).toBeUndefined();
  expect(page.text).not.toContain("apollographql");
});
