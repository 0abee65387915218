import Database from "better-sqlite3";
import fc from "fast-check";
import { beforeAll, describe, expect, test } from "vitest";
import { withDatesAsStored } from "../../../src/sql/sqlite/date-sql.js";
import { Handle } from "../../../src/sql/sqlite/handle.js";
import { STRAYS } from "../../../src/sql/sqlite/stray-dates.js";
import { ids, pluck, serveScript, walk } from "../../execute/read/every-way.js";
import { startGateway } from "../../support/gateway.js";
import { sqlite } from "../../support/sqlite.js";

async function serve(script, config) {
  const database = await sqlite.create(script);
  return { database, ...(await startGateway({ database: database.location, writable: true, ...config })) };
}

const iso = (ms) => new Date(ms).toISOString();
const HOUR = 3_600_000;
const SPELLINGS = {
  iso,
  plain: (ms) =>
    iso(ms)
      .replace("T", " ")
      .replace(/(\.000)?Z/, ""),
  whole: (ms) => iso(ms).replace(".000", ""),
  east: (ms) => iso(ms + 14 * HOUR).replace("Z", "000+14:00"),
  west: (ms) => iso(ms - 12 * HOUR).replace("Z", "-12:00"),
  milliseconds: (ms) => BigInt(ms),
};
const START = Date.parse("2021-01-31T00:00:00Z");

describe("dates that another program writes later, in any spelling", () => {
  const TABLES = {
    empty: ["at datetime"],
    seconds: ["at datetime", "'2021-01-01T00:00:00Z'"],
    unindexed: ["at datetime", "1609459200000", "unixMilliseconds"],
    unix: ["at integer", "1609459200000", "unixMilliseconds"],
  };
  const rows = fc
    .sample(
      fc.tuple(
        fc.integer({ min: 0, max: 12 }),
        fc.constantFrom(0, 0, 250, 500),
        fc.constantFrom(...Object.values(SPELLINGS)),
      ),
      { numRuns: 24, seed: 11 },
    )
    .map(([step, fraction, spell], at) => ({ id: at + 1, ms: START + step * 6 * HOUR + fraction, spell }));
  let client;
  beforeAll(async () => {
    const tables = Object.entries(TABLES);
    const script = tables.map(
      ([name, [column, first]]) => `create table ${name} (id integer primary key, ${column});
        ${name === "unindexed" ? "" : `create index ${name}_at on ${name} (at);`}
        ${first ? `insert into ${name} values (1, ${first});` : ""}`,
    );
    const entities = tables.map(([name, [, , dateFormat]]) => [
      name,
      { name, singular: `${name}Row`, plural: name, columns: { at: { dateFormat } } },
    ]);
    client = await serveScript(sqlite, `${script.join("")} create view recent as select * from seconds`, {
      entities: {
        ...Object.fromEntries(entities),
        recent: { name: "Recent", singular: "recentRow", plural: "recent", key: ["id"] },
      },
    });
    for (const [name] of tables) {
      await client.data(`{ ${name}(orderBy: { at: ASC }) { nodes { id } } }`);
      for (const { id, ms, spell } of rows)
        await client.database.query(`replace into ${name} values (?, ?)`, [id, spell(ms)]);
    }
  });

  test.each([...Object.keys(TABLES), "recent"])("are filtered, sorted and paged as instants in %s", async (name) => {
    const sorted = rows.toSorted((a, b) => a.ms - b.ms);
    const paged = await walk(client, name, "orderBy: { at: ASC }", "id at", { size: 5 });
    expect(paged.map(({ id, at }) => [id, Date.parse(at)])).toEqual(sorted.map(({ id, ms }) => [id, ms]));
    const tests = {
      eq: (a, b) => a === b,
      in: (a, b) => a === b,
      ne: (a, b) => a !== b,
      lt: (a, b) => a < b,
      gte: (a, b) => a >= b,
    };
    const fields = Object.keys(tests).map(
      (it) => `${it}: ${name}(where: { at: { ${it}: ${it === "in" ? "[$at]" : "$at"} } }) { nodes { id } }`,
    );
    for (const { ms } of rows.slice(0, 6)) {
      const data = await client.data(`query ($at: DateTime!) { ${fields} }`, { at: iso(ms) });
      for (const [operator, holds] of Object.entries(tests)) {
        expect(pluck(data[operator]), `${operator} ${iso(ms)}`).toEqual(ids(rows.filter((row) => holds(row.ms, ms))));
      }
    }
    const { min, max } = (await client.data(`{ it: ${name} { aggregate { min { at } max { at } } } }`)).it.aggregate;
    expect([min.at, max.at].map(Date.parse)).toEqual([sorted[0].ms, sorted.at(-1).ms]);
  });

  test("are warned of, and still found through the index", async () => {
    expect(client.logs.map((it) => it.message)).toContainEqual(
      expect.stringMatching(/"seconds" holds dates in several spellings/),
    );
    const { statements } = await client.graphql('{ seconds(where: { at: { eq: "2021-02-01" } }) { totalCount } }');
    const { query, params } = withDatesAsStored(
      { text: statements[0].sql },
      statements[0].params,
      { oddnessOf: () => STRAYS },
      false,
    );
    const { database } = new Handle(new Database(client.database.location));
    const steps = database
      .prepare(`explain query plan ${query.text}`)
      .all(params)
      .map((it) => it.detail);
    database.close();
    expect(steps.filter((it) => / t\d/.test(it))).toEqual(
      Array(2).fill(expect.stringMatching(/^SEARCH .*seconds_at \(at>\? AND at<\?\)/)),
    );
  });
});

