import { beforeAll, describe, expect, test } from "vitest";
import { engines } from "../../support/engines.js";
import { startGateway } from "../../support/gateway.js";
import { postgres } from "../../support/postgres.js";
import { ids, pluck, serveScript } from "./every-way.js";

const ODD_KEYS = [
  "a.b",
  'say "a"',
  "it's",
  "$",
  "$.a",
  "a[0]",
  "0",
  "007",
  "-1",
  "#-1",
  "*",
  "",
  " ",
  "a\\b",
  "a\nb",
  "{a,b}",
  "NULL",
  "é",
  "😀",
  "__proto__",
  "constructor",
];

const DOCUMENTS = [
  /* 1 */ '{"n": 5, "a": {"b": "x"}, "list": [5, "y", {"k": 1, "j": 2}], "on": true, "city": "Lagos"}',
  /* 2 */ '{"n": "5", "list": ["5", [5]], "on": "true", "\\u0063ity": "\\u004cagos"}',
  /* 3 */ '{"n": 5.0, "list": 5, "on": 1, "city": "LAGOS Island"}',
  /* 4 */ '{"n": 12345678901234567890, "list": [], "city": null}',
  /* 5 */ '{"n": 12345678901234567891, "city": "null"}',
  /* 6 */ '{"n": 0.5e1, "list": [12345678901234567891]}',
  /* 7 */ "null",
  /* 8 */ null,
  /* 9 */ '["first", "last"]',
  /* 10 */ JSON.stringify(Object.fromEntries(ODD_KEYS.map((key) => [key, { [key]: `at ${key}` }]))),
];

