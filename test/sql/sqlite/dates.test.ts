import { beforeAll, describe, expect, test } from "vitest";
import { ids, pluck, serveScript, walk } from "../../execute/read/every-way.js";
import { sqlite } from "../../support/sqlite.js";

const INSTANTS = ["1969-12-31T00:00:00Z", "2021-01-31T00:00:00Z", "2021-02-01T00:00:00Z"];
const spelled = (format) => `strftime('${format}', at)`;

/** The expression that stores `at`, and the setting that the format needs. */
const FORMATS = {
  plain: [spelled("%F %T")],
  iso: [spelled("%FT%TZ")],
  milliseconds: [spelled("%FT%H:%M:%fZ")],
  microseconds: [spelled("%F %T.000000+00:00")],
  minutes: [spelled("%F %H:%M")],
  days: [spelled("%F")],
  zoned: ["strftime('%FT%T-05:00', at, '-5 hours')"],
  mixed: [
    `iif(id = 1, ${spelled("%F")}, iif(id = 2, ${spelled("%FT%T.000Z")}, strftime('%F %T+14:00', at, '14 hours')))`,
  ],
  sampled: [spelled("%FT%T"), "2000-01-01T00:00:00"],
  unixSeconds: ["unixepoch(at)", "unixSeconds"],
  unixMilliseconds: ["unixepoch(at) * 1000", "unixMilliseconds"],
  julianDay: ["julianday(at)", "julianDay"],
};

let client;
beforeAll(async () => {
  const formats = Object.entries(FORMATS);
  const source = `(select key + 1 as id, value as at from json_each('${JSON.stringify(INSTANTS)}'))`;
  const tables = formats.map(
    ([name, [stored]]) => `
      create table ${name} (id integer primary key, at datetime);
      insert into ${name} select id, ${stored} from ${source} union all select 4, null;`,
  );
  const entities = formats.map(([name, [, dateFormat]]) => [
    name,
    { name, singular: `${name}Row`, plural: name, columns: { at: { dateFormat } } },
  ]);
  client = await serveScript(
    sqlite,
    `${tables.join("")}
    create table stamp (id integer primary key, at datetime);
    insert into stamp values (1, 1612051200);
    create table fraction (id integer primary key, at datetime);
    insert into fraction values (1, '2021-01-31 10:00:00.5'), (2, '2021-01-31 10:00:00'), (3, '2021-01-31 10:00:00.123456789');
    create table holiday (day date primary key);
    insert into holiday values ('2021-01-31'), ('2021-02-01');
    create view both_kinds as select at from iso union all select at from plain;
    create view one_kind as select at from milliseconds;`,
    { entities: Object.fromEntries(entities) },
  );
});

describe.each(Object.keys(FORMATS))("dates stored as %s", (name) => {
  const instants = (values) => values.map((value) => value && Date.parse(value));

  test("are read, sorted and paged as instants", async () => {
    const rows = await walk(client, name, "orderBy: { at: DESC }", "id at", { size: 2 });
    expect(instants(rows.map((row) => row.at))).toEqual(instants([...INSTANTS.toReversed(), null]));
    expect(rows[1].at).toMatch(/^2021-01-31T00:00:00(\.0+)?Z$/);
    const { min, max } = (await client.data(`{ it: ${name} { aggregate { min { at } max { at } } } }`)).it.aggregate;
    expect(instants([min.at, max.at])).toEqual(instants([INSTANTS[0], INSTANTS[2]]));
  });

  test("compare with operands in any spelling, and finer than the format", async () => {
    const on = { eq: [2], lt: [1], gte: [2, 3], lte: [1, 2], gt: [3], in: [2] };
    const justAfter = { eq: [], lt: [1, 2], gte: [3], lte: [1, 2], gt: [3], in: [] };
    const justBefore = { eq: [], lt: [1], gte: [2, 3], lte: [1], gt: [2, 3], in: [] };
    const operands = {
      "2021-01-31": on,
      "2021-01-31T01:00:00.000000000+01:00": on,
      "2021-01-31T00:00:00.0000001Z": justAfter,
      "2021-01-31 00:00:30": justAfter,
      "2021-01-30T23:59:59.9999999Z": justBefore,
    };
    const fields = Object.keys(on).map(
      (it) => `${it}: ${name}(where: { at: { ${it}: ${it === "in" ? "[$at]" : "$at"} } }) { nodes { id } }`,
    );
    for (const [at, expected] of Object.entries(operands)) {
      const data = await client.data(`query ($at: DateTime!) { ${fields} }`, { at });
      expect(Object.fromEntries(Object.entries(data).map(([key, page]) => [key, pluck(page)])), at).toEqual(expected);
    }
  });
});

test("only mixed spellings and numbers of no known unit are warned of", () => {
  expect(client.warnings.toSorted()).toEqual([
    expect.stringMatching(/"mixed" holds dates in several spellings/),
    expect.stringMatching(/"stamp" holds dates as numbers.*entities\["stamp"\]\.columns\["at"\]\.dateFormat/),
    expect.stringMatching(/"zoned" holds dates in several spellings, or with zones/),
  ]);
});

test("numbers of no known unit are served as numbers", async () => {
  expect(await client.data("{ stamp(id: 1) { at } }")).toEqual({ stamp: { at: 1612051200 } });
});

test("fractions of any length keep their digits and their order", async () => {
  const rows = await walk(client, "fractions", "orderBy: { at: ASC }", "id at");
  expect(ids(rows)).toEqual([2, 3, 1]);
  expect(rows[1].at).toBe("2021-01-31T10:00:00.123456789Z");
});

test("a date is its midnight, and can be a key", async () => {
  expect(await client.data('{ holiday(day: "2021-02-01") { day } }')).toEqual({ holiday: { day: "2021-02-01" } });
  expect((await client.api("holidays", { searchExpression: "day>=2021-01-31T10:00" })).data).toEqual([
    { day: "2021-02-01" },
  ]);
});

test("a view's dates compare as instants, whichever tables they come from", async () => {
  const where = '(where: { at: { eq: "2021-01-31" } }) { totalCount }';
  expect(await client.data(`{ bothKinds${where} oneKinds${where} }`)).toEqual({
    bothKinds: { totalCount: 2 },
    oneKinds: { totalCount: 1 },
  });
});
