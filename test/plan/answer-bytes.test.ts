import { typeOf } from "ambo-gateway";
import { Ctx, FieldResolver, Query, Resolver, Root } from "type-graphql";
import { beforeAll, describe, expect, test } from "vitest";
import { engines } from "../support/engines.js";
import { startGateway } from "../support/gateway.js";

@Resolver(() => typeOf("Page"))
class Pages {
  @Query(() => [typeOf("Page")])
  loaded(@Ctx() { work }) {
    return work.repository("Page").find({ limit: 2 });
  }

  @FieldResolver(() => String)
  twice(@Root() page) {
    return page.body + page.body;
  }
}

const aliases = (count, field) => Array.from({ length: count }, (_, at) => `a${at}: ${field}`).join(" ");
const REFUSAL = { code: "LIMIT_EXCEEDED", message: expect.stringContaining("limits.answerBytes is 200000") };

describe.each(engines.flatMap((engine) => ["auto", "batched"].map((execution) => ({ engine, execution }))))(
  "limits.answerBytes on $engine.name, $execution",
  ({ engine, execution }) => {
    let client;
    beforeAll(async () => {
      const database = await engine.create(`
        create table pages (id integer primary key, body text, cover_id integer references pages(id));
        create table marks (id integer primary key, body text);`);
      for (let id = 1; id <= 40; id++)
        await database.query("insert into pages values (?, ?, 1)", [id, "x".repeat(10_000)]);
      await database.query("insert into marks values (1, ?)", ["\x01".repeat(40_000)]);
      const limits = { answerBytes: 200_000 };
      client = await startGateway({
        database: database.location,
        limits,
        execution,
        resolvers: [Pages],
        writable: true,
      });
    });

    test("an answer just within it is served, however its size is spread", async () => {
      expect((await client.data("{ pages(first: 19) { nodes { body } } }")).pages.nodes).toHaveLength(19);
      expect((await client.data("{ pages(where: { id: { lt: 20 } }) { nodes { body } } }")).pages.nodes).toHaveLength(
        19,
      );
      expect(Object.keys((await client.data(`{ page(id: 1) { ${aliases(19, "body")} } }`)).page)).toHaveLength(19);
    });

    test.each([
      ["many rows", "{ pages { nodes { body } } }"],
      ["one column under many aliases", `{ page(id: 1) { ${aliases(21, "body")} } }`],
      ["many root fields", `{ ${aliases(21, "page(id: 1) { body }")} }`],
      ["one related row that appears many times", "{ pages { nodes { cover { body } } } }"],
      ["cursors", "{ pages(orderBy: { body: ASC }) { edges { cursor } } }"],
      ["aggregates", `{ pages { aggregate { max { ${aliases(21, "body")} } } } }`],
      ["long response keys", `{ pages { nodes { ${"k".repeat(6_000)}: id } } }`],
      ["escapes", "{ mark(id: 1) { body } }"],
      ["rows that a resolver returned", `{ loaded { ${aliases(11, "body")} } }`],
      ["a mutation's payload", `mutation { updatePage(id: 1, input: { coverId: 1 }) { ${aliases(21, "body")} } }`],
      ["the getOption field", '{ getOption(resource: "pages") }'],
      ["a hand-written field", `{ page(id: 1) { ${aliases(11, "twice")} } }`],
    ])("%s count", async (_, query) => {
      expect(await client.error(query)).toEqual(REFUSAL);
      expect(await client.data("{ page(id: 1) { id } }")).toEqual({ page: { id: 1 } });
    });

    test("it binds GetOption, and not gateway.unitOfWork", async () => {
      expect(await client.api("pages")).toMatchObject({ errorCode: REFUSAL.code, errorMessage: REFUSAL.message });
      expect(await client.gateway.unitOfWork((work) => work.repository("Page").find())).toHaveLength(40);
    });
  },
);

test("the defaults rise with limits.rows and limits.bodyBytes", async () => {
  const { withDefaultLimits } = await import("../../src/plan/limits.js");
  expect(withDefaultLimits({ rows: 10 })).toMatchObject({ answerBytes: 2 ** 27, inputRows: 100_000 });
  expect(withDefaultLimits({ rows: 300_000, inputRows: 5 })).toMatchObject({ answerBytes: 3 * 2 ** 27, inputRows: 5 });
  expect(withDefaultLimits({ bodyBytes: 2 ** 24 })).toMatchObject({ answerBytes: 2 ** 28, inputRows: 200_000 });
});
