import { createInputOf, typeOf, whereOf } from "ambo-gateway";
import { sql } from "drizzle-orm";
import { drizzle as drizzleOfSqlite } from "drizzle-orm/better-sqlite3";
import * as pg from "drizzle-orm/pg-core";
import * as lite from "drizzle-orm/sqlite-core";
import { Arg, Ctx, Int, Mutation, Query, Resolver } from "type-graphql";
import { beforeAll, describe, expect, test } from "vitest";
import { engines } from "../../support/engines.js";
import { sqlite } from "../../support/sqlite.js";
import { open } from "./support.js";

const BIG = 9007199254740993n;
const MOMENT = new Date("2021-01-31T10:30:05.000Z");
const BYTES = Buffer.from([0, 255, 39]);

const customTypes = ({ customType }) => ({
  money: customType({ dataType: () => "integer", toDriver: (it) => it.cents, fromDriver: (cents) => ({ cents }) }),
  words: customType({ dataType: () => "text", toDriver: (it) => it.join(","), fromDriver: (text) => text.split(",") }),
  hex: customType({
    dataType: () => "blob",
    toDriver: (it) => Buffer.from(it, "hex"),
    fromDriver: (it) => it.toString("hex"),
  }),
});

/** For each engine: a column's SQL type, its Drizzle column, a value in code, and that value on the wire. */
const COLUMNS = {
  sqlite: {
    whole: ["integer", lite.integer(), -5, -5],
    flag: ["integer", lite.integer({ mode: "boolean" }), false, false],
    seconds: ["integer", lite.integer({ mode: "timestamp" }), MOMENT, "2021-01-31T10:30:05Z"],
    millis: ["integer", lite.integer({ mode: "timestamp_ms" }), new Date(1612089005123), "2021-01-31T10:30:05.123Z"],
    ratio: ["real", lite.real(), 0.1 + 0.2, 0.1 + 0.2],
    note: ["text", lite.text(), "007 'é' \\ 😀", "007 'é' \\ 😀"],
    stage: ["text", lite.text({ enum: ["in-progress", "done"] }), "in-progress", /^in_progress$/i],
    document: ["text", lite.text({ mode: "json" }), { a: [1, null] }, { a: [1, null] }],
    quoted: ["text", lite.text({ mode: "json" }), "42", "42"],
    bytes: ["blob", lite.blob({ mode: "buffer" }), BYTES, "AP8n"],
    packed: ["blob", lite.blob({ mode: "json" }), [true], [true]],
    big: ["blob", lite.blob({ mode: "bigint" }), BIG, `${BIG}`],
    price: ["numeric", lite.numeric(), "1.25", "1.25"],
    amount: ["numeric", lite.numeric({ mode: "number" }), 1.25, "1.25"],
    huge: ["numeric", lite.numeric({ mode: "bigint" }), BIG, `${BIG}`],
    money: ["integer", customTypes(lite).money(), { cents: 150 }, 150],
    words: ["text", customTypes(lite).words(), ["a", "b"], "a,b"],
    hex: ["blob", customTypes(lite).hex(), "00ff27", "AP8n"],
  },
  postgres: {
    whole: ["smallint", pg.smallint(), -5, -5],
    count: ["bigint", pg.bigint({ mode: "number" }), 2 ** 40, 2 ** 40],
    big: ["bigint", pg.bigint({ mode: "bigint" }), BIG, `${BIG}`],
    flag: ["boolean", pg.boolean(), false, false],
    seconds: ["timestamp", pg.timestamp(), MOMENT, "2021-01-31T10:30:05Z"],
    zoned: [
      "timestamptz",
      pg.timestamp({ withTimezone: true, mode: "string" }),
      "2021-01-31T10:30:05.123456Z",
      "2021-01-31T10:30:05.123456Z",
    ],
    day: ["date", pg.date(), "2021-01-31", "2021-01-31"],
    midnight: ["date", pg.date({ mode: "date" }), new Date("2021-01-31"), "2021-01-31"],
    clock: ["time", pg.time(), "10:30:05", "10:30:05"],
    span: ["interval", pg.interval(), "3 days", "3 days"],
    ratio: ["double precision", pg.doublePrecision(), 0.1 + 0.2, 0.1 + 0.2],
    note: ["text", pg.text(), "007 'é' \\ 😀", "007 'é' \\ 😀"],
    uid: ["uuid", pg.uuid(), "0e3f6f0a-6d1b-4c53-9a59-3f1c2b7a8d10", "0e3f6f0a-6d1b-4c53-9a59-3f1c2b7a8d10"],
    stage: ["stage", pg.pgEnum("stage", ["in-progress", "done"])(), "in-progress", /^in_progress$/i],
    document: ["jsonb", pg.jsonb(), { a: [1, null] }, { a: [1, null] }],
    quoted: ["json", pg.json(), "42", "42"],
    price: ["numeric", pg.numeric(), "12345678901234567890.25", "12345678901234567890.25"],
    amount: ["numeric", pg.numeric({ mode: "number" }), 1.25, "1.25"],
    huge: ["numeric", pg.numeric({ mode: "bigint" }), BIG, `${BIG}`],
    labels: ["text[]", pg.text().array(), ['a,"b"', null, "NULL"], ['a,"b"', null, "NULL"]],
    moments: ["timestamp[]", pg.timestamp().array(), [MOMENT], ["2021-01-31T10:30:05Z"]],
    spot: ["point", pg.point(), [1.5, 2], "(1.5,2)"],
    place: ["point", pg.point({ mode: "xy" }), { x: 1.5, y: 2 }, "(1.5,2)"],
    money: ["integer", customTypes(pg).money(), { cents: 150 }, 150],
    words: ["text", customTypes(pg).words(), ["a", "b"], "a,b"],
    hex: ["bytea", customTypes(pg).hex(), "00ff27", "AP8n"],
  },
};
const UNCOMPARABLE = ["document", "quoted", "packed", "labels", "moments"];

