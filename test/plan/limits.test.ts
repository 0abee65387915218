import { getIntrospectionQuery } from "graphql";
import { beforeAll, describe, expect, test } from "vitest";
import { engines } from "../support/engines.js";
import { rawRequest, startBlog } from "./blog.js";

const times = (count, make) => Array.from({ length: count }, (_, at) => make(at));
const nest = (depth, wrap, core) => times(depth, (at) => at).reduce(wrap, core);
const filtered = (where) => (blog) =>
  blog.graphql("query ($where: AuthorWhere) { authors(where: $where) { totalCount } }", { where });
const searched = (searchExpression) => (blog) => blog.api("authors", { searchExpression });
const graphql = (query) => (blog) => blog.graphql(query);
const api = (option) => (blog) => blog.api("authors", option);
const padded = (path, json, bytes) => (blog) => blog.send(path, { method: "POST", body: json.padEnd(bytes) });
const toMany = (at) => (at % 2 ? "author" : "posts");

/** For each limit and protocol: its default, and a request of a given size. */
const CASES = [
  ["bodyBytes", "GraphQL", 8 * 1024 * 1024, (n) => padded("/graphql", '{"query":"{ __typename }"}', n)],
  ["bodyBytes", "GetOption", 8 * 1024 * 1024, (n) => padded("/api/authors", "{}", n)],
  [
    "documentTokens",
    "GraphQL",
    15_000,
    (n) => graphql(`{ authors(where: { id: { in: [${times(n - 20, (at) => at)}] } }) { totalCount } }`),
  ],
  ["documentFields", "aliases", 2_000, (n) => graphql(`{ author(id: 1) { ${times(n - 1, (at) => `a${at}: name`)} } }`)],
  [
    "documentFields",
    "root fields",
    2_000,
    (n) =>
      graphql(
        `{ ${times(n, (at) => (at < 500 ? "" : at < 1_000 ? `a${at}: author(id: 1) { id }` : `a${at}: __typename`))} }`,
      ),
  ],
  [
    "documentFields",
    "fragments",
    2_000,
    (n) =>
      graphql(
        `{ ${times(10, (at) => `a${at}: author(id: 1) { ...F }`)} ${"__typename".repeat(n - 2_000)} } fragment F on Author { ${times(199, (at) => `a${at}: id`)} }`,
      ),
  ],
  [
    "relationDepth",
    "a selection",
    12,
    (n) => graphql(`{ author(id: 3) { ${nest(n, (inner) => `mentor { ${inner} }`, "id")} } }`),
  ],
  [
    "relationDepth",
    "a selection of lists",
    12,
    (n) =>
      graphql(
        `{ author(id: 3) { ${nest(n, (inner, at) => ((n - at) % 2 ? `posts(first: 2) { totalCount nodes { ${inner} } }` : `author { ${inner} }`), "id")} } }`,
      ),
  ],
  [
    "relationDepth",
    "a where",
    12,
    (n) =>
      filtered(
        nest(n, (inner, at) => ((n - at) % 2 ? { posts: { every: inner } } : { author: inner }), { id: { gt: 0 } }),
      ),
  ],
  [
    "relationDepth",
    "an orderBy",
    12,
    (n) =>
      graphql(
        `{ authors(orderBy: [${nest(n, (inner) => `{ mentor: ${inner} }`, "{ name: ASC }")}]) { edges { cursor } } }`,
      ),
  ],
  [
    "relationDepth",
    "loaded properties",
    12,
    (n) => api({ loadedPropertyOption: { loadedProperties: [`${times(n, toMany).join(".")}.id`] } }),
  ],
  ["relationDepth", "an expression", 12, (n) => searched(`${times(n, toMany).join(".")}.id>0`)],
  ["relationDepth", "a sortOption", 12, (n) => api({ sortOption: { property: `${"mentor.".repeat(n)}name` } })],
  ["filterComparisons", "a where", 5_000, (n) => filtered({ or: times(n, (at) => ({ salary: { gt: at } })) })],
  [
    "filterComparisons",
    "a where of texts",
    5_000,
    (n) => filtered({ or: times(n, (at) => ({ name: { contains: `x${at}` } })) }),
  ],
  [
    "filterComparisons",
    "a search",
    5_000,
    (n) => graphql(`{ authors(search: "${times(n, (at) => `salary>${at}`).join("&&")}") { totalCount } }`),
  ],
  ["filterComparisons", "an expression", 5_000, (n) => searched(times(n, (at) => `salary>${at}`).join("||"))],
  ["filterComparisons", "a chain of keys", 5_000, (n) => searched(times(n, (at) => `id=${at}`).join(" ||"))],
  [
    "filterComparisons",
    "a tree",
    5_000,
    (n) => {
      const leaf = (at) => `{"property":"salary","operator":">","value":${at}}`;
      const tree = nest(
        n - 1,
        (inner, at) => `{"leftSearch":${inner},"binaryOperator":"or","rightSearch":${leaf(at)}}`,
        leaf(-1),
      );
      return padded("/api/authors", `{"searchOption":{"expression":${tree}}}`, 0);
    },
  ],
  [
    "filterDepth",
    "a where",
    64,
    (n) =>
      filtered(
        nest(n, (inner, at) => ({ [at % 2 ? "and" : "or"]: [{ salary: { gt: at } }, inner] }), { id: { gt: 0 } }),
      ),
  ],
  [
    "filterDepth",
    "an expression",
    64,
    (n) => searched(nest(n, (inner, at) => `salary>${at}${at % 2 ? "&&" : "||"}(${inner})`, "id>0")),
  ],
  ["maxPageSize", "first", 1_000, (n) => graphql(`{ authors(first: ${n}) { nodes { id } } }`)],
  ["maxPageSize", "a nested last", 1_000, (n) => graphql(`{ author(id: 1) { posts(last: ${n}) { nodes { id } } } }`)],
];

