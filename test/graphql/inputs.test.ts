import { scalars } from "ambo-gateway";
import { Arg, Query, Resolver } from "type-graphql";
import { afterEach, beforeAll, describe, expect, test, vi } from "vitest";
import { startBlog } from "../plan/blog.js";
import { engines } from "../support/engines.js";
import { startGateway } from "../support/gateway.js";
import { sqlite } from "../support/sqlite.js";

const post = (client, body) => client.send("/graphql", { method: "POST", body });
const withVariables = (query, json) => `{"variables":${json},"query":${JSON.stringify(query)}}`;
const times = (count, text) => Array(count).fill(text).join();
afterEach(() => vi.restoreAllMocks());

describe.each(engines)("JSON input, on $name", (engine) => {
  let database, client;
  beforeAll(async () => {
    database = await engine.create({
      sqlite: `create table docs (id integer primary key, body json, price decimal(30,2), ratio real, "constructor" text)`,
      postgres: `create table docs (id serial primary key, body jsonb, price numeric(30,2), ratio float8, "constructor" text)`,
    });
    client = await startGateway({ database: database.location, writable: true });
  });
  const stored = async ({ data, text }) => {
    expect(text).not.toContain("errors");
    const [row] = await database.query("select cast(body as text) as body from docs where id = ?", [data.doc.id]);
    return row.body.replaceAll(" ", "");
  };
  const BODY = '{"m":[0.12345678901234567890123,"12345678901234567890"],"n":12345678901234567890}';
  const LITERAL = BODY.replace(/"([mn])"/g, "$1");
  const create = (input, variables = "") =>
    `mutation ${variables} { doc: createDoc(input: ${input}) { id body ratio } }`;

  test.each([
    ["a literal", create(`{ body: ${LITERAL} }`), "{}"],
    ["a variable", create("{ body: $b }", "($b: JSON)"), `{"b":${BODY}}`],
    ["an input in a variable", create("$i", "($i: DocCreateInput!)"), `{"i":{"body":${BODY}}}`],
    ["a variable's default", create("{ body: $b }", `($b: JSON = ${LITERAL})`), "{}"],
    [
      "a variable inside a literal",
      create(`{ body: ${LITERAL.replace(/n:\d+/, "n: $n")} }`, "($n: JSON)"),
      '{"n":12345678901234567890}',
    ],
  ])("keeps every digit in %s", async (_, query, variables) => {
    // The second time, the document is known.
    for (const _ of [1, 2]) {
      const answer = await post(client, withVariables(query, variables));
      expect(await stored(answer)).toBe(BODY);
      expect(answer.text.replaceAll(" ", "")).toContain(BODY);
    }
  });

  test("a long number is still a number for a Float", async () => {
    const input = '{"i":{"body":1,"ratio":0.50000000000000000001}}';
    const { data } = await post(client, withVariables(create("$i", "($i: DocCreateInput!)"), input));
    expect(data.doc.ratio).toBe(0.5);
  });

  test.skipIf(engine === sqlite)(
    "a Decimal that is sent as a number keeps every digit, by POST and by GET",
    async () => {
      const digits = "12345678901234567890.12";
      const query = "mutation ($rows: [DocCreateInput!]!) { createDocs(inputs: $rows) { price } }";
      const { data } = await post(client, withVariables(query, `{"rows":[{"price":${digits}}]}`));
      expect(data.createDocs).toEqual([{ price: digits }]);
      const search = new URLSearchParams({
        query: "query ($p: Decimal) { docs(where: { price: { eq: $p } }) { totalCount } }",
        variables: `{"p":${digits}}`,
      });
      expect((await client.send(`/graphql?${search}`)).data.docs.totalCount).toBe(1);
    },
  );

  test("an inline object is stored, whatever its keys", async () => {
    const answer = await client.graphql(create("{ body: { __proto__: { a: [{}] }, constructor: null } }"));
    expect(await stored(answer)).toBe('{"__proto__":{"a":[{}]},"constructor":null}');
  });

  test("a variable may omit a column named constructor, or set it", async () => {
    const query = "mutation ($rows: [DocCreateInput!]!) { createDocs(inputs: $rows) { constructor body } }";
    const rows = [{ body: { a: 1 } }, { constructor: "c" }, {}];
    expect(JSON.stringify((await client.data(query, { rows })).createDocs)).toBe(
      '[{"constructor":null,"body":{"a":1}},{"constructor":"c","body":null},{"constructor":null,"body":null}]',
    );
  });
});

