import { beforeAll, describe, expect, test } from "vitest";
import { ids, pluck, serveScript, walk } from "../../execute/read/every-way.js";
import { sqlite } from "../../support/sqlite.js";

describe("a stored value that does not fit its column", () => {
  const MISFITS = [
    ["integer", "'abc'", '"abc"'],
    ["integer", "1.5", "1.5"],
    ["real", "'n/a'", '"n/a"'],
    ["real", "-9e999", "-Infinity"],
    ["numeric", "'1,5'", '"1,5"'],
    ["boolean", "2", "2"],
    ["boolean", "'true'", '"true"'],
    ["datetime", "'31/01/2021'", '"31/01/2021"'],
    ["datetime", "'2021-02-30'", '"2021-02-30"'],
    ["date", "'2021-01-31 10:00:00'", '"2021-01-31 10:00:00"'],
    ["text", "x'ff00'", "2 bytes of binary data"],
    ["blob", "'words'", '"words"'],
    ["json", "'{\"a\":'", '"{\\"a\\":"'],
    ["", "x'ff'", "1 bytes of binary data"],
  ];
  let client;
  beforeAll(async () => {
    client = await serveScript(
      sqlite,
      `create table odd (id integer primary key, self_id integer references odd, secret integer, ${MISFITS.map(([type], at) => `c${at} ${type}`)});
      insert into odd values (7, 7, 'hush', ${MISFITS.map(([, value]) => value)});
      insert into odd (id, c${MISFITS.length - 1}) values (8, 'text');`,
      { entities: { odd: { hidden: ["secret"] } } },
    );
  });

  test.each(MISFITS.map((it, at) => [...it, `c${at}`]))(
    "%s holding %s is an error that names it",
    async (_type, _value, shown, column) => {
      const message = expect.stringContaining(
        `Table "odd", column "${column}", the row with id = 7: ${shown} does not fit`,
      );
      expect(await client.error(`{ odds { nodes { self { ${column} } } } }`)).toEqual({ code: "INTERNAL", message });
      const option = { loadedPropertyOption: { loadedProperties: [column] }, paginationOption: { pageSize: 5 } };
      expect(await client.api("odds", option)).toMatchObject({ status: 500, errorMessage: message });
    },
  );

  test("spoils only the field that shows it, and stays out of the log", async () => {
    const answer = await client.graphql("{ bad: odd(id: 7) { c0 } good: odd(id: 7) { id } other: odd(id: 8) { c0 } }");
    expect(answer.data).toEqual({ bad: null, good: { id: 7 }, other: { c0: null } });
    const logged = client.logs
      .filter((log) => log.level === "error")
      .map((log) => log.err.message)
      .join();
    expect(logged).toContain('column "c0"');
    expect(logged).not.toContain("abc");
  });

  test("is an error in a cursor, and in a sum", async () => {
    expect((await client.error("{ odds(orderBy: { c0: ASC }) { edges { cursor } } }")).message).toContain(
      'column "c0"',
    );
    for (const figure of ["sum { c0 }", "avg { c2 }", "sum { c4 }", "max { c0 }"]) {
      expect((await client.error(`{ odds { aggregate { ${figure} } } }`)).message, figure).toMatch(
        /^Table "odd", column "c\d", the \w+: .* does not fit/,
      );
    }
  });

  test("in a hidden column is not told to whoever called the user's code", async () => {
    const reading = client.gateway.unitOfWork((work) => work.repository("Odd").get(7));
    await expect(reading).rejects.toThrow(/^Table "odd", column "secret": a stored value does not fit/);
  });
});

