import { once } from "node:events";
import pg from "pg";
import { beforeAll, expect, test, vi } from "vitest";
import { requestCancel } from "../../../src/sql/postgres/cancel.js";
import { plainStep, Session } from "../../../src/sql/postgres/session.js";
import { named } from "../../../src/sql/postgres/statements.js";
import { readAddress } from "../../../src/sql/postgres/url.js";
import { parameterOf } from "../../../src/sql/postgres/values.js";
import { afterFile } from "../../support/cleanup.js";
import { postgres } from "../../support/postgres.js";

// What Ambo assumes of parts of `pg` that are not documented. Run this file before widening its range in package.json.

let database;
beforeAll(async () => {
  database = await postgres.create("create table t (id int)");
});

async function open() {
  const session = new Session({ address: readAddress(database.location, "url"), connectMs: 60_000, keepsState: true });
  await session.open();
  afterFile(() => session.close());
  return session;
}

test("a custom query parses, binds and closes several statements with one sync, and gets raw text and tags", async () => {
  const session = await open();
  const sync = vi.spyOn(session.client.connection, "sync");
  const statement = { ...named("select $1::text, $2::bytea, $3::int, pg_typeof($4)"), types: [0, 0, 0, 20] };
  const step = { statement, params: ["é", Buffer.from([0, 255]), null, "1"] };
  const answer = { rows: [["é", "\\x00ff", null, "bigint"]], tag: "SELECT 1" };
  expect(await session.send([step, plainStep("insert into t values (1), (2)")])).toEqual({
    results: [answer, { rows: [], tag: "INSERT 0 2" }],
  });
  expect(sync).toHaveBeenCalledTimes(1);
  expect((await session.send([step])).results).toEqual([answer]);
  session.forgetStatements();
  expect(await session.rows("select count(*) from pg_prepared_statements")).toEqual([["0"]]);
});

test("a failure names its state and routine, skips the later steps, and leaves the session usable", async () => {
  const session = await open();
  const { results, error } = await session.send(["select 1", "select 1 / 0", "select 3"].map(plainStep));
  expect(results).toHaveLength(1);
  expect(error).toBeInstanceOf(pg.DatabaseError);
  expect(error).toMatchObject({ code: "22012", routine: "int4div" });
  expect(await session.rows("select 4")).toEqual([["4"]]);
});

test("the transaction's status is current by the time that a query settles", async () => {
  const session = await open();
  const statuses = [];
  for (const text of ["begin", "commit"]) {
    await session.send([plainStep(text)]);
    statuses.push(session.client.getTransactionStatus());
  }
  expect(statuses).toEqual(["T", "I"]);
});

test("a notice names its routine", async () => {
  const session = await open();
  const [[notice]] = await Promise.all([once(session.client, "notice"), session.send([plainStep("commit")])]);
  expect(notice.routine).toBe("EndTransactionBlock");
});

test("the connection's stream carries the answer's bytes, and destroying it settles the query and ends the client", async () => {
  const session = await open();
  let bytes = 0;
  await session.sendMetered([plainStep("select repeat('x', 100000)")], (size) => {
    bytes += size;
  });
  expect(bytes).toBeGreaterThan(100_000);
  const outcome = session.send([plainStep("select pg_sleep(60)")]);
  session.destroy();
  expect((await outcome).error).not.toBeInstanceOf(pg.DatabaseError);
  expect((await outcome).error).toBeInstanceOf(Error);
  await session.ended;
});

test("a side connection cancels a statement with the client's own key", async () => {
  const session = await open();
  const outcome = session.send([plainStep("select pg_sleep(100)")]);
  const repeat = setInterval(() => requestCancel(session.client), 50);
  const { error } = await outcome.finally(() => clearInterval(repeat));
  expect(error.code).toBe("57014");
});

test("a side connection takes the client's way of starting TLS", () => {
  const client = new pg.Client({
    connectionString: "postgres://127.0.0.1/db?sslmode=verify-full&sslnegotiation=direct",
  });
  const side = new pg.Connection({ ssl: client.ssl, sslNegotiation: client.sslNegotiation });
  expect(side).toMatchObject({ ssl: {}, sslNegotiation: "direct", requestSsl: expect.any(Function) });
});

test("parameters are spelled as the driver's own queries spell them", () => {
  const bytes = Buffer.from([1]);
  expect([1.5, 2n ** 63n, true, null, undefined, bytes, ['a"', null], { a: 1 }].map(parameterOf)).toEqual([
    "1.5",
    "9223372036854775808",
    "true",
    null,
    null,
    bytes,
    '{"a\\"",NULL}',
    '{"a":1}',
  ]);
});
