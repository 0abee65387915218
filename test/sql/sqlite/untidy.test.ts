import { describe, expect, test } from "vitest";
import { pluck, serveScript, walk } from "../../execute/read/every-way.js";
import { startGateway } from "../../support/gateway.js";
import { sqlite } from "../../support/sqlite.js";

async function serve(script, config) {
  return startGateway({ database: (await sqlite.create(script)).location, ...config });
}

test.each([
  { values: "('01/02/2020'), ('12/31/2019')", warns: true },
  { values: "('2020-01-02'), ('')", warns: true },
  { values: "(''), ('2020-01-02')", warns: true },
  { values: "('2020-01-02'), (null)", warns: false },
])("a date column of $values warns at start-up: $warns", async ({ values, warns }) => {
  const { logs } = await serve(`create table visit (day date); insert into visit values ${values}`);
  expect(logs.filter((line) => /"day" of "visit" holds text that is no ISO/.test(line.message))).toHaveLength(
    Number(warns),
  );
});

test("a number typed with commas is refused for an untyped column, where it would exceed every number", async () => {
  const { api } = await serve("create table sale (total); insert into sale values (5), (2000), ('1,000')");
  expect((await api("sales", { searchExpression: "total<1,000" })).errorMessage).toMatch(/no commas in a number/);
  expect((await api("sales", { searchExpression: "total>10&&total<3000" })).data).toContainEqual({ total: "2000" });
  expect((await api("sales", { searchExpression: "total=1,000" })).data).toEqual([{ total: "1,000" }]);
});

test("a decimal is written exactly or not at all", async () => {
  const { data, error } = await serve("create table item (id integer primary key, price numeric)", { writable: true });
  const create = "mutation ($price: Decimal) { createItem(input: { price: $price }) { price } }";
  const kept = {
    "1.50": "1.5",
    "0.00": "0",
    100: "100",
    "0.0000001": "0.0000001",
    "9007199254740993.0": "9007199254740993",
  };
  for (const [price, stored] of Object.entries(kept))
    expect((await data(create, { price })).createItem.price).toBe(stored);
  expect(await error(create, { price: "12345678901234567.89" })).toEqual({
    code: "BAD_INPUT",
    message: expect.stringMatching(/price cannot hold .* would round it/),
  });
  expect((await data("{ items { totalCount } }")).items.totalCount).toBe(5);
});

test("a table named like a pronoun keeps its name", async () => {
  const { data } = await serve("create table us (id integer primary key); insert into us values (1)");
  expect(await data("{ us(id: 1) { __typename } usList { totalCount } }")).toEqual({
    us: { __typename: "Us" },
    usList: { totalCount: 1 },
  });
});

test("a column of an unknown type that holds blobs is Bytes, in a view too", async () => {
  const { data } = await serve(
    `create table place (id integer primary key, spot POINT, label, photo);
    insert into place values (1, x'00ff01', cast('a' as blob), x'ff'), (2, x'4142', null, null);
    create table mark (id UUID primary key);
    create table visit (id integer primary key, mark_id UUID references mark);
    insert into mark values (x'ff');
    create view sight as select spot from place`,
    { writable: true },
  );
  expect(await data('mutation { createVisit(input: { markId: "/w==" }) { mark { id } } }')).toEqual({
    createVisit: { mark: { id: "/w==" } },
  });
  await data('mutation { createPlace(input: { spot: "AAEC" }) { id } }');
  expect(await data("{ place(id: 1) { label photo } sights { nodes { spot } } }")).toEqual({
    place: { label: "a", photo: "/w==" },
    sights: { nodes: [{ spot: "AAEC" }, { spot: "AP8B" }, { spot: "QUI=" }] },
  });
});

describe("prices and dates in text columns", () => {
  const PRICES = [
    "-0.5",
    "0.1",
    "0.1000000000000000055511151231",
    "9.5",
    "10",
    "10.00",
    "100.25",
    "79228162514264337593543950335",
  ];
  const script = `create table item (id integer primary key, price TEXT, sold TEXT, zip TEXT, version TEXT);
    insert into item select key, value, '2021-01-31 10:00:00' || iif(key = 1, '+05:00', '.' || key), '1000' || key, '1.' || key
    from json_each('${JSON.stringify(PRICES)}')`;
  const hints = (logs) => logs.filter((line) => line.message.includes("as text")).map((line) => line.message);

  test("get a hint that names the setting", async () => {
    const { logs } = await serve(script, { entities: { Item: { columns: { version: { type: "String" } } } } });
    expect(hints(logs)).toEqual([
      expect.stringContaining(
        'set entities.Item.columns.price.type to "Decimal" and entities.Item.columns.sold.type to "DateTime".',
      ),
    ]);
  });

  test("compare by value with it", async () => {
    const columns = { price: { type: "Decimal" }, sold: { type: "DateTime" }, version: { type: "String" } };
    const client = await serveScript(sqlite, script, { entities: { Item: { columns } } });
    expect(hints(client.logs)).toEqual([]);
    expect((await walk(client, "items", "orderBy: { price: ASC }", "price")).map((it) => it.price)).toEqual(PRICES);
    const data = await client.data(`{
      dear: items(where: { price: { gt: 9.5, lt: 101 } }) { nodes { id } aggregate { sum { price } } }
      listed: items(where: { price: { in: ["10.0", "${PRICES.at(-1)}"] } }) { nodes { id } }
      early: items(where: { sold: { lt: "2021-01-31T10:00:00.1Z" } }) { nodes { id } } }`);
    expect(Object.values(data).map((it) => pluck(it))).toEqual([
      [4, 5, 6],
      [4, 5, 7],
      [0, 1],
    ]);
    expect(data.dear.aggregate.sum.price).toBe("120.25");
  });
});