const rowsSql = DOCUMENTS.map((it, at) => `(${at + 1}, ${it && `'${it.replaceAll("'", "''")}'`})`);

/** The ids that a search finds, once its translation has found the same. */
async function searched(client, resource, searchExpression) {
  const option = {
    searchExpression,
    loadedPropertyOption: { loadedProperties: ["id"] },
    paginationOption: { pageSize: 50 },
  };
  const answer = await client.api(resource, option);
  expect(answer.errorMessage).toBeNull();
  const { query, variables, notes } = client.gateway.translate(resource, option);
  expect({ rows: (await client.data(query, variables))[resource].nodes, notes }).toEqual({
    rows: answer.data,
    notes: [],
  });
  return ids(answer.data);
}

describe.each(engines.flatMap((engine) => ["json", "jsonb"].map((type) => ({ ...engine, type }))))(
  "$type on $name",
  (engine) => {
    let client;
    beforeAll(async () => {
      const toBinary = engine.name === "sqlite" && engine.type === "jsonb" ? "update item set meta = jsonb(meta)" : "";
      client = await serveScript(
        engine,
        `create table item (id integer primary key, meta ${engine.type}); insert into item values ${rowsSql}; ${toBinary}`,
      );
    });
    const found = async (condition) =>
      pluck((await client.data(`{ items(where: { meta: { ${condition} } }) { nodes { id } } }`)).items);

    test.each([
      ['path: "n", eq: 5', [1, 3, 6]],
      ['path: "n", eq: 5.00', [1, 3, 6]],
      ['path: "n", eq: "5"', [2]],
      ['path: "n", ne: 5', [2, 4, 5, 7, 8, 9, 10]],
      ['path: "n", in: ["5", 12345678901234567891]', [2, 5]],
      ['path: "n", eq: 12345678901234567890', [4]],
      ['path: "n", gt: 12345678901234567890', [5]],
      ['path: "n", gte: 5, lt: 5.00000000000000000001', [1, 3, 6]],
      ['path: "n", gte: ""', [2]],
      ['path: "n", contains: "5"', [2]],
      ['path: "on", eq: true', [1]],
      ['path: "list", has: 5', [1]],
      ['path: "list", has: [5.0]', [2]],
      ['path: "list", has: { j: 2, k: 1 }', [1]],
      ['path: "list", has: { k: 1 }', []],
      ['path: "list", has: 12345678901234567890', []],
      ['path: "list", eq: []', [4]],
      ['path: ["list", "2", "k"], eq: 1', [1]],
      ['path: "city", eq: "Lagos"', [1, 2]],
      ['path: "city", startsWith: "lagos"', [1, 2, 3]],
      ['path: "city", contains: "%"', []],
      ['path: "city", isNull: false', [1, 2, 3, 5]],
      ['path: "1", eq: "last"', [9]],
      ['path: "-1", eq: "last"', []],
      ['path: "#-1", eq: "last"', []],
      ['path: "length", isNull: false', []],
      ['has: "last"', [9]],
      ["isNull: true", [8]],
    ])("{ %s }", async (condition, expected) => {
      expect(await found(condition)).toEqual(expected);
    });

    test("any text is a key, and none of it reaches the SQL", async () => {
      for (const key of ODD_KEYS) {
        const { data, statements } = await client.graphql(
          "query ($meta: JSONFilter) { items(where: { meta: $meta }) { nodes { id } } }",
          { meta: { path: [key, key], eq: `at ${key}` } },
        );
        expect(pluck(data.items), key).toEqual([10]);
        expect(statements[0].sql).not.toMatch(/say |it's|a\[0\]|é|proto/);
      }
    });

    test.each([
      ['path: "n", lt: [1]', /lt on "meta.n" takes a string or a number/],
      ['path: "n", eq: null', /meta\.eq is null/],
      ['path: "n", eq: "a\\u0000"', /"meta.n".*NUL/],
      ['path: "a\\u0000", eq: 1', /path into meta.*NUL/],
      [`path: [${Array(33).fill('"a"')}], eq: 1`, /over 32 parts/],
      ['path: "n", gt: 1e999999', /1e999999/],
    ])("{ %s } is refused", async (condition, message) => {
      expect(await client.error(`{ items(where: { meta: { ${condition} } }) { totalCount } }`)).toEqual({
        code: "BAD_INPUT",
        message: expect.stringMatching(message),
      });
    });

    test.each([
      ["meta.n=5", [1, 2, 3, 6]],
      ["Meta.n=5.0", [1, 3, 6]],
      ["meta.N=5", []],
      ["meta.n!=5", [4, 5, 7, 8, 9, 10]],
      ["meta.n=12345678901234567891", [5]],
      ["meta.n>6", [4, 5]],
      ["meta.on=true", [1, 2]],
      ["meta.a.b=x||meta.1=last", [1, 9]],
      ["meta.list.1=y", [1]],
      ["meta.city%lagos&&!(meta.city=Lagos)", [3]],
      ["meta.city==null", [4, 6, 7, 8, 9, 10]],
      ['meta.city="null"', [5]],
      ["meta.city!=null", [1, 2, 3, 5]],
      ["meta==null", [8]],
    ])("the search %s, and its translation", async (search, expected) => {
      expect(await searched(client, "items", search)).toEqual(expected);
    });
  },
);

describe.runIf(engines.includes(postgres))("containers on postgres", () => {
  let database, client;
  beforeAll(async () => {
    database = await postgres.create(`
      create type mood as enum ('calm', 'on-edge');
      create table post (id int primary key, tags text[], codes varchar(3)[], sizes smallint[], moods mood[], owners uuid[], meta jsonb);
      insert into post values
        (1, '{x,"a,b"}', '{abc}', '{1,2}', '{on-edge}', '{00000000-0000-0000-0000-00000000000a}', '{"a": {"b": 5}, "list": ["x"]}'),
        (2, '{X,null}', '{ab}', '{{2},{3}}', '{calm}', '{}', null), (3, '{}', null, null, null, null, null), (4, null, null, null, null, null, null);
      create table bulk (like post including all);
      insert into bulk select * from post union all select n, array[n::text], array['z'], null, null, null, jsonb_build_object('a', n) from generate_series(5, 5000) n;
      create index bulk_tags on bulk using gin (tags);
      create index bulk_codes on bulk using gin (codes);
      create index bulk_meta on bulk using gin (meta jsonb_path_ops);
      analyze`);
    client = await startGateway({ database: database.location });
  });

  test.each([
    ['codes: { has: "abcd" }', []],
    ["sizes: { has: 2 }", [1, 2]],
    ["sizes: { hasSome: [3, 99999] }", [2]],
    ["sizes: { hasEvery: [1, 99999] }", []],
    ["moods: { has: on_edge }", [1]],
    ['owners: { hasSome: ["no uuid", "00000000-0000-0000-0000-00000000000A"] }', [1]],
    ["tags: { hasEvery: [] }", [1, 2, 3]],
    ["tags: { isEmpty: false }", [1, 2]],
  ])("{ %s }", async (where, expected) => {
    expect(pluck((await client.data(`{ posts(where: { ${where} }) { nodes { id } } }`)).posts)).toEqual(expected);
  });

  test.each([
    ["tags=x", [1]],
    ["tags=a,b", [1]],
    ["tags!=x", [2, 3, 4]],
    ["tags=x||tags=X", [1, 2]],
    ["sizes=2&&sizes=3", [2]],
    ["moods=on-edge", [1]],
    ["tags==null", [4]],
    ["moods=on-edge&&tags=x&&meta.a.b<5.00000000000000000001", [1]],
  ])("the search %s, and its translation", async (search, expected) => {
    expect(await searched(client, "posts", search)).toEqual(expected);
  });

  test.each(["sizes=many", "sizes>1", "tags%x"])("the search %s is refused", async (searchExpression) => {
    expect(await client.api("posts", { searchExpression })).toMatchObject({
      errorCode: "BAD_SEARCH_EXPRESSION",
      errorMessage: expect.stringMatching(/sizes|tags/),
    });
  });

  test.each([
    ['where: { tags: { has: "x" } }', "bulk_tags"],
    ['where: { codes: { hasSome: ["abc", "no"] } }', "bulk_codes"],
    ['where: { meta: { path: ["a", "b"], eq: 5 } }', "bulk_meta"],
    ['where: { meta: { path: "list", has: "x" } }', "bulk_meta"],
    ['search: "meta.a.b=5"', "bulk_meta"],
  ])("%s uses a GIN index", async (args, index) => {
    const { data, statements } = await client.graphql(`{ bulks(${args}) { totalCount } }`);
    expect(data.bulks.totalCount).toBe(1);
    const plan = await database.query(`explain ${statements[0].sql}`, statements[0].params);
    expect(JSON.stringify(plan)).toContain(`Bitmap Index Scan on ${index}`);
  });
});
