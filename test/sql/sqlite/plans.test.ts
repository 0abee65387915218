import Database from "better-sqlite3";
import { beforeAll, expect, test } from "vitest";
import { addFunctions } from "../../../src/sql/sqlite/functions.js";
import { serveScript } from "../../execute/read/every-way.js";
import { afterFile } from "../../support/cleanup.js";
import { sqlite } from "../../support/sqlite.js";

// What SQLite says it will do with the statements that Explain shows. No statistics are gathered, as in most files.

const ROWS = 4_000;
const upTo = (count) => `with recursive n(i) as (select 1 union all select i + 1 from n where i < ${count})`;
const SCRIPT = `
  pragma foreign_keys = off;
  create table owner (id integer primary key, name text);
  create table pet (id integer primary key, owner_id integer references owner, age integer, born datetime);
  create table car (id integer primary key, owner_id integer references owner, age integer, made datetime);
  create index car_owner on car (owner_id, age);
  create index car_age on car (age);
  create index car_made on car (made);
  create table bike (id integer primary key, owner_id integer references owner, age integer);
  create index bike_owner on bike (owner_id);
  create index bike_age on bike (age);
  create table site (tenant integer, id integer, primary key (tenant, id)) without rowid;
  create table page (
    tenant integer, id integer, site_id integer, primary key (tenant, id), foreign key (tenant, site_id) references site
  ) without rowid;
  create table log (
    tenant integer, site_id integer, line integer, primary key (tenant, site_id, line), foreign key (tenant, site_id) references site
  ) without rowid;
  create table toy (id integer primary key, owner_id references owner);
  create index toy_owner on toy (owner_id);
  create table plate (id integer, text text);
  create table van (id integer primary key, plate_id integer references plate (id));
  insert into owner ${upTo(100)} select i, 'o' || i from n;
  insert into pet ${upTo(ROWS)} select i, i % 100 + 1, nullif(i % 3, 0), datetime(i * 3600, 'unixepoch') from n;
  insert into car select * from pet;
  insert into bike select id, owner_id, age from pet;
  insert into toy select id, owner_id from pet;
  insert into site select 1, id from owner;
  insert into page select 1, id, owner_id from pet;
  insert into log select 1, owner_id, id from pet;
  insert into plate select id, 'p' || id from pet;
  insert into van select id, id from pet;`;

let client;
let database;
beforeAll(async () => {
  client = await serveScript(sqlite, SCRIPT, { entities: { plate: { key: ["id"] } } });
  database = new Database(client.database.location, { readonly: true });
  afterFile(() => database.close());
  addFunctions(database, () => {});
});

/** The steps of both executions' plans. `nested` steps run once for each row of another loop. */
async function stepsOf(query) {
  const answer = await client.graphql(query);
  expect(answer.errors).toBeUndefined();
  return [...answer.statements, ...answer.batched.statements].flatMap(({ sql, params }) => {
    const steps = database.prepare(`explain query plan ${sql}`).all(params);
    const tableOf = (alias) => new RegExp(`"(\\w+)" ${alias}\\b`).exec(sql)?.[1] ?? alias;
    const isLoop = (step) => /^(SCAN|SEARCH) (?!CONSTANT)/.test(step.detail);
    const isNested = (step) => {
      const owner = steps.find((it) => it.id === step.parent);
      if (isLoop(step) && steps.some((it) => it.parent === step.parent && it.id < step.id && isLoop(it))) return true;
      return Boolean(
        owner && !/^(LIST|MATERIALIZE)/.test(owner.detail) && (/^CORRELATED/.test(owner.detail) || isNested(owner)),
      );
    };
    return steps.filter(isLoop).map((step) => ({
      detail: step.detail.replace(/(?<=^\w+ )\w+/, tableOf),
      nested: isNested(step),
    }));
  });
}

async function cursorIn(list, orderBy) {
  const { page } = await client.data(`{ page: ${list}(orderBy: ${orderBy}, last: 1000) { pageInfo { startCursor } } }`);
  return page.pageInfo.startCursor;
}

const FLAGS = "pageInfo { hasNextPage hasPreviousPage }";

