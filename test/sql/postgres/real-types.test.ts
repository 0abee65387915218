import { beforeAll, expect, test } from "vitest";
import { ids, pluck, serveScript, walk } from "../../execute/read/every-way.js";
import { startGateway } from "../../support/gateway.js";
import { postgres } from "../../support/postgres.js";

/** A parent and a child for each pair of column types, with a value that refers to the parent's in another spelling. */
const KEYS = [
  ["hidden", "ext.citext", "ext.citext", "Ann", "aNN"],
  ["padded", "char(5)", "text", "ab", "ab "],
  ["plain", "text", "char(5)", "ab", "ab"],
  ["varied", "varchar(5)", "char(5)", "ab", "ab"],
  ["collated", 'text collate "C"', 'text collate "POSIX"', "ab", "ab"],
  ["loose", "text collate caseless", 'text collate "C"', "Ann", "aNN"],
  ["strict", 'text collate "C"', "text collate caseless", "Ann", "Ann"],
  ["paired", "pair", "pair", "(1,)", "(1,)"],
  ["tree", "ext.ltree", "ext.ltree", "a.b", "a.b"],
];
const DECOYS = { varied: "ab ", plain: "ab ", strict: "ann", paired: "(2,a)" };

let client;
beforeAll(async () => {
  const keys = KEYS.map(
    ([name, parent, child, value, reference]) => `
      create table ${name}_owner (code ${parent} primary key, id int);
      create table ${name}_pet (id int primary key, owner_id ${child} references ${name}_owner);
      create index on ${name}_pet (owner_id);
      insert into ${name}_owner values ('${value}', 1), ('${DECOYS[name] ?? "zz"}', 2);
      insert into ${name}_pet values (1, '${reference}'), (2, null);`,
  );
  client = await serveScript(
    postgres,
    `create schema ext; create extension citext schema ext; create extension ltree schema ext; create extension hstore;
    create collation caseless (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
    create type pair as (n int, word text);
    create type note as (doc json);
    ${keys.join("")}
    create table thing (id int primary key, pair pair, note note, tags hstore, boxes box[], grid int[][]);
    insert into thing values
      (1, '(10,a)', '(1)', 'b=>1', '{(1,1),(0,0);(3,3),(2,2)}', '{{1,2},{3,4}}'),
      (2, '(9,)', '()', 'a=>1, c=>2', null, null), (3, '(,)', null, 'a=>1', null, null), (4, null, null, null, null, null);
    create view board as select id, grid as "the grid", array[id] as flat from thing;
    create view ledger as select array_agg(array[id, id] order by id) as pairs from thing where id < 3;
    create view outer_board as select id, "the grid" as cells from board;`,
    { writable: true },
  );
});

test.each(KEYS.map(([name]) => name))("the %s foreign key joins as the database enforces it", async (name) => {
  const data = await client.data(`{
    pets: ${name}Pets { nodes { owner { id } } }
    owners: ${name}Owners(orderBy: { id: ASC }) { nodes { pets: ${name}Pets { totalCount nodes { id } } } }
    owning: ${name}Owners(where: { ${name}Pets: { some: { id: { gt: 0 } } } }) { nodes { id } }
    owned: ${name}Pets(where: { owner: { id: { eq: 1 } } }, orderBy: { owner: { id: ASC } }) { nodes { id } }
  }`);
  expect(pluck(data.pets, "owner")).toEqual([{ id: 1 }, null]);
  expect(pluck(data.owners, "pets")).toEqual([
    { totalCount: 1, nodes: [{ id: 1 }] },
    { totalCount: 0, nodes: [] },
  ]);
  expect([pluck(data.owning), pluck(data.owned)]).toEqual([[1], [1]]);
});

test("a key is found as its type compares, in or out of the search path", async () => {
  expect(
    await client.data(`{
      a: hiddenOwner(code: "ANN") { id } b: pairedOwner(code: "(1,)") { id }
      c: hiddenOwners(where: { code: { in: ["ANN", "bo"] } }) { totalCount }
    }`),
  ).toEqual({ a: { id: 1 }, b: { id: 1 }, c: { totalCount: 1 } });
});

test.each(["paired", "tree"])("text that a %s key cannot read equals nothing, and is not written", async (name) => {
  const [{ version }] = await client.database.query("select current_setting('server_version_num')::int as version");
  const lookUp = `{ owner: ${name}Owner(code: "a b") { id } }`;
  if (version < 160_000) expect((await client.error(lookUp)).code).toBe("BAD_INPUT");
  else expect(await client.data(lookUp)).toEqual({ owner: null });
  const { error } = await startGateway({ database: client.database.location, writable: true });
  expect(
    (
      await error(
        `mutation { createIt: create${name[0].toUpperCase()}${name.slice(1)}Owner(input: { code: "a b" }) { id } }`,
      )
    ).code,
  ).toBe("BAD_INPUT");
});

test.each([
  ["pair: { isNull: true }", [4]],
  ["pair: { isNull: false }", [1, 2, 3]],
  ["note: { isNull: false }", [1, 2]],
  ['pair: { eq: "(9,)" }', [2]],
  ['pair: { lt: "(10,a)" }', [2]],
  ['tags: { eq: "c=>2,a=>1" }', [2]],
  ['boxes: { eq: ["(1,1),(0,0)", "(3,3),(2,2)"] }', [1]],
])("where %s", async (where, expected) => {
  expect(pluck((await client.data(`{ things(where: { ${where} }) { nodes { id } } }`)).things)).toEqual(expected);
});

test.each([
  ["pair", [2, 1, 3, 4]],
  ["note", [2, 1, 3, 4]],
  ["tags", [3, 2, 1, 4]],
])("pages by %s hold each row once, in order", async (column, expected) => {
  for (const backwards of [false, true]) {
    expect(ids(await walk(client, "things", `orderBy: { ${column}: ASC }`, "id", { backwards }))).toEqual(expected);
  }
});

test("an array keeps its dimensions through views", async () => {
  const grid = [
    [1, 2],
    [3, 4],
  ];
  expect(
    await client.data(
      "{ boards(where: { id: { eq: 1 } }) { nodes { theGrid flat } } outerBoards(where: { id: { eq: 1 } }) { nodes { cells } } }",
    ),
  ).toEqual({ boards: { nodes: [{ theGrid: grid, flat: [1] }] }, outerBoards: { nodes: [{ cells: grid }] } });
});

test("an array that a view computes has the dimensions of its values", async () => {
  expect(JSON.stringify(await client.data("{ ledgers { nodes { pairs } } }"))).toContain('"pairs":[[1,1],[2,2]]');
});

test("boxes and a composite key are written", async () => {
  const { data } = await startGateway({ database: client.database.location, writable: true });
  const boxes = ["(1,1),(0,0)", "(5,5),(4,4)"];
  expect(
    await data(
      `mutation ($boxes: [String]) {
        createThing(input: { id: 9, boxes: $boxes }) { boxes } deleteThing(id: 9) { __typename }
        updatePairedOwner(code: "(2,a)", input: { id: 2 }) { code }
      }`,
      { boxes },
    ),
  ).toMatchObject({ createThing: { boxes }, updatePairedOwner: { code: "(2,a)" } });
});

test("where all tables lie outside the search path, start-up names their schemas and the setting", async () => {
  const { location } = await postgres.create("create schema shop; create table shop.item (id int primary key)");
  await expect(startGateway({ database: location })).rejects.toThrow(
    'no tables in "public". To serve those of its other schemas, set postgres.schemas to some of ["shop"].',
  );
});