test("a hand-written resolver gets plain JSON values, long numbers and all", async () => {
  @Resolver()
  class Echo {
    @Query(() => String)
    kindOf(@Arg("value", () => scalars.JSON) value) {
      return typeof value.n;
    }
  }
  const blog = await startBlog(sqlite, { resolvers: [Echo] });
  expect(await blog.data("{ kindOf(value: { n: 12345678901234567890 }) }")).toEqual({ kindOf: "number" });
});

describe("limits.inputRows", () => {
  const MANY = "mutation ($rows: [AuthorCreateInput!]!) { createAuthors(inputs: $rows) { id } }";
  const author = (posts) => ({ name: "a", posts: { create: Array(posts).fill({ title: "t" }) } });
  let blog;
  beforeAll(async () => {
    blog = await startBlog(sqlite, { writable: true, limits: { inputRows: 4 } });
  });
  const REFUSAL = { code: "LIMIT_EXCEEDED", message: expect.stringContaining("limits.inputRows is 4") };

  test("counts nested rows, keys, literals, and each use of a variable", async () => {
    await blog.data(MANY, { rows: [author(1), author(1)] });
    expect(await blog.error(MANY, { rows: [author(1), author(2)] })).toEqual(REFUSAL);
    const connect = [1, 2, 3, 4].map((id) => ({ id }));
    expect(await blog.error(MANY, { rows: { name: "a", posts: { connect } } })).toEqual(REFUSAL);
    const literal = (count) => `mutation { createAuthors(inputs: [${times(count, '{ name: "a" }')}]) { id } }`;
    await blog.data(literal(4));
    expect(await blog.error(literal(5))).toEqual(REFUSAL);
    const twice = MANY.replace(/\{ (.*) \}$/, "{ a: $1 b: $1 }");
    await blog.data(twice, { rows: [author(1)] });
    expect(await blog.error(twice, { rows: [author(2)] })).toEqual(REFUSAL);
  });

  test("comes before coercion", async () => {
    expect(await blog.error(MANY, { rows: Array(5).fill({ nothing: 1 }) })).toEqual(REFUSAL);
  });
});

describe("a body of megabytes", () => {
  let client;
  beforeAll(async () => {
    const { location } = await sqlite.create("create table docs (id integer primary key, body json)");
    client = await startGateway({ database: location, writable: true });
  });
  const CREATE = "mutation ($v: [DocCreateInput!]!) { createDocs(inputs: $v) { id } }";
  const FILTER = "query ($v: DocWhere) { docs(where: $v) { totalCount } }";

  test.each([
    ["inputRows", CREATE, `[${times(1_000_000, "{}")}]`],
    ["filterComparisons", FILTER, `{"or":[${times(450_000, '{"id":{"gt":1}}')}]}`],
    ["bodyBytes", CREATE, `[{"body":[${times(2_000_000, "{}")}]}]`],
  ])("that is past %s is refused without being parsed", async (limit, query, value) => {
    const body = withVariables(query, `{"v":${value}}`);
    const parse = vi.spyOn(JSON, "parse");
    const { errors } = await post(client, body);
    expect(errors[0].message).toContain(`limits.${limit}`);
    expect(Math.max(...parse.mock.calls.map(([text]) => text.length))).toBeLessThan(body.length / 2);
  });

  test("is not refused for the objects in a JSON value, nor for brackets in text", async () => {
    const body = { objects: Array(120_000).fill({}), text: '\\",[{'.repeat(50_000) };
    const { createDocs } = await client.data(CREATE, { v: [{ body }] });
    const { text } = await client.graphql(`{ doc(id: ${createDocs[0].id}) { body } }`, {}, { "ambo-explain": "" });
    expect(text).toBe(JSON.stringify({ data: { doc: { body } } }));
  });
});
