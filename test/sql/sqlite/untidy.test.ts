import { expect, test } from "vitest";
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