test("an empty column takes the format of its default", async () => {
  const { data, database, logs } = await serve(
    "create table event (id integer primary key, at datetime default (strftime('%Y-%m-%dT%H:%M:%fZ')))",
  );
  const stamps = [];
  while (stamps.length < 3) {
    stamps.push((await data("mutation { createEvent(input: {}) { at } }")).createEvent.at);
    await expect.poll(() => Date.now(), { interval: 2 }).toBeGreaterThan(Date.parse(stamps.at(-1)));
  }
  await data(
    `mutation { createEvent(input: { at: "2001-01-01 10:00" }) { id } deleteEvents(where: { at: { gt: "${stamps[1]}" } }) }`,
  );
  expect((await database.query("select at from event")).map((it) => it.at)).toEqual([
    ...stamps.slice(0, 2),
    "2001-01-01T10:00:00.000Z",
  ]);
  expect(logs.filter((it) => it.level === "warn")).toEqual([]);
});

test("Prisma's milliseconds beside a default of text are all instants", async () => {
  const script = `create table post (id integer primary key, createdAt DATETIME not null default CURRENT_TIMESTAMP);
    insert into post values (1, 1612087200123), (2, 4102444800000), (3, 1000)`;
  const first = await serve(script);
  await first.data("mutation { createPost(input: {}) { id } }");
  expect(await first.database.query("select distinct typeof(createdAt) as it from post")).toEqual([{ it: "integer" }]);
  await first.database.query("insert into post default values");
  for (const { data } of [first, await startGateway({ database: first.database.location })]) {
    const { all, late } = await data(`{
      all: posts(orderBy: { createdAt: ASC }) { nodes { id createdAt } }
      late: posts(where: { createdAt: { gt: "2022-01-01", lt: "2099-01-01" } }) { nodes { id } } }`);
    expect(all.nodes.map((it) => it.createdAt)).toEqual([
      "1970-01-01T00:00:01.000Z",
      "2021-01-31T10:00:00.123Z",
      expect.any(String),
      expect.any(String),
      "2100-01-01T00:00:00.000Z",
    ]);
    expect(pluck(late)).toEqual([4, 5]);
  }
});

test("a value that is no date matches no comparison", async () => {
  const { data, database } = await serve(
    "create table event (id integer primary key, at datetime); insert into event values (1, '2021-01-31 10:00:00')",
  );
  await database.query("insert into event (at) values (''), ('n/a'), ('31/12/2019'), (7)");
  const where = '{ or: [{ at: { gt: "2021-01-01" } }, { at: { lt: "2021-01-01" } }] }';
  expect(pluck((await data(`{ events(where: ${where}) { nodes { id } } }`)).events)).toEqual([1]);
  await data(`mutation { deleteEvents(where: ${where}) }`);
  expect(ids(await database.query("select id from event"))).toEqual([2, 3, 4, 5]);
});

describe("in a table too large to read at once", () => {
  const script = (key) => `create table event (id integer, part integer default 0, at datetime, ${key};
    insert into event (id, at) with recursive n(i) as (select 1 union all select i + 1 from n where i < 80000)
    select i, datetime(1612051200 + i, 'unixepoch') from n`;
  const latest = async ({ data }) =>
    pluck((await data("{ events(orderBy: { at: DESC }, first: 1) { nodes { id } } }")).events);

  test("a new row is noticed at once", async () => {
    const client = await serve(script("primary key (id))"));
    expect(await latest(client)).toEqual([80_000]);
    await client.database.query("insert into event (at) values ('2021-01-31T00:00:00Z')");
    expect(await latest(client)).toEqual([80_000]);
  });

  test("a changed row is never deleted by mistake, and soon sorts right", async () => {
    const client = await serve(script("primary key (id, part)) without rowid"));
    await client.database.query("update event set at = '2021-01-31T00:00:00Z' where id = 1");
    await client.data('mutation { deleteEvents(where: { at: { gte: "2021-01-31T22:13:20Z" } }) }');
    expect(await client.database.query("select min(id) as least, max(id) as most from event")).toEqual([
      { least: 1, most: 79_999 },
    ]);
    await expect.poll(() => latest(client), { timeout: 60_000 }).toEqual([79_999]);
  });
});
