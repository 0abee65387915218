import { ApolloServer } from "@apollo/server";
import { GraphQLError } from "graphql";
import { Mutation, Resolver } from "type-graphql";
import { afterEach, beforeAll, expect, test, vi } from "vitest";
import { startBlog } from "../plan/blog.js";
import { sqlite } from "../support/sqlite.js";

let runs = 0;

@Resolver()
class Failing {
  @Mutation(() => String)
  teapot() {
    runs++;
    throw new GraphQLError("No.", { extensions: { http: { status: 418, headers: new Map([["x-why", "tea"]]) } } });
  }
}

const query = "query One($id: BigInt!) { post(id: $id) { title } }";
const variables = { id: 1 };
const two = `${query} query Two { __typename }`;
let direct, throughApollo;
beforeAll(async () => {
  const config = { writable: true, resolvers: [Failing], workbench: false };
  direct = await startBlog(sqlite, config);
  const plugin = { requestDidStart: async () => ({ executionDidStart: async () => ({ willResolveField() {} }) }) };
  throughApollo = await startBlog(sqlite, { ...config, apolloPlugins: [plugin] });
});

afterEach(() => vi.restoreAllMocks());

async function ask(client, body, accept = "*/*") {
  const { status, text, headers } = await client.send("/graphql", {
    method: "POST",
    body: JSON.stringify(body),
    headers: { accept },
  });
  return { status, text, headers: [...headers].filter(([name]) => name !== "date" && name !== "ambo-request-id") };
}

test.each([
  [{ query, variables }, true],
  [{ query, variables, operationName: null, extensions: { client: "x" } }, true],
  [{ query, variables }, true, "application/graphql-response+json, application/json;q=0.9"],
  [{ query: two, variables: null, operationName: "Two" }, true],
  [{ query, variables }, false, "text/html"],
  [{ query: two }, false],
  [{ query, variables, operationName: "" }, false],
  [{ query, variables, operationName: 1 }, false],
  [{ query, variables: { id: "x" } }, false],
  [{ query, variables: "{}" }, false],
  [{ query, variables: [] }, false],
  [{ query, variables, extensions: "{}" }, false],
  [{ query, variables, extensions: { persistedQuery: { version: 1, sha256Hash: "a" } } }, false],
  [{ query: "{ posts(first: 1001) { nodes { id } } }" }, false],
  [{ query: "subscription { post }" }, false],
  [{ query: "mutation { teapot }" }, false],
  [[{ query, variables }], false],
])("%j gets Apollo's answer, and skips Apollo: %s", async (body, skips, accept) => {
  const expected = await ask(throughApollo, body, accept);
  expect(await ask(direct, body, accept)).toEqual(expected);
  const entered = vi.spyOn(ApolloServer.prototype, "executeHTTPGraphQLRequest");
  expect(await ask(direct, body, accept)).toEqual(expected);
  expect(entered).toHaveBeenCalledTimes(skips ? 0 : 1);
});

test("an operation that fails runs once", async () => {
  runs = 0;
  for (const _ of [1, 2, 3]) expect((await ask(direct, { query: "mutation { teapot }" })).status).toBe(418);
  expect(runs).toBe(3);
});
