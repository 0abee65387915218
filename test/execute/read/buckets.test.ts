import { beforeAll, describe, expect, test } from "vitest";
import { engines } from "../../support/engines.js";
import { BUCKETS, bucketOf } from "./calendar.js";
import { serveScript } from "./every-way.js";

// Each story has a zone, a bucket, and the instants that belong under each key.
const STORIES = {
  "an hour that repeats is two": [
    "Europe/Paris",
    "HOUR",
    {
      "2021-10-31T00:00:00Z": ["2021-10-31T00:00:00Z", "2021-10-31T00:59:59Z"],
      "2021-10-31T01:00:00Z": ["2021-10-31T01:00:00Z", "2021-10-31T01:59:59Z"],
    },
  ],
  "a day has 25 hours": [
    "Europe/Paris",
    "DAY",
    {
      "2021-10-30T22:00:00Z": ["2021-10-30T22:00:00Z", "2021-10-31T22:59:59Z"],
      "2021-10-31T23:00:00Z": ["2021-10-31T23:00:00Z"],
    },
  ],
  "a day whose midnight is skipped begins at one": [
    "America/Sao_Paulo",
    "DAY",
    {
      "2018-11-03T03:00:00Z": ["2018-11-04T02:59:59Z"],
      "2018-11-04T03:00:00Z": ["2018-11-04T03:00:00Z", "2018-11-05T01:59:59Z"],
      "2018-11-05T02:00:00Z": ["2018-11-05T02:00:00Z"],
    },
  ],
  "a month whose midnight repeats begins at the first": [
    "America/Havana",
    "MONTH",
    {
      "2020-10-01T04:00:00Z": ["2020-11-01T03:59:59Z"],
      "2020-11-01T04:00:00Z": ["2020-11-01T04:30:00Z", "2020-11-01T05:30:00Z"],
    },
  ],
  "Lord Howe moves its clocks by half an hour": [
    "Australia/Lord_Howe",
    "HOUR",
    {
      "2021-04-03T14:00:00Z": ["2021-04-03T14:00:00Z", "2021-04-03T14:59:59Z"],
      "2021-04-03T15:00:00Z": ["2021-04-03T15:00:00Z", "2021-04-03T15:29:59Z"],
      "2021-04-03T15:30:00Z": ["2021-04-03T15:30:00Z"],
      "2021-10-02T14:30:00Z": ["2021-10-02T15:29:59Z"],
      "2021-10-02T15:30:00Z": ["2021-10-02T15:30:00Z", "2021-10-02T15:59:59Z"],
      "2021-10-02T16:00:00Z": ["2021-10-02T16:00:00Z"],
    },
  ],
  "Kathmandu's hours begin at a quarter past": [
    "Asia/Kathmandu",
    "HOUR",
    {
      "2021-06-01T09:15:00Z": ["2021-06-01T10:14:59Z"],
      "2021-06-01T10:15:00Z": ["2021-06-01T10:15:00Z", "2021-06-01T11:00:00Z"],
    },
  ],
  "Samoa skipped a day": [
    "Pacific/Apia",
    "DAY",
    {
      "2011-12-29T10:00:00Z": ["2011-12-30T09:59:59Z"],
      "2011-12-30T10:00:00Z": ["2011-12-30T10:00:00Z"],
    },
  ],
  "a week crosses the end of a year": [
    "America/New_York",
    "WEEK",
    {
      "2020-12-21T05:00:00Z": ["2020-12-28T04:59:59Z"],
      "2020-12-28T05:00:00Z": ["2020-12-28T05:00:00Z", "2021-01-01T12:00:00Z", "2021-01-04T04:59:59Z"],
      "2021-01-04T05:00:00Z": ["2021-01-04T05:00:00Z"],
    },
  ],
  "times before 1970 round down": [
    "UTC",
    "QUARTER",
    {
      "1969-10-01T00:00:00Z": ["1969-10-01T00:00:00Z", "1969-12-31T23:59:59Z"],
      "1970-01-01T00:00:00Z": ["1970-01-01T00:00:00Z"],
    },
  ],
};

const ROWS = Object.entries(STORIES).flatMap(([story, [, , groups]]) =>
  Object.values(groups).flatMap((instants) => instants.map((instant) => ({ story, instant }))),
);

const quoted = (text) => `'${text.replaceAll("'", "''")}'`;
const inZone = (instant) => quoted(new Date(Date.parse(instant) + 7_200_000).toISOString().replace("Z", "+02:00"));

/** For each way to store an instant: the column's type, how a value is written, and its `dateFormat`. */
const FORMATS = {
  sqlite: {
    spaced: ["datetime", (instant) => quoted(instant.replace("T", " ").replace("Z", ""))],
    iso: ["datetime", (instant) => quoted(instant.replace("Z", ".000Z"))],
    fine: ["datetime", (instant) => quoted(instant.replace("59Z", "59.9999999Z").replace("00Z", "00.0000000Z"))],
    mixed: ["datetime", (instant, at) => (at % 2 ? quoted(instant) : inZone(instant)), "mixed"],
    seconds: ["integer", (instant) => Date.parse(instant) / 1000, "unixSeconds"],
    millis: ["integer", (instant) => Date.parse(instant.replace("59Z", "59.999Z")), "unixMilliseconds"],
    julian: ["real", (instant) => `julianday('${instant}')`, "julianDay"],
    strays: ["datetime", (instant, at) => (at % 2 ? Date.parse(instant) : inZone(instant)), "unixMilliseconds"],
  },
  postgres: {
    plain: ["timestamp", (instant) => quoted(instant.replace("59Z", "59.999999Z"))],
    zoned: ["timestamptz", inZone],
  },
};

