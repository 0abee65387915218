import { describe, expect, test } from "vitest";
import { engines } from "../../support/engines.js";
import { serveScript } from "./every-way.js";

const upTo = (count) => `with recursive n(i) as (select 1 union all select i + 1 from n where i < ${count})`;
const TABLES = `
  create table shop (id integer primary key, name text);
  create table shelf (id integer primary key, shop_id integer references shop);
  create table book (id integer primary key, shelf_id integer references shelf, price integer);
  insert into shop ${upTo(10)} select i, 'shop' from n;
  insert into shelf ${upTo(100)} select i, i % 10 + 1 from n;
  insert into book ${upTo(10_000)} select i, i % 100 + 1, i % 7 from n;`;
const INDEXES = "create index shelf_shop on shelf (shop_id); create index book_shelf on book (shelf_id);";
const QUERY = `query ($shops: Int, $books: Int) {
  shops(first: $shops) { totalCount nodes { name
    shelves(first: 10) { totalCount pageInfo { hasNextPage } nodes {
      books(first: $books, orderBy: { price: DESC }) { totalCount nodes { price } }
    } }
  } }
}`;

describe.each(engines)("statements on $name", (engine) => {
  test.each([
    ["indexed", INDEXES, 1],
    ["unindexed", "", 3],
  ])("three %s levels take no more for 10,000 rows than for 10", async (_, indexes, whenFusable) => {
    const client = await serveScript(engine, TABLES + indexes);
    for (const [shops, books] of [
      [1, 1],
      [10, 100],
    ]) {
      const option = {
        loadedPropertyOption: { loadedProperties: ["shelves.books.price"] },
        paginationOption: [
          { pageSize: shops },
          { targetNode: "shelves", pageSize: 10 },
          { targetNode: "shelves.books", pageSize: books },
        ],
      };
      for (const answer of [await client.graphql(QUERY, { shops, books }), await client.api("shops", option)]) {
        expect(answer.batched.text.match(/[{,]"price":\d/g)).toHaveLength(shops * 10 * books);
        expect([answer.statements.length, answer.batched.statements.length]).toEqual([whenFusable, 3]);
      }
    }
  });

  test("the row limit counts the rows that appear, and not those that could", async () => {
    const client = await serveScript(engine, TABLES + INDEXES, { limits: { rows: 210 } });
    const { shops } = await client.data("{ shops { nodes { shelves { nodes { shop { id } } } } } }");
    expect(shops.nodes.flatMap((shop) => shop.shelves.nodes)).toHaveLength(100);
    expect(await client.error("{ shops { nodes { shelves { nodes { shop { id } again: shop { id } } } } } }")).toEqual({
      code: "LIMIT_EXCEEDED",
      message: expect.stringContaining("limits.rows is 210"),
    });
  });
});
