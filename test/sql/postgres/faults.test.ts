import { sql } from "drizzle-orm";
import { beforeAll, expect, test } from "vitest";
import { Deadline } from "../../../src/common/deadline.js";
import { startGateway } from "../../support/gateway.js";
import { postgres } from "../../support/postgres.js";
import { open } from "./open.js";

let database;
let client;
beforeAll(async () => {
  database = await postgres.create(`
    create type mood as enum ('glad', 'sad');
    create table day (id int primary key, mood mood, spare text, fault text);
    insert into day values (1, 'glad');
    create table gone (id int primary key);
    create function fail() returns trigger language plpgsql as
      $$ begin raise exception 'As asked' using errcode = new.fault; end $$;
    create trigger fail before update of fault on day for each row execute function fail();
    create view nap as select pg_sleep(60)::text as woke;`);
  client = await startGateway({ database: database.location, writable: true, pool: { size: 1 } });
});

test.each([
  ["dropped and made again", "alter table day alter mood type text; drop type mood;"],
  ["replaced by one of its name", "alter type mood rename to old_mood;"],
])("an enum that is %s is read and written as before", async (_, removal) => {
  const use = async () => [
    await client.data("{ days(where: { mood: { eq: glad } }) { nodes { id mood } } }"),
    await client.data("mutation { updateDay(id: 1, input: { mood: glad }) { mood } }"),
  ];
  const before = await use();
  await database.query(
    `${removal} create type mood as enum ('glad', 'sad'); alter table day alter mood type mood using mood::text::mood`,
  );
  expect(await use()).toEqual(before);
});

test.each([
  ["53100", "UNAVAILABLE", "disk is full"],
  ["42501", "FORBIDDEN", "does not allow"],
  ["AB123", "CONSTRAINT_VIOLATION", ""],
  ["22023", "CONSTRAINT_VIOLATION", ""],
  ["08006", "CONSTRAINT_VIOLATION", ""],
])("the SQLSTATE %s from a trigger is %s", async (state, code, words) => {
  expect(await client.error(`mutation { updateDay(id: 1, input: { fault: "${state}" }) { id } }`)).toEqual({
    code,
    message: expect.stringContaining(words),
  });
});

test("a dropped column or table is named with the remedy, and a mistake in the user's own SQL is not taken for one", async () => {
  await client.data("{ day(id: 1) { spare } }");
  await database.query("alter table day drop spare; drop table gone");
  for (const [query, name] of [
    ["{ day(id: 1) { spare } }", '"spare"'],
    ["{ gones { totalCount } }", '"public.gone"'],
  ]) {
    expect(await client.error(query)).toEqual({
      code: "UNAVAILABLE",
      message: expect.stringMatching(`schema has changed.*${name} does not exist. Reload`),
    });
  }
  expect(await client.data("{ day(id: 1) { id } }")).toEqual({ day: { id: 1 } });
  const own = client.gateway.unitOfWork((work) => work.drizzle((db) => db.execute(sql`select spare from day`)));
  await expect(own).rejects.not.toHaveProperty("code", "UNAVAILABLE");
});

test.each(["ssl=false", "ssl=off&application_name=a%20b", "connect_timeout=30"])(
  "a URL may have ?%s",
  async (options) => {
    const { data } = await startGateway({ database: `${database.location}?${options}` });
    expect(await data("{ days { totalCount } }")).toEqual({ days: { totalCount: 1 } });
  },
);

test("?query_timeout stops a statement on the server", async () => {
  const { error } = await startGateway({
    database: `${database.location}?query_timeout=200`,
    limits: { timeoutMs: 60_000 },
  });
  expect(await error("{ naps { nodes { woke } } }")).toEqual({
    code: "TIMEOUT",
    message: expect.stringContaining("statement_timeout"),
  });
});

test.each([
  [(url) => url.replace(/@([^/]+)/, "@$1,$1"), "several hosts"],
  [(url) => `${url}?host=127.0.0.1,127.0.0.1`, "several hosts"],
  [(url) => `${url}?query_timeout=5s`, "query_timeout takes a whole number of milliseconds"],
  [(url) => `${url}?ssl=true`, "the server has no TLS"],
])("a URL that cannot be followed is refused in plain words: %#", async (change, words) => {
  await expect(startGateway({ database: change(database.location) })).rejects.toThrow(words);
});

test("a server with no room for another session serves every request through the open ones, and stays ready", async () => {
  const role = `cramped_${database.location.slice(-12)}`;
  await database.query(`create role ${role} login password 'p'; grant select on day to ${role}`);
  const { data, send } = await startGateway({
    database: database.location.replace(/\/\/[^@]+/, `//${role}:p`),
    pool: { waitMs: 60_000 },
    limits: { timeoutMs: 60_000 },
  });
  const query = "{ days { totalCount } }";
  await data(query);
  await database.query(`alter role ${role} connection limit 1`);
  const answers = await Promise.all(Array.from({ length: 8 }, () => data(query)));
  expect(answers).toEqual(Array(8).fill({ days: { totalCount: 1 } }));
  expect((await send("/readyz")).status).toBe(200);
});

test("a query names the function that refused it, or the time zone that the database lacks", async () => {
  const { database } = await open(
    "create function picky() returns int stable language plpgsql as $$ begin raise exception 'Row 7' using errcode = 'AB123'; end $$",
  );
  const read = async (text, params) => {
    const connection = await database.connect({ write: false, deadline: new Deadline(60_000) });
    return connection.rows({ text }, params).finally(() => connection.release());
  };
  await expect(read("select picky()", [])).rejects.toMatchObject({
    code: "CONSTRAINT_VIOLATION",
    message: `The database's function "picky" refused the query, with SQLSTATE AB123.`,
  });
  for (const text of ["select date_trunc('day', now(), $1::text)", "select now() at time zone $1::text"]) {
    await expect(read(text, ["Mars/Olympus"])).rejects.toMatchObject({
      code: "BAD_INPUT",
      message: expect.stringContaining('time zone "Mars/Olympus"'),
    });
  }
});

test("a commit has its position even on a session that has lost its prepared statements", async () => {
  const { database } = await open("create table t (id int)");
  for (const text of ["insert into t values (1)", "deallocate all"]) {
    const connection = await database.connect({ write: true, deadline: new Deadline(60_000) });
    await connection.begin();
    await connection.run({ text, once: true }, []);
    expect(await connection.commit()).toMatch(/^1\.\d+$/);
    await connection.release();
  }
});

test("a statement and its commit in one round trip are kept together or not at all", async () => {
  const { db, database } = await open(`
    create table node (id int primary key, parent int references node initially deferred);
    insert into node values (1, null), (2, 1)`);
  const commitWith = async (text) => {
    const connection = await database.connect({ write: true, deadline: new Deadline(60_000) });
    await connection.begin();
    return connection.commitWith({ text }, []).finally(() => connection.release());
  };
  await expect(commitWith("insert into node values (1)")).rejects.toMatchObject({ broken: { kind: "unique" } });
  await expect(commitWith("insert into node values (3, 9)")).rejects.toMatchObject({
    broken: { kind: "foreignKey", stillReferenced: false },
  });
  await expect(commitWith("delete from node where id = 1")).rejects.toMatchObject({
    broken: { kind: "foreignKey", stillReferenced: true },
  });
  expect(await commitWith("insert into node values (4) returning id")).toEqual({
    rows: [["4"]],
    position: expect.stringMatching(/^1\.\d+$/),
  });
  expect(await db.query("select id from node order by id")).toEqual([{ id: 1 }, { id: 2 }, { id: 4 }]);
});