describe.each(engines)("date buckets on $name", (engine) => {
  const formats = Object.entries(FORMATS[engine.name]);
  let client;
  beforeAll(async () => {
    const rows = ROWS.map(({ story, instant }, at) => [
      ...[at, quoted(story), quoted(instant.slice(0, 10))],
      ...formats.map(([, [, write]]) => write(instant, at)),
    ]);
    const columns = formats.flatMap(([name, [, , dateFormat]]) =>
      dateFormat ? [[name, { type: "DateTime", dateFormat }]] : [],
    );
    client = await serveScript(
      engine,
      `create table event (id integer primary key, story text, day date, ${formats.map(([name, [type]]) => `${name} ${type}`)});
      insert into event values ${rows.map((row) => `(${row})`)};
      create table term (id integer primary key, ends timestamp);
      insert into term values (1, '0001-01-01 00:00:00'), (2, '9999-12-31 23:59:59'), (3, null)`,
      { entities: { Event: { columns: Object.fromEntries(columns) } } },
    );
  });

  async function groupsOf(columns, bucket, timeZone, story) {
    const fields = columns.map(
      (it) => `${it}: groups(by: { ${it}: ${bucket} }, timeZone: $timeZone) { key { at: ${it} } count }`,
    );
    const { events } = await client.data(
      `query ($timeZone: String, $story: String) { events(where: { story: { eq: $story } }) { ${fields} } }`,
      { timeZone, story },
    );
    return events;
  }
  const names = formats.map(([name]) => name);
  const inEach = (columns, groups) => {
    const list = Object.entries(groups).map(([at, members]) => ({ key: { at }, count: members.length }));
    return Object.fromEntries(columns.map((name) => [name, list]));
  };
  const groupedBy = (keyOf) => {
    const keys = ROWS.map(({ instant }) => keyOf(instant)).sort();
    return Object.fromEntries(keys.map((key) => [key, keys.filter((it) => it === key)]));
  };

  test.runIf(engine.name === "sqlite").each(["", "31/12/2019"])(
    "%j is no date, and so is in no bucket",
    async (stored) => {
      await client.database.query("insert into term values (9, ?)", [stored]);
      const error = await client.error("{ terms { groups(by: { ends: MONTH }) { key { ends } } } }");
      await client.database.query("delete from term where id = 9");
      expect(error).toEqual({ code: "INTERNAL", message: expect.stringContaining('Table "term", column "ends"') });
    },
  );

  test.each(Object.entries(STORIES))("%s", async (story, [timeZone, bucket, groups]) => {
    expect(await groupsOf(names, bucket, timeZone, story)).toEqual(inEach(names, groups));
  });

  test.each(BUCKETS)("every instant's %s, in every one of those zones", async (bucket) => {
    for (const timeZone of new Set(Object.values(STORIES).map(([zone]) => zone))) {
      const groups = groupedBy((instant) => bucketOf(instant, bucket, timeZone));
      expect(await groupsOf(names, bucket, timeZone), timeZone).toEqual(inEach(names, groups));
    }
  });

  test.each(BUCKETS)("a date's %s is the same in any zone", async (bucket) => {
    const groups = groupedBy((instant) => bucketOf(instant.slice(0, 10), bucket, "UTC").slice(0, 10));
    expect(await groupsOf(["day"], bucket, "America/New_York")).toEqual(inEach(["day"], groups));
  });

  test.each([
    [" europe/paris ", "Europe/Paris"],
    ["CET", "Europe/Brussels"],
    ["Japan", "Asia/Tokyo"],
    ["Asia/Calcutta", "Asia/Kolkata"],
    ["Asia/Kolkata", "Asia/Kolkata"],
    ["US/Eastern", "America/New_York"],
    ["Etc/GMT+5", "Etc/GMT+5"],
    ["gmt", "UTC"],
  ])("the zone %j is %s", async (typed, timeZone) => {
    const groups = groupedBy((instant) => bucketOf(instant, "DAY", timeZone));
    expect(await groupsOf([names[0]], "DAY", typed)).toEqual(inEach([names[0]], groups));
  });

  test.each(["Paris", "Europe/Pariss", "+02:00", "UTC+2", "IST", "", "UTC'; --", "SystemV/EST5"])(
    "the zone %j is refused",
    async (timeZone) => {
      const query = "query ($timeZone: String) { terms { groups(by: { ends: DAY }, timeZone: $timeZone) { count } } }";
      expect(await client.error(query, { timeZone })).toEqual({
        code: "BAD_INPUT",
        message: expect.stringContaining(`"${timeZone}"`),
      });
    },
  );

  test.each([
    ["UTC", "0001-01-01T00:00:00Z", "9999-01-01T00:00:00Z"],
    ["Asia/Tokyo", "0000-12-31T14:41:01Z", "9999-12-31T15:00:00Z"],
    ["America/New_York", "0000-01-01T04:56:02Z", "9999-01-01T05:00:00Z"],
  ])("the first and last dates, which stand for never, have a year in %s", async (timeZone, first, last) => {
    const { terms } = await client.data(
      `{ terms { groups(by: { ends: YEAR }, timeZone: "${timeZone}", orderBy: { key: { ends: ASC_NULLS_LAST } }) { key { ends } } } }`,
    );
    expect(terms.groups.map(({ key }) => key.ends)).toEqual([first, last, null]);
  });
});
