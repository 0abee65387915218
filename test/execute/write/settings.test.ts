import "reflect-metadata";
import { AmboError } from "ambo-gateway";
import { Ctx, Mutation, Resolver } from "type-graphql";
import { beforeAll, beforeEach, describe, expect, test } from "vitest";
import { z } from "zod";
import { engines } from "../../support/engines.js";
import { open } from "./support.js";

const SHOP = `
  create table shops (id KEY, tenant integer not null, slug text not null, email text, editor text, unique (tenant, slug));
  create table items (id KEY, shop_id integer references shops (id), stock integer, price decimal(10, 2), views bigint, rating integer);
  create table audits (id KEY, entry text);`;

@Resolver()
class Counting {
  @Mutation(() => Boolean)
  async readThenWrite(@Ctx() { work }) {
    const items = work.repository("Item");
    items.update(1, { views: (await items.get(1)).views + 1 });
    return true;
  }
}

const all = (count, run) => Promise.all(Array.from({ length: count }, (_, at) => run(at)));

describe.each(engines)("settings for writes on $name", (engine) => {
  describe("increment", () => {
    let app;
    beforeAll(async () => {
      app = await open(engine, SHOP, {
        resolvers: [Counting],
        entities: { Item: { columns: { rating: { validate: z.int() } } } },
      });
    });
    beforeEach(async () => {
      await app.query("delete from items");
      await app.query(
        "insert into items (id, stock, price, views) values (1, 25, 0.1, 0), (2, null, 1, 9223372036854775807)",
      );
    });

    test("adds in the database, exactly, and leaves NULL alone", async () => {
      const data = await app.data(`mutation {
        updateItem(id: 1, increment: { price: "0.2" }, input: { rating: 3 }) { price rating }
        updateItems(where: { id: { gt: 0 } }, increment: { stock: -5 }) }`);
      expect(Number(data.updateItem.price)).toBe(0.3);
      await app.run((work) =>
        work.repository("Item").update(1, {}, { increment: { stock: 1 }, expect: { stock: { eq: 20 } } }),
      );
      expect(await app.column("select stock from items order by id")).toEqual([21, null]);
    });

    test.each([
      ["id: 1, input: { stock: 1 }, increment: { stock: 1 }", /Item\.stock .* sets it too/],
      ["id: 1, increment: { stock: null }", /increment\.stock is null/],
      ["id: 1", /Give "input", "increment" or both/],
      ["id: 2, increment: { views: 1 }", /type/],
    ])("refuses %s", async (args, message) => {
      expect(await app.error(`mutation { updateItem(${args}) { id } }`)).toEqual({
        code: "BAD_INPUT",
        message: expect.stringMatching(message),
      });
    });

    test("is not offered for keys or validated columns", async () => {
      expect(Object.keys(app.gateway.schema.getType("ItemIncrement").getFields())).toEqual(["stock", "price", "views"]);
      const update = app.run((work) => work.repository("Item").update(1, {}, { increment: { rating: 1 } }));
      await expect(update).rejects.toThrow(/rating takes no increment/);
    });

    test("sells the last 25 items to exactly 25 of sixty clients", async () => {
      const buy = "mutation { updateItem(id: 1, increment: { stock: -1 }, expect: { stock: { gt: 0 } }) { stock } }";
      const answers = await all(60, () => app.graphql(buy));
      const left = answers.flatMap(({ data }) => data?.updateItem.stock ?? []).sort((a, b) => a - b);
      expect(left).toEqual([...Array(25).keys()]);
      expect(answers.filter(({ errors }) => errors?.[0].message.includes('"expect"'))).toHaveLength(35);
    });

    test("lets fifty clients update or upsert one row, and a resolver lose no update", async () => {
      await all(50, (at) =>
        app.data(
          `mutation { ${at % 2 ? "updateItem(id: 1, input: {" : "upsertItem(input: { id: 1,"} stock: ${at} }) { id } }`,
        ),
      );
      const answers = await all(20, () => app.graphql("mutation { readThenWrite }"));
      expect(await app.column("select views from items where id = 1")).toEqual([
        answers.filter((it) => it.data).length,
      ]);
    });
  });

  describe("set and validate", () => {
    let app;
    const ONE = { "x-claims": '{"tenant":"1","sub":"ada"}' };
    beforeAll(async () => {
      app = await open(engine, SHOP, {
        auth: { authenticate: ({ headers }) => headers["x-claims"] && JSON.parse(headers["x-claims"]) },
        entities: {
          Shop: {
            columns: {
              email: { validate: z.email().toLowerCase() },
              slug: { validate: z.string().refine(async (it) => it !== "new", "Reserved") },
            },
          },
          Item: { columns: { stock: { validate: z.int().min(0) } } },
        },
        policy: {
          Shop: {
            read: true,
            write: true,
            set: { create: (claims) => ({ tenant: claims.tenant }), update: ({ sub }) => ({ editor: sub }) },
          },
          Item: { read: true, write: true },
        },
      });
    });

    test("fill and tidy values on every route", async () => {
      const data = await app.data(
        `mutation {
          a: createShop(input: { slug: "a", tenant: 1, email: "A@Example.org" }) { tenant email editor }
          b: upsertShop(input: { slug: "a" }) { email editor }
          c: createItem(input: { shop: { create: { slug: "c" } } }) { shop { tenant } }
          d: updateShops(where: { slug: { eq: "c" } }, input: { email: null }) }`,
        {},
        ONE,
      );
      expect(data).toMatchObject({
        a: { tenant: 1, email: "a@example.org", editor: null },
        b: { email: "a@example.org", editor: "ada" },
        c: { shop: { tenant: 1 } },
      });
      expect(await app.column("select editor from shops")).toEqual(["ada", "ada"]);
    });

    test.each([
      ['{ slug: "x", tenant: 2 }', ONE],
      ['{ slug: "x" }', { "x-claims": "{}" }],
      ['{ slug: "x" }', { "x-claims": '{"tenant":"many"}' }],
      ['{ slug: "x" }', {}],
    ])("refuse %s from %j", async (input, headers) => {
      expect((await app.error(`mutation { createShop(input: ${input}) { id } }`, {}, headers)).code).toBe("FORBIDDEN");
    });

    test("list every failure in one error", async () => {
      const inputs = '[{ slug: "new" }, { slug: "y", email: "y", items: { create: [{ stock: 1 }, { stock: -1 }] } }]';
      const { errors } = await app.graphql(`mutation { createShops(inputs: ${inputs}) { id } }`, {}, ONE);
      expect(errors).toHaveLength(1);
      expect(errors[0].extensions).toMatchObject({
        code: "BAD_INPUT",
        issues: [
          { path: ["inputs", 0, "slug"], message: "Reserved" },
          { path: ["inputs", 1, "email"] },
          { path: ["inputs", 1, "items", "create", 1, "stock"] },
        ],
      });
      const adding = app.run((work) => work.repository("Item").add({ stock: -1 }));
      await expect(adding).rejects.toMatchObject({ code: "BAD_INPUT", extensions: { issues: [{ path: ["stock"] }] } });
    });

    test.each([
      [{ policy: { Shop: { set: { create: () => ({ tennant: 1 }) } } } }, /policy\.Shop\.set: .*"tenant"/],
      [
        { policy: { Shop: { set: { create: (claims) => ({ tenant: claims.org.id }) } } } },
        /policy\.Shop\.set\.columns/,
      ],
      [{ entities: { Shop: { mutations: ["crate"] } } }, /entities\.Shop\.mutations: .*Did you mean "create"/],
      [{ entities: { Shop: { columns: { slug: { validate: () => true } } } } }, /validate: expected a Standard Schema/],
    ])("a wrong setting stops start-up: %#", async (config, message) => {
      await expect(open(engine, SHOP, config)).rejects.toThrow(message);
    });
  });

  describe("mutations, onWrite and afterCommit", () => {
    let app;
    const told = [];
    beforeAll(async () => {
      const Item = {
        mutations: ["create", "update"],
        async onWrite({ kind, before, after }, { work }) {
          work.afterCommit(() => {
            throw new Error("The mail server is away.");
          });
          work.afterCommit(async () => told.push(`${kind} ${before?.stock} ${after?.stock}`));
          if (after?.stock === 13) throw new AmboError("BAD_INPUT", "Unlucky.");
          const count = await work.repository("Item").count();
          work.repository("Audit").add({ entry: `${kind} of ${count}` });
          if (after?.stock === 99) await work.repository("Item").update(after.id, { stock: 99 });
        },
      };
      app = await open(engine, SHOP, { entities: { Item, Audit: { mutations: false } } });
    });

    test("only the listed mutations exist, also in nested inputs", async () => {
      const names = Object.keys(app.gateway.schema.getMutationType().getFields());
      expect(names.filter((name) => !name.includes("Shop"))).toEqual(["createItem", "updateItem"]);
      const error = await app.error("mutation { updateShop(id: 1, input: { items: { delete: [{ id: 1 }] } }) { id } }");
      expect(error).toEqual({ code: "FORBIDDEN", message: "The API does not delete items." });
    });

    test("a hook works inside the transaction, and its callbacks follow only a commit", async () => {
      await app.data(
        "mutation { createItem(input: { id: 1, stock: 1 }) { id } updateItem(id: 1, input: { id: 2 }, increment: { stock: 1 }) { id } }",
      );
      const unlucky =
        "mutation { createItem(input: { stock: 5 }) { id } updateItem(id: 2, input: { stock: 13 }) { id } }";
      expect((await app.error(unlucky)).message).toBe("Unlucky.");
      expect((await app.error("mutation { updateItem(id: 2, input: { stock: 99 }) { id } }")).code).toBe("INTERNAL");
      await app.run((work) => work.repository("Item").remove(2));
      expect(told).toEqual(["create undefined 1", "update 1 2", "delete 2 undefined"]);
      expect(await app.column("select entry from audits order by id")).toEqual([
        "create of 1",
        "update of 1",
        "delete of 0",
      ]);
      expect(app.logs.filter((it) => it.message === "an afterCommit callback failed")).toHaveLength(3);
    });

    test("each of many clients on one row is heard once, with the row that it changed", async () => {
      await app.query("insert into items (id, stock) values (7, 20)");
      told.length = 0;
      await all(20, () => app.data("mutation { updateItem(id: 7, increment: { stock: 1 }) { id } }"));
      expect(told.sort()).toEqual(Array.from({ length: 20 }, (_, at) => `update ${20 + at} ${21 + at}`));
    });
  });
});