describe.each(engines)("values on $name", (engine) => {
  const core = engine.name === "sqlite" ? lite : pg;
  const table = core.sqliteTable ?? core.pgTable;
  const part = (pick) => Object.fromEntries(Object.entries(COLUMNS[engine.name]).map(([name, it]) => [name, pick(it)]));
  const things = table("things", { id: core.integer().primaryKey(), ...part((it) => it[1]) });
  const inCode = part((it) => it[2]);
  const onWire = part((it) => (it[3] instanceof RegExp ? expect.stringMatching(it[3]) : it[3]));
  const names = Object.keys(inCode);
  const comparable = names.filter((name) => !UNCOMPARABLE.includes(name));
  const received = [];

  @Resolver()
  class ThingResolver {
    @Mutation(() => typeOf(things))
    addThing(@Arg("input", () => createInputOf(things)) input, @Ctx() { work }) {
      received.push(input);
      return work.repository(things).add(input);
    }

    @Query(() => Int)
    countThings(@Arg("where", () => whereOf(things)) where, @Ctx() { work }) {
      return work.repository(things).count({ where });
    }
  }

  let shop;
  let wireRow;
  beforeAll(async () => {
    const create = `create table things (id integer not null primary key, ${Object.entries(part((it) => it[0])).map(([name, type]) => `"${name}" ${type}`)})`;
    const script = { sqlite: create, postgres: `create type stage as enum ('in-progress', 'done'); ${create}` };
    shop = await open(engine, script, { schema: { things }, resolvers: [ThingResolver] });
    await shop.run((work) => work.repository(things).add({ id: 1, ...inCode }));
    wireRow = (await shop.data(`{ thing(id: 1) { ${names} } }`)).thing;
  });
  const get = (id) => shop.run((work) => work.repository(things).get(id));
  const nulls = part(() => null);

  test("each Drizzle mode goes from a repository to the wire, and back to a repository", async () => {
    expect(wireRow).toEqual(onWire);
    expect(await get(1)).toEqual({ id: 1, ...inCode });
  });

  test("each goes through generated mutations, and can be cleared", async () => {
    const write = (field, type, input) =>
      shop.data(`mutation ($input: ${type}!) { row: ${field} { ${names} } }`, { input });
    const update = (input) => write("updateThing(id: 2, input: $input)", "ThingUpdateInput", input);
    expect((await write("createThing(input: $input)", "ThingCreateInput", { id: 2, ...wireRow })).row).toEqual(onWire);
    expect((await update(nulls)).row).toEqual(nulls);
    expect(await shop.column("select id from things where document is null")).toEqual([2]);
    expect((await update(wireRow)).row).toEqual(onWire);
    expect(await get(2)).toEqual({ id: 2, ...inCode });
  });

  test("a hand-written resolver takes and returns Drizzle's values", async () => {
    const input = { id: 3, ...wireRow };
    expect(
      (await shop.data(`mutation ($input: ThingCreateInput!) { addThing(input: $input) { ${names} } }`, { input }))
        .addThing,
    ).toEqual(onWire);
    expect(received).toEqual([{ id: 3, ...inCode }]);
    const where = { id: { eq: 3 }, ...Object.fromEntries(comparable.map((name) => [name, { in: [wireRow[name]] }])) };
    expect(await shop.data("query ($where: ThingWhere!) { countThings(where: $where) }", { where })).toEqual({
      countThings: 1,
    });
  });

  test("a filter takes the same values", async () => {
    await shop.run(async (work) => {
      for (const name of comparable) {
        const count = (condition) => work.repository(things).count({ where: { id: { eq: 1 }, [name]: condition } });
        expect([await count({ eq: inCode[name] }), await count({ notIn: [inCode[name]] })], name).toEqual([1, 0]);
      }
    });
  });

  test("JSON is taken as it was when queued, and refused where it is none", async () => {
    await shop.run((work) => {
      const document = { n: 1 };
      work.repository(things).add({ id: 4, document });
      document.n = 2;
      expect(() => work.repository(things).add({ id: 5, document: { n: 1n } })).toThrow(/document takes JSON/);
    });
    expect((await get(4)).document).toEqual({ n: 1 });
  });

  test.runIf(engine.name === "postgres")(
    "a Date that was read still matches its microseconds, until it is changed",
    async () => {
      await shop.query("insert into things (id, seconds) values (6, '2021-01-31 10:30:05.123456')");
      await shop.run(async (work) => {
        const { seconds } = await work.repository(things).get(6);
        const matches = () => work.repository(things).exists({ where: { seconds: { eq: seconds } } });
        expect(await matches()).toBe(true);
        seconds.setFullYear(2022);
        expect(await matches()).toBe(false);
      });
    },
  );

  test.runIf(engine.name === "sqlite")("Drizzle itself reads what was written", () => {
    const db = drizzleOfSqlite(shop.location);
    const { huge, ...stored } = db.select().from(things).all()[0];
    db.$client.close();
    // Drizzle's own connection rounds an integer beyond 2^53.
    expect({ ...stored, huge: BIG }).toEqual({ id: 1, ...inCode });
  });

  test("$defaultFn and $onUpdate fill what a write leaves out, and columns need no names", async () => {
    let made = 0;
    const pages = table("pages", {
      id: core
        .text()
        .primaryKey()
        .$defaultFn(() => `page-${++made}`),
      pageTitle: core.text(),
      editedBy: core
        .text()
        .notNull()
        .$onUpdate(() => "robot"),
      version: core
        .integer()
        .notNull()
        .default(1)
        .$onUpdate(() => sql`${pages.version} + 1`),
      sum: core.integer().$defaultFn(() => sql`20 + ${22}`),
    });
    const script =
      "create table pages (id text not null primary key, page_title text, edited_by text not null, version integer not null default 1, sum integer)";
    const { data, run } = await open(engine, script, { schema: { pages } });
    expect(
      await data(`mutation {
        createPages(inputs: [{}, { editedBy: "me" }]) { id editedBy version sum }
        updatePage(id: "page-2", input: { pageTitle: "T" }) { editedBy version }
        updatePages(where: { version: { eq: 2 } }, input: { pageTitle: "U" })
      }`),
    ).toEqual({
      createPages: [
        { id: "page-1", editedBy: "robot", version: 1, sum: 42 },
        { id: "page-2", editedBy: "me", version: 1, sum: 42 },
      ],
      updatePage: { editedBy: "robot", version: 2 },
      updatePages: 1,
    });
    const rows = await run((work) => work.drizzle((db) => db.select().from(pages).orderBy(pages.id)));
    expect(rows[1]).toMatchObject({ pageTitle: "U", version: 3 });
  });

  test("keys that are big, binary, dates or composite name their rows exactly", async () => {
    const tables = (bytes, moment, tail) => `
      create table slots (big bigint not null, raw ${bytes} not null, at ${moment} not null, note text, primary key (big, raw, at)) ${tail};
      create table owners (id bigint not null primary key);
      create table pets (id integer not null primary key, owner_id bigint references owners (id));`;
    const { data } = await open(engine, {
      sqlite: tables("blob", "datetime", "without rowid"),
      postgres: tables("bytea", "timestamptz", ""),
    });
    const key = (big) => `big: "${big}", raw: "AP8n", at: "2021-01-31T11:30:05+01:00"`;
    expect(
      await data(`mutation {
        createSlots(inputs: [{ ${key(BIG)} }, { ${key(BIG - 1n)} }]) { big }
        upsertSlot(input: { ${key(BIG)}, note: "x" }) { big note }
        deleteSlot(${key(BIG - 1n)}) { note }
        createOwner(input: { id: "${BIG}", pets: { create: [{ id: 1 }] } }) { pets { nodes { ownerId } } }
      }`),
    ).toEqual({
      createSlots: [{ big: `${BIG}` }, { big: `${BIG - 1n}` }],
      upsertSlot: { big: `${BIG}`, note: "x" },
      deleteSlot: { note: null },
      createOwner: { pets: { nodes: [{ ownerId: `${BIG}` }] } },
    });
  });
});

test("a date is written to SQLite in the spelling that its column holds", async () => {
  const { data, query } = await open(
    sqlite,
    `create table events (id KEY, plain datetime, iso datetime, day date, unix integer, julian real);
     insert into events values (1, '2020-01-01 01:02:03', '2020-01-01T01:02:03.456Z', '2020-01-01', 0, 2440587.5);`,
    { entities: { Event: { columns: { unix: { dateFormat: "unixSeconds" }, julian: { dateFormat: "julianDay" } } } } },
  );
  const noon = '"2021-01-31T13:00:00+01:00"';
  await data(
    `mutation { createEvent(input: { plain: ${noon}, iso: ${noon}, day: "2021-01-31", unix: ${noon}, julian: ${noon} }) { id } }`,
  );
  expect(await query("select * from events where id = 2")).toEqual([
    {
      id: 2,
      plain: "2021-01-31 12:00:00",
      iso: "2021-01-31T12:00:00.000Z",
      day: "2021-01-31",
      unix: 1612094400,
      julian: 2459246,
    },
  ]);
});
