import { beforeAll, expect, test } from "vitest";
import { open } from "./open.js";

let read;
beforeAll(async () => {
  const { database } = await open(`
    create type mood as enum ('glad', 'sad');
    create type pair as (low int, high text);
    create table track (id int primary key, name text);
    create function top_tracks(how_many int, mood, since date default null) returns setof track stable language sql as 'select * from track';
    comment on function top_tracks is 'The best.';
    create function shout(t track) returns text immutable return upper(t.name);
    create function "Tidy Up"(variadic ids bigint[]) returns void language sql as '';
    create function totals(inout n int, out numeric) language sql as 'select 1, 2.0';
    create function names() returns table (name text) language sql as 'select name from track';
    create function bounds() returns pair language sql as 'select 1, text ''a''';
    create function twice(int) returns int return 1;
    create function twice(text) returns int return 1;
    create function same(anyelement) returns anyelement language sql as 'select $1';
    create function loose() returns record language sql as 'select 1, 2';
    create procedure chore() language sql as '';
    create schema billing;
    create function billing.refund() returns int return 1;`);
  read = async (name) => (await database.readFunctions([name]))[0];
});

const scalar = (kind, engineType) => ({ kind: "scalar", type: { kind }, storage: { engineType } });
const TRACK = { kind: "row", table: { schema: "public", name: "track" } };

test("a function's arguments and result are described as columns and rows are", async () => {
  expect((await read("top_tracks")).info).toMatchObject({
    schema: "public",
    name: "top_tracks",
    comment: "The best.",
    volatility: "stable",
    arguments: [
      { name: "how_many", value: scalar("int", "integer"), hasDefault: false },
      { name: undefined, value: { type: { kind: "enum", labels: ["glad", "sad"] } }, hasDefault: false },
      { name: "since", value: scalar("date", "date"), hasDefault: true },
    ],
    result: TRACK,
    returnsSet: true,
  });
  expect((await read("public.shout")).info).toMatchObject({
    volatility: "immutable",
    arguments: [{ value: TRACK }],
    result: scalar("string", "text"),
    returnsSet: false,
  });
  expect((await read("Tidy Up")).info).toMatchObject({
    volatility: "volatile",
    arguments: [{ variadic: true, value: scalar("list", "bigint[]") }],
    result: { kind: "void" },
  });
});

test.each([
  ["totals", ["n", "column2"], 1],
  ["names", ["name"], 0],
  ["bounds", ["low", "high"], 0],
])("%s returns named columns", async (name, columns, argumentCount) => {
  const { info } = await read(name);
  expect([info.result.columns.map((it) => it.name), info.arguments.length]).toEqual([columns, argumentCount]);
});

test.each(['public."Tidy Up"', "TOP_TRACKS", "billing.refund"])("the name %s is read as SQL reads it", async (name) => {
  expect(await read(name)).toHaveProperty("info");
});

test.each([
  ["topTracks", 'no such function. Did you mean "top_tracks"?'],
  ["refund", 'Did you mean "billing.refund"?'],
  ["twice", "overloaded, as twice(integer) and twice(text)"],
  ["same", "pseudo-type anyelement"],
  ["loose", "pseudo-type record"],
  ["chore", "a procedure"],
])("%s cannot be served", async (name, reason) => {
  expect((await read(name)).obstacle).toContain(reason);
});