function expectServed({ status, errors, errorMessage }) {
  expect(errors?.[0].message ?? errorMessage ?? null).toBeNull();
  expect(status).toBe(200);
}

function expectRefused({ text }, limit) {
  expect(text.slice(0, 1_000)).toMatch(new RegExp(`limits\\.${limit} is \\d+.*LIMIT_EXCEEDED`));
}

describe.each(engines)("limits on $name", (engine) => {
  let blog;
  beforeAll(async () => {
    // No test here is about time, and the machine may be busy.
    blog = await startBlog(engine, { writable: true, limits: { timeoutMs: 100_000 } });
  });

  test.each(CASES)("%s, in %s: %i passes and one more is refused by name", async (limit, _, most, request) => {
    expectServed(await request(most)(blog));
    const refused = await request(most + 1)(blog);
    expectRefused(refused, limit);
    if (refused.errorCode || limit === "bodyBytes") expect(refused.status).toBe(limit === "bodyBytes" ? 413 : 400);
  });

  test("a filter may be as wide as allowed at the end of the deepest relations, or at the deepest level", async () => {
    const wide = (count) => ({ or: times(count, (at) => ({ id: { gt: at } })) });
    expectServed(await filtered(nest(12, (inner) => ({ mentor: inner }), wide(5_000)))(blog));
    const level = (inner, at) => ({ [at % 2 ? "or" : "and"]: [{ id: { gt: at } }, inner] });
    expectServed(await filtered(nest(63, level, wide(5_000 - 63)))(blog));
  });

  test("a list of operands is one comparison", async () => {
    expectServed(await filtered({ id: { in: times(20_000, (at) => at) } })(blog));
  });

  test("brackets inside a variable's text are not nesting", async () => {
    expectServed(await filtered({ name: { in: ["\\", `\\"${"[".repeat(20_000)}`, "{".repeat(20_000)] } })(blog));
  });

  test("headerBytes counts the URL and headers together", async () => {
    const padding = (url, bytes) => {
      const headers = { host: "localhost", connection: "close", pad: "" };
      const used = url.length + Object.entries(headers).flat().join("").length;
      return rawRequest(blog.url + url, { headers: { ...headers, pad: "x".repeat(bytes - used) } });
    };
    for (const url of [`/api/authors?option=%7B${"%20".repeat(20_000)}%7D`, "/graphql?query=%7B__typename%7D"]) {
      expect((await padding(url, 65_536)).status).toBe(200);
      for (const bytes of [65_537, 500_000]) expectRefused(await padding(url, bytes), "headerBytes");
    }
  });

  test("a body with no declared length is refused as it passes bodyBytes", async () => {
    const parts = times(9, () => " ".repeat(1024 * 1024));
    const answer = await rawRequest(`${blog.url}/api/authors`, {
      method: "POST",
      parts,
      headers: { connection: "keep-alive" },
    });
    expect(answer.status).toBe(413);
    expectRefused(answer, "bodyBytes");
  });

  test.each([600, 2_000, 4_000, 100_000])("a filter nested %i deep is refused, not a crash", async (depth) => {
    const where = `${'{"not":'.repeat(depth)}{"id":{"eq":1}}${"}".repeat(depth)}`;
    for (const query of [
      "query ($w: PostWhere) { posts(where: $w) { totalCount } }",
      "mutation ($w: PostWhere!) { deletePosts(where: $w) }",
    ]) {
      const { text } = await padded("/graphql", `{"query":"${query}","variables":{"w":${where}}}`, 0)(blog);
      expect(text).toMatch(/limits\.filterDepth.*LIMIT_EXCEEDED/);
    }
    const literal = await blog.graphql(`{ posts(where: ${where.replaceAll('"', "")}) { totalCount } }`);
    expect(literal.text).toMatch(/limits\.(filterDepth|documentTokens).*LIMIT_EXCEEDED/);
  });

  test.each([
    [
      "documentFields",
      "fragments that double",
      `{ ...F60 } fragment F0 on Query { __typename } ${times(60, (at) => `fragment F${at + 1} on Query { ...F${at} ...F${at} }`)}`,
    ],
    ["documentFields", "one field repeated", `{ author(id: 1) { ${"name ".repeat(1_500)} } }`],
    ["documentTokens", "comments", `${"#\n".repeat(100_000)}{ __typename }`],
    ["relationDepth", "inline fragments", `${"{ ...".repeat(4_000)}{ __typename }${"}".repeat(4_000)}`],
    ["filterDepth", "lists", `{ getOption(resource: "posts", option: ${"[".repeat(7_000)}${"]".repeat(7_000)}) }`],
  ])("%s refuses a document of %s", async (limit, _, query) => expectRefused(await blog.graphql(query), limit));

  test("errors in a long document are reported, without locations", async () => {
    expect((await blog.graphql("\n{ nothing }")).errors[0].locations).toEqual([{ line: 2, column: 3 }]);
    expect((await blog.graphql(`${"\n".repeat(2_000)}{ nothing }`)).errors).toEqual([
      { message: expect.stringContaining("nothing"), extensions: { code: "GRAPHQL_VALIDATION_FAILED" } },
    ]);
  });

  test("the standard introspection query fits, with every option", async () => {
    const options = {
      specifiedByUrl: true,
      directiveIsRepeatable: true,
      schemaDescription: true,
      inputValueDeprecation: true,
      oneOf: true,
    };
    expectServed(await blog.graphql(getIntrospectionQuery(options)));
  });
});