test.each([
  ["a page under parents", "{ owners { nodes { pets(first: 2) { nodes { id } } } } }"],
  ["figures under parents", "{ owners { nodes { pets { totalCount aggregate { max { age } } } } } }"],
  [
    "a page with its total",
    "{ owners { nodes { pets(last: 2, orderBy: { age: ASC }) { totalCount nodes { id } } } } }",
  ],
  ["a cursor under parents", `{ owners { nodes { pets(first: 2, after: "CURSOR") { ${FLAGS} } } } }`],
  ["a filter", "{ owners(where: { pets: { some: { age: { gt: 1 } }, none: { age: { gt: 2 } } } }) { nodes { id } } }"],
  [
    "a filter under parents",
    "{ owners { nodes { cars(first: 1, where: { owner: { pets: { some: {} } } }) { nodes { id } } } } }",
  ],
  ["a to-one relation", "{ vans { nodes { plate { text } } } }"],
  ["a filter through one", '{ vans(where: { plate: { text: { gt: "p5" } } }) { totalCount } }'],
  ["an order through one", "{ vans(orderBy: { plate: { text: ASC } }) { nodes { id } } }"],
  ["half of a composite key", "{ sites { nodes { pages(first: 2) { totalCount nodes { id } } } } }"],
])("with no index, %s scans once and not for each row", async (_, query) => {
  const steps = await stepsOf(query.replace("CURSOR", await cursorIn("pets", "[]")));
  expect(steps.length).toBeGreaterThan(1);
  const repeated = steps.filter(
    ({ nested, detail }) => nested && /^SCAN (pet|plate|page|g)\b|^SEARCH page.*\(tenant=\?\)/.test(detail),
  );
  expect(repeated).toEqual([]);
});

test.each([
  ["{ owners { nodes { cars(first: 2, orderBy: { age: ASC }) { totalCount nodes { id } } } } }", "car"],
  ["{ owners { nodes { toys(first: 2) { nodes { id } } } } }", "toy"],
  ["{ sites { nodes { logs(first: 2) { totalCount nodes { line } } } } }", "log"],
  ['{ cars(where: { made: { gt: "1970-02-01T00:00:00.5+01:00", lt: "1970-02-02" } }) { totalCount } }', "car"],
  ['{ cars(where: { made: { in: ["1970-02-01T01:00:00+01:00"] } }) { nodes { id } } }', "car"],
])("an index serves %s", async (query, table) => {
  const steps = (await stepsOf(query)).filter(({ detail }) => detail.split(" ")[1] === table);
  expect(steps.length).toBeGreaterThan(1);
  expect(
    steps.filter(({ detail }) => !/^SEARCH \w+ (EXISTS )?USING (?!AUTOMATIC).*\((?!tenant=\?\))/.test(detail)),
  ).toEqual([]);
});

test.each([
  "[]",
  "{ id: DESC }",
  "{ made: ASC }",
  "{ made: DESC }",
  "{ age: ASC }",
  "{ age: DESC }",
  "{ age: ASC_NULLS_LAST }",
])("a deep cursor in the order %s is a seek, and so is the look behind it", async (orderBy) => {
  const cursor = await cursorIn("cars", orderBy);
  for (const paging of [`first: 2, after: "${cursor}"`, `last: 2, before: "${cursor}"`]) {
    const steps = await stepsOf(`{ cars(orderBy: ${orderBy}, ${paging}) { nodes { id } ${FLAGS} } }`);
    const reads = steps.filter(({ detail }) => detail.split(" ")[1] === "car");
    expect(reads.length).toBeGreaterThan(3);
    expect(reads.filter(({ detail }) => !/^SEARCH .*\?\)/.test(detail))).toEqual([]);
  }
});

test.each(["{ age: { eq: 1 } }", "{ age: { isNull: true } }", "{ age: { in: [1] } }"])(
  "under a parent, the relation's index wins over one that serves %s",
  async (where) => {
    const steps = await stepsOf(`{
      owners(where: { bikes: { some: ${where} } }) { nodes { bikes(first: 2, where: ${where}) { totalCount nodes { id } } } }
    }`);
    const repeated = steps.filter(({ detail, nested }) => nested && detail.includes(" bike "));
    expect(repeated.length).toBeGreaterThan(2);
    expect(repeated.filter(({ detail }) => !/owner_id=|rowid=/.test(detail))).toEqual([]);
  },
);
