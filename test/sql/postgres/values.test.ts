import { beforeAll, describe, expect, test } from "vitest";
import { startGateway } from "../../support/gateway.js";
import { postgres } from "../../support/postgres.js";

const [A, B] = ["0b7e6a3c-1111-4111-8111-111111111111", "f07e6a3c-2222-4222-8222-222222222222"];

// A column's type, two literals in ascending order, and how clients see them.
const SORTABLE = {
  small: ["smallint", "-32768", "32767", -32768, 32767],
  big: ["bigint", "-9007199254740991", "9007199254740993", -9007199254740991, "9007199254740993"],
  real: ["real", "0.1", "3e38", 0.1, 3e38],
  double: ["float8", "'-0'", "0.30000000000000004", 0, 0.30000000000000004],
  money: ["numeric(30, 2)", "1.5", "12345678901234567890.12", "1.50", "12345678901234567890.12"],
  flag: ["boolean", "false", "true", false, true],
  naive: ["timestamp", "'0001-01-01'", "'2021-01-01 10:00:00.12'", "0001-01-01T00:00:00Z", "2021-01-01T10:00:00.12Z"],
  zoned: [
    "timestamptz",
    "'2021-01-01 02:00:00.000001+02'",
    "'2021-01-01 00:00:00.000002Z'",
    "2021-01-01T00:00:00.000001Z",
    "2021-01-01T00:00:00.000002Z",
  ],
  day: ["date", "'2021-01-02'", "'9999-12-31'", "2021-01-02", "9999-12-31"],
  bytes: ["bytea", "decode('005c', 'hex')", "decode(repeat('ff', 90), 'hex')", "AFw=", "/".repeat(120)],
  mood: ["mood", "'sad'", "'glad'", "sad", "glad"],
  ranked: ["ranked_mood", "'sad'", "'glad'", "sad", "glad"],
  positive: ["positive", "1", "2", 1, 2],
  uid: ["uuid", `'${A}'`, `'${B}'`, A, B],
  loose: ["citext", "'apple'", "'Banana'", "apple", "Banana"],
  blind: ["text collate blind", "'apple'", "'Banana'", "apple", "Banana"],
  padded: ["char(4)", "'ab'", "'cdef'", "ab  ", "cdef"],
  address: ["inet", "'9.0.0.1'", "'10.0.0.0/8'", "9.0.0.1", "10.0.0.0/8"],
  network: ["cidr", "'9.0.0.1/32'", "'10.0.0.0/8'", "9.0.0.1/32", "10.0.0.0/8"],
  hardware: ["macaddr", "'08002b010203'", "'09002b010203'", "08:00:2b:01:02:03", "09:00:2b:01:02:03"],
  span: ["interval", "'9 days'", "'10 days 2 hours'", "9 days", "10 days 02:00:00"],
  clock: ["time", "'9:00'", "'10:00:00.5'", "09:00:00", "10:00:00.5"],
  bits: ["bit(3)", "'001'", "'110'", "001", "110"],
  range: ["int4range", "'[9,10]'", "'[10,20)'", "[9,11)", "[10,20)"],
  markup: ["xml", "'<a/>'", `'<b c="d"/>'`, "<a/>", '<b c="d"/>'],
  spot: ["point", "'(1,2)'", "'(3,4)'", "(1,2)", "(3,4)"],
  pair: ["pair", "row(1, 'a b')", "row(2, 'c')", '(1,"a b")', "(2,c)"],
};
const UNSORTABLE = {
  doc: ["json", `'"42"'`, `'{"a": [1, null]}'`, "42", { a: [1, null] }],
  bin: ["jsonb", "'[]'", `'{"é": 1.5}'`, [], { é: 1.5 }],
  words: ["varchar(9)[]", "'{}'", `array['a,"b', null, 'NULL', chr(92)]`, [], ['a,"b', null, "NULL", "\\"]],
  moods: ["mood[]", "'{sad}'", "'{glad,sad}'", ["sad"], ["glad", "sad"]],
  counts: ["positive[]", "'{1}'", "'[5:6]={2,3}'", [1], [2, 3]],
  times: ["timestamptz[]", "'{}'", "'{2021-01-01 01:00+01}'", [], ["2021-01-01T00:00:00Z"]],
  blobs: ["bytea[]", "'{}'", "array[decode('005c', 'hex')]", [], ["AFw="]],
  docs: ["json[]", "'{}'", `array['{"a":1}'::json]`, [], [{ a: 1 }]],
  grid: [
    "int[][]",
    "'{}'",
    "'{{1,2},{3,null}}'",
    [],
    [
      [1, 2],
      [3, null],
    ],
  ],
};
const ALL = Object.entries({ ...SORTABLE, ...UNSORTABLE });
const COLUMNS = ALL.map(([name, [type]]) => `"${name}" ${type}`);

