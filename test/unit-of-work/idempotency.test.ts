import { beforeAll, describe, expect, test } from "vitest";
import { open } from "../execute/write/support.js";
import { engines } from "../support/engines.js";
import { startGateway } from "../support/gateway.js";

const SCHEMA = "create table orders (id KEY, note text unique, total bigint)";
const CREATE =
  'mutation ($note: String) { createOrder(input: { note: $note, total: "9007199254740993" }) { id total } }';
const auth = { authenticate: ({ headers }) => headers["x-claims"] && JSON.parse(headers["x-claims"]) };
const keyed = (key, claims = { sub: "ada" }) => ({ "idempotency-key": key, "x-claims": JSON.stringify(claims) });

describe.each(engines)("idempotency on $name", (engine) => {
  let app;
  const count = async () => (await app.column("select count(*) from orders"))[0];
  beforeAll(async () => {
    app = await open(engine, SCHEMA, { idempotency: true, auth });
  });

  test("a repeat gets the first answer, at once or later, from any gateway and with a renewed token", async () => {
    const other = await startGateway({ database: app.location, writable: true, idempotency: true, auth });
    const before = await count();
    const answers = await Promise.all(
      Array.from({ length: 12 }, (_, at) =>
        [app, other][at % 2].graphql(CREATE, {}, keyed("a", { exp: at, sub: "ada" })),
      ),
    );
    expect(await count()).toBe(before + 1);
    for (const { data } of answers)
      expect(data).toEqual({ createOrder: { id: answers[0].data.createOrder.id, total: "9007199254740993" } });
    expect(answers.filter(({ headers }) => headers.get("idempotent-replayed") === "true")).toHaveLength(11);
  });

  test("a key belongs to one caller and one request", async () => {
    const first = await app.data(CREATE, {}, keyed("b"));
    expect(await app.data(CREATE, {}, keyed("b", { sub: "bob" }))).not.toEqual(first);
    expect(await app.error(CREATE, { note: "x" }, keyed("b"))).toEqual({
      code: "BAD_INPUT",
      message: expect.stringContaining("another request"),
    });
    expect((await app.error(CREATE, {}, { "idempotency-key": "b" })).message).toMatch(/signed in/);
    expect((await app.error(CREATE, {}, keyed("k".repeat(256)))).message).toMatch(/1 to 255/);
  });

  test("a failed mutation keeps nothing", async () => {
    await app.query("insert into orders (note) values ('taken')");
    expect((await app.error(CREATE, { note: "taken" }, keyed("c"))).code).toBe("CONFLICT");
    await app.query("delete from orders where note = 'taken'");
    const answer = await app.graphql(CREATE, { note: "taken" }, keyed("c"));
    expect([answer.errors, answer.headers.get("idempotent-replayed")]).toEqual([undefined, null]);
  });

  test("an old key may be used again, and old answers are cleared out", async () => {
    const first = await app.data(CREATE, {}, keyed("d"));
    await app.query("update _ambo_idempotency set expires = 1 where id <> 'format'");
    const restarted = await startGateway({ database: app.location, writable: true, idempotency: true, auth });
    expect(await restarted.data(CREATE, {}, keyed("d"))).not.toEqual(first);
    expect(await app.column("select count(*) from _ambo_idempotency")).toEqual([2]);
    expect(Object.keys(restarted.gateway.schema.getQueryType().getFields()).join()).not.toMatch(/idempotenc/i);
  });

  test("without the setting, the header is ignored and no table is made", async () => {
    const plain = await open(engine, SCHEMA);
    expect(await plain.data(CREATE, {}, keyed("a"))).not.toEqual(await plain.data(CREATE, {}, keyed("a")));
    await expect(plain.query("select * from _ambo_idempotency")).rejects.toThrow(/_ambo_idempotency/);
  });

  test("a table of a later format stops start-up", async () => {
    await app.query("update _ambo_idempotency set answer = '2' where id = 'format'");
    await expect(startGateway({ database: app.location, writable: true, idempotency: true })).rejects.toThrow(
      /has format 2/,
    );
  });

  test.runIf(engine.name === "postgres")("default privileges do not open the table to other roles", async () => {
    const granting = await open(
      engine,
      `${SCHEMA}; alter default privileges grant all on tables to public, pg_monitor`,
      { idempotency: true },
    );
    expect(await granting.column("select has_table_privilege('pg_monitor', '_ambo_idempotency', 'select')")).toEqual([
      false,
    ]);
  });
});
