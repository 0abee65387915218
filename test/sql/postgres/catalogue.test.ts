import { integer, pgSchema, text } from "drizzle-orm/pg-core";
import { beforeAll, expect, test } from "vitest";
import { runAmbo } from "../../support/command.js";
import { startGateway } from "../../support/gateway.js";
import { postgres } from "../../support/postgres.js";
import { freePort, PASSWORD } from "../../support/postgres-server.js";

let database;
let client;
beforeAll(async () => {
  database = await postgres.create(`
    create extension pg_stat_statements;
    create table author (id int generated always as identity primary key, name text not null, email text,
      loud text generated always as (upper(name)) stored);
    create unique index on author (email) include (name);
    comment on table author is 'Someone who writes.';
    comment on column author.name is 'As printed.';
    create table event (id int, year int, author_id int references author, note text, primary key (id, year)) partition by list (year);
    create table event_old partition of event for values in (2020);
    create table event_new partition of event for values in (2021) partition by hash (id);
    create table event_new_all partition of event_new for values with (modulus 1, remainder 0);
    insert into author (name, email) values ('Ann', 'a@example.com');
    insert into event values (1, 2020, 1, 'x'), (2, 2021, 1, 'y');
    create view byline as select name from author;
    create materialized view tally as select count(*)::int as n from event;
    create materialized view pending as select 1 as n with no data;
    create schema "Shop";
    create table "Shop"."odd ""item" (id int primary key, "limit $1::int8" text, author_id int references author);
    insert into "Shop"."odd ""item" values (1, 'pen', 1);`);
  client = await startGateway({ database: database.location, writable: true });
});

const lists = ({ gateway }) =>
  Object.values(gateway.schema.getQueryType().getFields())
    .filter((field) => String(field.type).includes("Connection"))
    .map((field) => field.name)
    .sort();

test("serves parents, views and materialised views, and no partition or extension's table", async () => {
  expect(lists(client)).toEqual(["authors", "bylines", "events", "tallies"]);
  expect(client.logs.map((it) => it.message)).toContainEqual(
    expect.stringMatching(/"pending" is not served: .*not been populated/),
  );
  expect(
    await client.data("{ author(id: 1) { events { totalCount } } bylines { nodes { name } } tallies { nodes { n } } }"),
  ).toEqual({
    author: { events: { totalCount: 2 } },
    bylines: { nodes: [{ name: "Ann" }] },
    tallies: { nodes: [{ n: 2 }] },
  });
});

test("comments become descriptions", () => {
  const author = client.gateway.schema.getType("Author");
  expect([author.description, author.getFields().name.description]).toEqual(["Someone who writes.", "As printed."]);
});

test("identity and generated columns are read and not written", async () => {
  expect(await client.data('mutation { createAuthor(input: { name: "Bo" }) { id loud } }')).toEqual({
    createAuthor: { id: 2, loud: "BO" },
  });
  const inputs = client.gateway.schema.getType("AuthorCreateInput").getFields();
  expect(["id", "loud", "name"].filter((name) => name in inputs)).toEqual(["name"]);
});

test.each([
  ['createAuthor(input: { name: "Cy", email: "a@example.com" })', "CONFLICT", /^Author.email must be unique/],
  ["createEvent(input: { id: 2, year: 2021 })", "CONFLICT", /^Event.id and Event.year must be unique/],
  ["createEvent(input: { id: 3, year: 2021, authorId: 99 })", "CONSTRAINT_VIOLATION", /^Event.authorId refers to/],
  ["createEvent(input: { id: 3, year: 1999 })", "CONSTRAINT_VIOLATION", /Event/],
])("%s names the field", async (field, code, message) => {
  expect(await client.error(`mutation { ${field} { id } }`)).toEqual({ code, message: expect.stringMatching(message) });
});

test("postgres.schemas chooses what is served, with relations across schemas", async () => {
  const { data } = await startGateway({ database: database.location, postgres: { schemas: ["Shop", "public"] } });
  expect(await data("{ oddItems { nodes { limit1Int8 author { name } } } }")).toEqual({
    oddItems: { nodes: [{ limit1Int8: "pen", author: { name: "Ann" } }] },
  });
  await expect(startGateway({ database: database.location, postgres: { schemas: ["Shops"] } })).rejects.toThrow(
    /postgres.schemas: the database has no schema "Shops".*"Shop"/,
  );
});

test("a Drizzle table is found in the schema that it names", async () => {
  const items = pgSchema("Shop").table('odd "item', { id: integer().primaryKey(), label: text("limit $1::int8") });
  const { data } = await startGateway({ database: database.location, schema: { items } });
  expect(await data("{ oddItem(id: 1) { label } }")).toEqual({ oddItem: { label: "pen" } });
});

test("serves only what the role may read", async () => {
  const url = new URL(database.location);
  url.username = `reader_${url.pathname.slice(1)}`;
  await database.query(
    `create role ${url.username} login password '${PASSWORD}'; grant select (id, name) on author to ${url.username}`,
  );
  const limited = await startGateway({ database: url.href, writable: true });
  expect(lists(limited)).toEqual(["authors"]);
  expect(Object.keys(limited.gateway.schema.getType("Author").getFields()).sort()).toEqual(["id", "name", "nodeId"]);
  expect((await limited.error("mutation { deleteAuthor(id: 1) { id } }")).code).toBe("FORBIDDEN");
});

test("ambo index builds a partitioned table's index part by part, and mends one that was cut short", async () => {
  const printed = (await runAmbo(["index", database.location])).stdout;
  const name = /create index "(\w+)" on only "public"."event" /.exec(printed)[1];
  const [{ oid }] = await database.query("select 'event_old'::regclass::oid::int8 as oid");
  await expect(
    database.query(`create index concurrently ${name}_${oid} on event_old ((1 / (id - 1)))`),
  ).rejects.toThrow("division by zero");
  expect((await runAmbo(["index", database.location, "--apply"])).code).toBe(0);
  const built = await database.query(
    "select indisvalid as valid from pg_index where starts_with(indexrelid::regclass::text, '_ambo_')",
  );
  expect(built).toEqual(Array(4).fill({ valid: true }));
});

test.each([
  ["password", (url) => url.replace(PASSWORD, `${PASSWORD}x`), /the user name or password is wrong/],
  ["missing password", (url) => url.replace(`:${PASSWORD}`, ""), /password/],
  ["database", (url) => `${url}x`, /database "\w+" does not exist/],
  ["port", async (url) => url.replace(/:\d+\//, `:${await freePort()}/`), /nothing is listening there/],
  ["URL", (url) => url.replace(/:\d+\//, ":port/"), /the URL should read/],
  ["unescaped password", (url) => url.replace(PASSWORD, `12/${PASSWORD}`), /write \/ as %2F/],
  ["password with a #", (url) => url.replace(PASSWORD, `${PASSWORD}#1`), /# as %23/],
])("a wrong %s is one plain line without the password", async (_, spoil, message) => {
  const error = await startGateway({ database: await spoil(database.location) }).catch((it) => it);
  expect([error.name, error.message]).toEqual(["SetupError", expect.stringMatching(message)]);
  expect(error.message).not.toMatch(new RegExp(`${PASSWORD}|\n`));
});