const SCRIPT = `
  create extension citext;
  create collation blind (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
  create type mood as enum ('sad', 'glad');
  create domain ranked_mood as mood;
  create domain positive as int check (value > 0);
  create type pair as (n int, t text);
  create table sample (id int primary key, ${COLUMNS});
  insert into sample values (1, ${ALL.map(([, it]) => it[1])}), (2, ${ALL.map(([, it]) => it[2])}), (3, ${ALL.map(() => "null")});
  create table copy (id int primary key, ${COLUMNS});
  create table odd (id int primary key, f float8, n numeric, at timestamptz, day date, list int[]);
  insert into odd values (1, 'NaN', 'NaN', 'infinity', '0001-01-01 BC', '{{1}}'), (2, '-Infinity', 'Infinity', '10000-01-01', '-infinity', '{{1}}');
  create table device (id uuid primary key, code varchar(3), price numeric(4, 2));
  insert into device values ('${A}', 'abc', 1);
  create table host (ip inet primary key);
  insert into host values ('10.0.0.1');
  do $$ declare setting text; begin
    foreach setting in array array['timezone = ''Asia/Kathmandu''', 'datestyle = ''German, DMY''', 'bytea_output = escape',
      'intervalstyle = iso_8601', 'extra_float_digits = -5', 'standard_conforming_strings = off'] loop
      execute format('alter database %I set %s', current_database(), setting);
    end loop;
  end $$;`;

let database;
beforeAll(async () => {
  database = await postgres.create(SCRIPT);
});

describe.each([
  { execution: "auto", preparedStatements: true },
  { execution: "batched", preparedStatements: false },
])("on a server with odd settings, with %j", ({ execution, preparedStatements }) => {
  let client;
  beforeAll(async () => {
    client = await startGateway({
      database: database.location,
      writable: true,
      execution,
      postgres: { preparedStatements },
    });
  });
  const literal = (name, value) => (name === "mood" || name === "ranked" ? value : JSON.stringify(value));
  const ids = async (where) =>
    (await client.data(`{ samples(where: ${where}) { nodes { id } } }`)).samples.nodes.map((it) => it.id);

  test.each(ALL)("%s is read and written", async (name, [, , , low, high]) => {
    const { data, statements } = await client.graphql(`{ samples { nodes { it: ${name} } } }`);
    expect(data.samples.nodes).toEqual([{ it: low }, { it: high }, { it: null }]);
    if (name !== "grid") expect(statements).toHaveLength(1);
    const written = await client.data(
      `mutation ($input: CopyCreateInput!) { createCopy(input: $input) { it: ${name} } deleteCopy(id: 1) { id } }`,
      { input: { id: 1, [name]: high } },
    );
    expect(written.createCopy.it).toEqual(high);
  });

  test.each(Object.entries(SORTABLE))("%s is compared, sorted and paged", async (name, [, , , low, high]) => {
    const [lowest, highest] = [literal(name, low), literal(name, high)];
    expect(await ids(`{ ${name}: { eq: ${lowest} } }`)).toEqual([1]);
    if (name !== "flag") {
      expect(await ids(`{ ${name}: { gt: ${lowest} } }`)).toEqual([2]);
      expect(await ids(`{ ${name}: { notIn: [${highest}, ${highest}] } }`)).toEqual([1, 3]);
    }
    const seen = [];
    for (let after; seen.length < 3; ) {
      const query = `query ($after: String) { samples(orderBy: [{ ${name}: DESC }], first: 1, after: $after) { edges { cursor node { id } } } }`;
      const [edge] = (await client.data(query, { after })).samples.edges;
      seen.push(edge.node.id);
      after = edge.cursor;
    }
    expect(seen).toEqual([3, 2, 1]);
  });

  test("every column that offers min and max has them", async () => {
    const fieldsOf = (type) => type.getFields();
    const named = (type) => type.ofType ?? type;
    const aggregate = named(fieldsOf(client.gateway.schema.getType("SampleConnection")).aggregate.type);
    const names = Object.keys(fieldsOf(named(fieldsOf(aggregate).min.type))).filter((name) => name !== "id");
    const { samples } = await client.data(`{ samples { aggregate { min { ${names} } max { ${names} } } } }`);
    const column = (at) => Object.fromEntries(names.map((name) => [name, SORTABLE[name][at]]));
    expect(names).toContain("zoned");
    expect(samples.aggregate).toEqual({ min: column(3), max: column(4) });
  });

  test.each([
    ["uid", "F07E"],
    ["loose", "NAN"],
    ["blind", "NAN"],
    ["padded", "De"],
    ["address", "/"],
    ["span", "02:"],
    ["markup", "C="],
    ["spot", "3,"],
  ])("%s is searched as the text that it shows", async (name, text) => {
    expect(await ids(`{ ${name}: { contains: "${text}" } }`)).toEqual([2]);
  });

  test("lists are tested for equality", async () => {
    expect(await ids(`{ words: { eq: [] }, moods: { eq: [sad] }, counts: { eq: [1] } }`)).toEqual([1]);
  });

  test.each([
    ["{ small: { eq: 40000 } }", []],
    ["{ small: { in: [40000, 32767] } }", [2]],
    ["{ small: { lt: 40000 } }", [1, 2]],
    ["{ real: { lt: 1e300 } }", [1, 2]],
    ["{ real: { eq: 1e300 } }", []],
    ['{ uid: { ne: "nonsense" } }', [1, 2, 3]],
    [`{ uid: { in: ["nonsense", "${A.toUpperCase()}"] } }`, [1]],
    ['{ zoned: { eq: "2021-01-01T00:00:00.0000011Z" } }', []],
    ['{ zoned: { lt: "2021-01-01T00:00:00.0000011Z" } }', [1]],
    ['{ zoned: { gt: "2021-01-01T00:00:00.0000019Z" } }', [2]],
    ['{ day: { gt: "0000-01-01" } }', [1, 2]],
  ])("%s, whose operand the type cannot hold, finds %j", async (where, expected) => {
    expect(await ids(where)).toEqual(expected);
  });

  test("a bound that the type cannot read is BAD_INPUT", async () => {
    expect(await client.error(`{ samples(where: { uid: { gt: "nonsense" } }) { totalCount } }`)).toEqual({
      code: "BAD_INPUT",
      message: `The database cannot read "nonsense" as a value of its column's type.`,
    });
  });

  test("one bad key does not fail the others", async () => {
    expect(await client.data(`{ a: device(id: "x") { code } b: device(id: "${A}") { code } }`)).toEqual({
      a: null,
      b: { code: "abc" },
    });
    const [{ version }] = await database.query("select current_setting('server_version_num')::int as version");
    const query = `{ a: host(ip: "x") { ip } b: host(ip: "10.0.0.1") { ip } }`;
    if (version < 160_000) expect((await client.error(query)).code).toBe("BAD_INPUT");
    else expect(await client.data(query)).toEqual({ a: null, b: { ip: "10.0.0.1" } });
  });

  test.each([
    [`id: "x"`, /^id takes a UUID/],
    [`id: "${B}", code: "abcd"`, /^code takes text of at most 3 characters/],
    [`id: "${B}", price: "100"`, /^price takes a number below 1e2/],
    [`id: "${B}", price: "99.999"`, /too large/],
  ])("writing %s is BAD_INPUT", async (input, message) => {
    expect(await client.error(`mutation { createDevice(input: { ${input} }) { id } }`)).toEqual({
      code: "BAD_INPUT",
      message: expect.stringMatching(message),
    });
  });

  test.each(["f", "n", "at", "day", "list"])("a value of %s that has no wire form names its row", async (name) => {
    for (const id of [1, 2]) {
      const { message } = await client.error(`{ odd(id: ${id}) { ${name} } }`);
      expect(message).toContain(`Table "odd", column "${name}", the row with id = "${id}"`);
    }
  });
});

