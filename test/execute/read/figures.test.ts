import { beforeAll, describe, expect, test } from "vitest";
import { engines } from "../../support/engines.js";
import { ids, serveScript, walk } from "./every-way.js";

// As doubles, 0.1 + 0.2 is not 0.3, and 2^53 + 1 is 2^53. As text, 9.5 comes after 10.
const SHOP = `
  create table shop (id integer primary key, name text);
  create table sale (
    id integer primary key, shop_id integer references shop, stall_id integer references shop,
    price numeric(10, 2), units bigint, sold timestamp, meta json
  );
  create index sale_shop on sale (shop_id);
  insert into shop values (1, 'a'), (2, 'b'), (3, 'c'), (4, 'd'), (5, 'e'), (6, 'f');
  insert into sale (id, shop_id, price, units) values
    (1, 1, 0.1, 9007199254740992), (2, 1, 0.2, 1), (3, 2, 0.3, 9007199254740992),
    (4, 3, 9.5, 9007199254740993), (5, 3, 0.5, 1), (6, 4, 9.5, -5), (7, 5, null, null);
  update sale set stall_id = shop_id`;

describe.each(engines)("figures on $name", (engine) => {
  let client;
  beforeAll(async () => {
    client = await serveScript(engine, SHOP, { limits: { maxPageSize: 6 } });
  });
  const shopsOf = async (args) => {
    const { sales } = await client.data(`{ sales { groups(by: { shopId: VALUE }, ${args}) { key { shopId } } } }`);
    return sales.groups.map(({ key }) => key.shopId);
  };

  test("a group's figures are those that aggregate gives for its rows", async () => {
    const figures = ["sum", "avg", "min", "max"].map((name) => `${name} { price units }`);
    const { sales, shops } = await client.data(`{
      sales { groups(by: { shopId: VALUE }) { ${figures} } }
      shops(first: 5) { nodes { salesByShop { aggregate { ${figures} } } } }
    }`);
    expect(sales.groups).toEqual(shops.nodes.map((shop) => shop.salesByShop.aggregate));
    expect(sales.groups[0].sum).toEqual({ price: expect.stringMatching(/^0\.30?$/), units: "9007199254740993" });
  });

  test.each([
    ['having: { sum: { price: { eq: "0.3" } } }', [1, 2]],
    ["having: { sum: { price: { gt: 0.3 } } }", [3, 4]],
    ['having: { sum: { price: { in: ["10.00", "0.30"] } } }', [1, 2, 3]],
    ['having: { sum: { price: { ne: "0.3" } } }', [3, 4, 5]],
    ['having: { avg: { price: { eq: "0.15" } } }', [1]],
    ["having: { max: { price: { lt: 1 } }, count: { gt: 1 } }", [1]],
    ['having: { sum: { units: { eq: "9007199254740993" } } }', [1]],
    ['having: { sum: { units: { gt: "9007199254740992" } } }', [1, 3]],
    ["having: { sum: { units: { isNull: true } } }", [5]],
    ["orderBy: { sum: { price: DESC_NULLS_LAST } }", [3, 4, 1, 2, 5]],
    ["orderBy: { sum: { price: ASC_NULLS_LAST } }", [1, 2, 4, 3, 5]],
    ["orderBy: { sum: { units: ASC_NULLS_LAST } }", [4, 2, 1, 3, 5]],
  ])("%s is exact", async (args, expected) => {
    expect(await shopsOf(args)).toEqual(expected);
  });

  test.each([
    ["sum: { price: ASC_NULLS_LAST }", [1, 2, 4, 3, 5, 6]],
    ["sum: { price: DESC_NULLS_FIRST }", [5, 6, 3, 4, 1, 2]],
    ["avg: { price: ASC_NULLS_LAST }", [1, 2, 3, 4, 5, 6]],
    ["sum: { units: ASC_NULLS_LAST }", [4, 2, 1, 3, 5, 6]],
    ["max: { units: DESC_NULLS_LAST }", [3, 1, 2, 4, 5, 6]],
  ])("cursors keep every digit of { %s }, with an index and without", async (figure, expected) => {
    for (const [relation, backwards] of [
      ["salesByShop", false],
      ["salesByStall", true],
    ]) {
      const rows = await walk(client, "shops", `orderBy: { ${relation}: { ${figure} } }`, "id", { backwards });
      expect(ids(rows)).toEqual(expected);
    }
  });

  test("values that the database holds equal are one group, and keys read as their columns do", async () => {
    const rows = `insert into item values (1, 1.5, 'Red', 'on-edge', 7), (2, 1.50, 'RED', 'calm', 7), (3, 10, 'blue', 'calm', 10)`;
    const items = await serveScript(engine, {
      sqlite: `create table item (id integer primary key, price decimal, colour text collate nocase,
        mood text check (mood in ('calm', 'on-edge')), loose); ${rows}`,
      postgres: `create extension citext; create type mood as enum ('calm', 'on-edge');
        create table item (id integer primary key, price numeric, colour citext, mood mood, loose interval); ${rows.replace(/(7|10)\)/g, "'$1 days')")}`,
    });
    const groupsBy = async (column) => {
      const data = await items.data(`{ items { groups(by: { ${column}: VALUE }) { key { it: ${column} } count } } }`);
      return data.items.groups.map(({ key, count }) => `${count} of ${key.it}`).join(", ");
    };
    expect(await groupsBy("price")).toMatch(/^2 of 1\.50?, 1 of 10$/);
    expect(await groupsBy("colour")).toMatch(/^1 of blue, 2 of (Red|RED)$/);
    expect(await groupsBy("mood")).toMatch(/^2 of calm, 1 of on.edge$/);
    expect(await groupsBy("loose")).toMatch(/^2 of P?7\D*, 1 of P?10\D*$/);
  });

  test("a cursor of one figure does not serve another", async () => {
    const { shops } = await client.data(
      "{ shops(orderBy: { salesByShop: { min: { units: ASC } } }) { pageInfo { endCursor } } }",
    );
    const other = `{ shops(orderBy: { salesByShop: { max: { units: ASC } } }, after: "${shops.pageInfo.endCursor}") { totalCount } }`;
    expect((await client.error(other)).code).toBe("BAD_CURSOR");
  });

  test.each([
    ["groups(by: { price: MONTH }) { count }", /price.*"MONTH"/],
    ["groups(by: []) { count }", /"by" needs a term/],
    ["groups(by: { price: VALUE, units: VALUE }) { count }", /Write a list/],
    ["groups(by: [{ sold: YEAR }, { sold: MONTH }]) { count }", /sold twice/],
    ["groups(by: [{ shop: { name: VALUE } }, { shop: { name: VALUE } }]) { count }", /shop\.name twice/],
    ["groups(by: { price: VALUE }) { key { units } }", /key\.units is not in "by"/],
    ["groups(by: { shop: { name: VALUE } }) { key { stall { name } } }", /key\.stall\.name is not in "by"/],
    ["groups(by: { price: VALUE }, orderBy: { key: { units: ASC } }) { count }", /key\.units is not in "by"/],
    [
      "groups(by: { price: VALUE }, orderBy: { key: { shop: { salesByShop: { count: ASC } } } }) { count }",
      /salesByShop/,
    ],
    ["groups(by: { price: VALUE }, having: { count: { gt: null } }) { count }", /having\.count\.gt is null/],
    ["groups(by: { price: VALUE }, having: { count: null }) { count }", /having\.count/],
    ["groups(by: { price: VALUE }, having: { sum: null }) { count }", /having\.sum/],
    ["groups(by: { price: VALUE }, offset: -1) { count }", /"offset".*-1/],
    ["groups(by: { price: VALUE }, first: -1) { count }", /"first".*-1/],
  ])("%s is refused", async (field, message) => {
    expect(await client.error(`{ sales { ${field} } }`)).toEqual({
      code: "BAD_INPUT",
      message: expect.stringMatching(message),
    });
  });

  test("an offset goes with first only", async () => {
    expect(await client.error("{ sales(last: 1, offset: 1) { totalCount } }")).toEqual({
      code: "BAD_INPUT",
      message: expect.stringContaining('"offset" goes with "first"'),
    });
  });

  test("more groups than a page holds are an error, unless they are paged", async () => {
    const groups = (args) => `{ sales { groups(by: { id: VALUE }, ${args}) { count } } }`;
    const tooMany = { code: "LIMIT_EXCEEDED", message: expect.stringMatching(/maxPageSize.*"offset"/) };
    expect(await client.error(groups(""))).toEqual(tooMany);
    expect(await client.error(groups("first: 7"))).toEqual(tooMany);
    expect((await client.data(groups("first: 6"))).sales.groups).toHaveLength(6);
    expect((await client.data(groups("offset: 1"))).sales.groups).toHaveLength(6);
  });

  test("only the groups and figures that are selected are worked out", async () => {
    const sqlOf = async (selection) =>
      (await client.graphql(`{ sales { ${selection} } }`)).statements.map(({ sql }) => sql);
    const groups = "groups(by: { shopId: VALUE })";
    expect(await sqlOf(`totalCount ${groups} @skip(if: true) { count }`)).toEqual([
      expect.not.stringContaining("group by"),
    ]);
    const [only, ...others] = await sqlOf(`${groups} { sum { units } avg @skip(if: true) { price } }`);
    expect(others).toEqual([]);
    expect(only).toMatch(/sum\(.*group by/);
    expect(only).not.toMatch(/avg\(|count\(|price|join/);
  });

  test("a repository's groups are the same", async () => {
    const groups = await client.gateway.unitOfWork((work) =>
      work.repository("Sale").groups({
        by: { shop: { name: "VALUE" } },
        where: { price: { lt: 5 } },
        having: { sum: { price: { eq: "0.3" } } },
        orderBy: { count: "ASC" },
        max: ["id"],
      }),
    );
    expect(groups).toEqual([
      { key: { shop: { name: "b" } }, count: 1, max: { id: 3 } },
      { key: { shop: { name: "a" } }, count: 2, max: { id: 2 } },
    ]);
  });
});
