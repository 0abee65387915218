import { createHash } from "node:crypto";
import { getIntrospectionQuery } from "graphql";
import { beforeAll, describe, expect, test } from "vitest";
import { startBlog } from "../plan/blog.js";
import { sqlite } from "../support/sqlite.js";

const TITLE = "query Title($id: BigInt!) { post(id: $id) { title } }";
const ANY_OPTION =
  "query ($resource: String!, $option: JSON) { ...Rows } fragment Rows on Query { rows: getOption(resource: $resource, option: $option) }";
const option = (text, pageNo, changes) => ({
  searchExpression: `title%${text}`,
  loadedPropertyOption: { loadedProperties: ["title"] },
  paginationOption: { pageSize: 1, pageNo },
  ...changes,
});
const TITLE_1 = { post: { title: "Ada public" } };

let blog;
beforeAll(async () => {
  const getOption = [{ resource: "posts", option: option("x", 1) }, { resource: "comments/:id" }];
  blog = await startBlog(sqlite, { persistedOperations: { graphql: { title: TITLE, any: ANY_OPTION }, getOption } });
});

describe("GraphQL", () => {
  const extensions = (sha256Hash) => ({ persistedQuery: { version: 1, sha256Hash } });
  const byId = (id, query) =>
    blog.send("/graphql", {
      method: "POST",
      body: JSON.stringify({ query, variables: { id: 1 }, extensions: extensions(id) }),
    });

  test("runs a listed document by its text, however it is laid out", async () => {
    expect(await blog.data(TITLE, { id: 1 })).toEqual(TITLE_1);
    expect(await blog.data(`\ufeff# one post\r\n${TITLE.replaceAll(" {", "\r\n\t{")}`, { id: 1 })).toEqual(TITLE_1);
  });

  test("runs one by its id or its hash, by POST or GET", async () => {
    expect((await byId("title")).data).toEqual(TITLE_1);
    expect((await byId(createHash("sha256").update(TITLE).digest("hex"))).data).toEqual(TITLE_1);
    const query = new URLSearchParams({ variables: '{"id":1}', extensions: JSON.stringify(extensions("title")) });
    expect((await blog.send(`/graphql?${query}`)).data).toEqual(TITLE_1);
  });

  test("refuses any other, and suggests nothing", async () => {
    const others = [
      TITLE.replace("title", "score"),
      `${TITLE} query B { __typename }`,
      "{ pots }",
      "{",
      getIntrospectionQuery(),
    ];
    const answers = [...others, ...others].map((source) => blog.graphql(source, { id: 1 }));
    for (const answer of await Promise.all([...answers, byId("other"), byId("title", "{ __typename }")])) {
      expect(answer.status).toBe(403);
      expect(answer.errors).toMatchObject([
        { message: expect.stringContaining("persistedOperations"), extensions: { code: "FORBIDDEN" } },
      ]);
    }
  });
});

describe("GetOption, on /api and as a field", () => {
  test("runs a listed option with other values and pages", async () => {
    const rows = [{ id: 4, title: "Bola draft" }];
    expect((await blog.api("Post", option("bola", 2))).data).toEqual(rows);
    expect(await blog.data(ANY_OPTION, { resource: "posts", option: option("bola", 2) })).toEqual({ rows });
    expect((await blog.send("/api/comments/1")).data).toMatchObject({ body: "on 1" });
  });

  test.each([
    ["posts", {}],
    ["comments", {}],
    ["posts", option("a", 1, { searchExpression: "title%a||score>0" })],
    ["posts", option("a", 1, { loadedPropertyOption: { loadedProperties: ["title", "author.ssn"] } })],
    ["posts", option("a", 1, { sortOption: { property: "score" } })],
    ["posts", option("a", 1, { paginationOption: null })],
    ["posts", option("a", 1, { withTotal: true })],
  ])("refuses %s with %j", async (resource, other) => {
    expect(await blog.api(resource, other)).toMatchObject({ status: 403, errorCode: "FORBIDDEN" });
    expect((await blog.error(ANY_OPTION, { resource, option: other })).code).toBe("FORBIDDEN");
  });

  test("is closed by a list of documents alone", async () => {
    const closed = await startBlog(sqlite, { persistedOperations: { graphql: [TITLE] } });
    expect(await closed.data(TITLE, { id: 1 })).toEqual(TITLE_1);
    for (const path of ["/api/posts", "/api/posts/1"]) expect((await closed.send(path)).status).toBe(403);
  });
});