test("a type setting converts, or is refused at start-up", async () => {
  const entities = {
    odd: { columns: { f: { type: "String" }, n: { type: "String" } } },
    device: { columns: { price: { type: "Float" } } },
  };
  const { data } = await startGateway({ database: database.location, entities });
  expect(
    await data(
      `{ odds(where: { f: { eq: "NaN" } }) { nodes { f n } } devices(where: { price: { lt: 1.5 } }) { nodes { price } } }`,
    ),
  ).toEqual({
    odds: { nodes: [{ f: "NaN", n: "NaN" }] },
    devices: { nodes: [{ price: 1 }] },
  });
  await expect(
    startGateway({
      database: database.location,
      entities: { odd: { columns: { id: { dateFormat: "unixSeconds" } } } },
    }),
  ).rejects.toThrow('column "id" of "odd" is integer, which cannot be served as datetime');
});

test.each(["tr", "en"])("search ignores case in the locale %s", async (locale) => {
  const { location } = await postgres.create(`
    create table word (id int primary key, spelling text collate "${locale}-x-icu");
    insert into word values (1, 'TITLE'), (2, 'title'), (3, 'ΟΔΟΣ'), (4, 'İz'), (5, 'a.c'), (6, 'abc')`);
  const { data } = await startGateway({ database: location });
  const found = async (text) =>
    (await data(`{ words(where: { spelling: { contains: "${text}" } }) { nodes { id } } }`)).words.nodes.map(
      (it) => it.id,
    );
  expect(await Promise.all(["tIt", "οδοσ", "İZ", "a.c"].map(found))).toEqual([[1, 2], [3], [4], [5]]);
});