describe("SQLite's loose types", () => {
  let client;
  beforeAll(async () => {
    client = await serveScript(
      sqlite,
      `create table loose (id integer primary key, it, forced, counted);
      insert into loose values (1, 10, 10, '10'), (2, 9, 9, 9), (3, 'b', 'b', 2), (4, '10', '10', null), (5, 1.5, 1.5, null),
        (6, null, null, null), (7, 9007199254740993, 3, null);
      create table thing (code primary key, name text);
      insert into thing values (2, 'two'), ('x', 'ex'), (2.5, 'half'), ('007', 'bond');
      create table word (id integer primary key, text text collate nocase);
      create index word_text on word (text);
      insert into word (text) values ('b'), ('A'), ('B'), ('a'), (null), ('C');
      create table price (id integer primary key, amount decimal(10, 2), exact text, paid boolean, doc jsonb);
      insert into price values (1, 0.1, '10.50', 1, jsonb('{"a":[1]}')), (2, 0.2, '9.000000000000000000001', 0, null), (3, 1e21, null, null, '7');
      create table huge (id integer primary key, size integer);
      insert into huge (size) values (9223372036854775807), (1);
      create table derived (id integer primary key, doc text, inner text as (doc -> 'a'));
      insert into derived values (1, '{"a":[1]}');
      create view summary as
        select id, json_object('a', id) as made, cast(json_array(id) as text) as typed, id * 1.5 as half, (select count(*) from loose) as count from derived;
      create view typed_json as select id, "inner" as it from derived;
      create table event (payload json, kind text collate nocase);
      insert into event values ('1', 'a'), ('2', 'A'), ('3', 'a');`,
      {
        entities: {
          loose: { columns: { forced: { type: "String" }, counted: { type: "Int" } } },
          price: { columns: { exact: { type: "Decimal" } } },
          summary: { key: ["id"] },
          typed_json: { key: ["id"] },
        },
      },
    );
  });
  const matching = async (list, where) =>
    pluck((await client.data(`{ it: ${list}(where: ${where}) { nodes { id } } }`)).it);

  test("an untyped column reads as text, and pages with numbers before text", async () => {
    const rows = await walk(client, "looses", "orderBy: { it: ASC }", "it", { size: 2 });
    expect(rows.map((row) => row.it)).toEqual([null, "1.5", "9", "10", "9007199254740993", "10", "b"]);
    expect(ids(await walk(client, "looses", "orderBy: { forced: ASC }", "id", { size: 2, backwards: true }))).toEqual([
      6, 5, 7, 2, 1, 4, 3,
    ]);
  });

  test("an untyped column matches what it shows", async () => {
    expect(await matching("looses", '{ it: { eq: "10" } }')).toEqual([1, 4]);
    expect(await matching("looses", '{ it: { in: ["1.5", "b", "9007199254740993"] } }')).toEqual([3, 5, 7]);
    expect(await matching("looses", '{ it: { startsWith: "1" } }')).toEqual([1, 4, 5]);
    expect(await matching("looses", "{ counted: { gt: 2, lte: 10 } }")).toEqual([1, 2]);
  });

  test("an untyped key finds its row", async () => {
    const rows = await walk(client, "things", "", "code name nodeId");
    expect(rows.map((row) => row.code)).toEqual(["2", "2.5", "007", "x"]);
    for (const { code, name, nodeId } of rows) {
      expect(
        await client.data(`{ thing(code: "${code}") { name } node(nodeId: "${nodeId}") { ... on Thing { name } } }`),
      ).toEqual({ thing: { name }, node: { name } });
    }
  });

  test("a NOCASE column sorts, pages and compares as its collation does", async () => {
    for (const backwards of [false, true]) {
      expect(ids(await walk(client, "words", "orderBy: { text: ASC }", "id", { size: 2, backwards }))).toEqual([
        5, 2, 4, 1, 3, 6,
      ]);
    }
    const { words } = await client.data("{ words(orderBy: { text: DESC }) { totalCount nodes { id } } }");
    expect(pluck(words)).toEqual([6, 1, 3, 2, 4, 5]);
    expect(await matching("words", '{ text: { in: ["a"] } }')).toEqual([2, 4]);
  });

  test("decimals are strings in GraphQL and numbers in GetOption, and sum without noise", async () => {
    const { prices, small } = await client.data(`{
      prices(orderBy: { exact: DESC }) { nodes { amount exact paid doc } }
      small: prices(where: { amount: { lt: 1 } }) { aggregate { sum { amount } avg { amount } } }
    }`);
    expect(prices.nodes).toEqual([
      { amount: "0.1", exact: "10.50", paid: true, doc: { a: [1] } },
      { amount: "0.2", exact: "9.000000000000000000001", paid: false, doc: null },
      { amount: "1000000000000000000000", exact: null, paid: null, doc: 7 },
    ]);
    expect(small.aggregate).toEqual({ sum: { amount: "0.3" }, avg: { amount: "0.15" } });
    expect((await client.api("prices", { paginationOption: { pageSize: 3 } })).text).toContain(
      '"amount":0.2,"exact":9.000000000000000000001,',
    );
  });

  test("a sum beyond 64 bits is refused", async () => {
    expect(await client.error("{ huges { aggregate { sum { size } } } }")).toEqual({
      code: "BAD_INPUT",
      message: expect.stringContaining("64 bits"),
    });
  });

  test("text that a JSON function made is still text", async () => {
    const row = { made: '{"a":1}', typed: "[1]", half: "1.5", count: "7" };
    const fields = "made typed half count";
    expect(
      await client.data(
        `{ summary(id: 1) { ${fields} } summaries { nodes { ${fields} } } derived(id: 1) { inner } typedJson(id: 1) { it } }`,
      ),
    ).toEqual({
      summary: row,
      summaries: { nodes: [row] },
      derived: { inner: "[1]" },
      typedJson: { it: "[1]" },
    });
  });

  test("keyless rows that tie in every sortable column are each paged once", async () => {
    for (const backwards of [false, true]) {
      expect((await walk(client, "events", "", "payload", { backwards })).map((row) => row.payload)).toEqual([1, 2, 3]);
    }
  });
});
