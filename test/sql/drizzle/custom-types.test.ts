import { createCipheriv, createDecipheriv, randomBytes } from "node:crypto";
import { createGateway, typeOf, whereOf } from "ambo-gateway";
import { sql } from "drizzle-orm";
import * as pg from "drizzle-orm/pg-core";
import * as lite from "drizzle-orm/sqlite-core";
import { Arg, Ctx, Int, Query, Resolver } from "type-graphql";
import { beforeAll, describe, expect, test } from "vitest";
import { engines } from "../../support/engines.js";
import { startGateway } from "../../support/gateway.js";

const KEY = Buffer.alloc(32, 7);
function seal(text) {
  const iv = randomBytes(12);
  const cipher = createCipheriv("aes-256-gcm", KEY, iv);
  const body = Buffer.concat([cipher.update(text, "utf8"), cipher.final()]);
  return Buffer.concat([iv, cipher.getAuthTag(), body]);
}
function unseal(bytes) {
  const decipher = createDecipheriv("aes-256-gcm", KEY, bytes.subarray(0, 12)).setAuthTag(bytes.subarray(12, 28));
  return Buffer.concat([decipher.update(bytes.subarray(28)), decipher.final()]).toString();
}
const sealText = (text) => seal(text).toString("base64");
const unsealText = (text) => unseal(Buffer.from(text, "base64"));
const reversed = (text) => [...text].reverse().join("");
const revive = (key, value) => (key === "at" ? new Date(value) : value);
function phone(text) {
  if (!/^\+\d+$/.test(text)) throw new Error("the secret reason");
  return text;
}

describe.each(engines)("custom types on $name", (engine) => {
  const isSqlite = engine.name === "sqlite";
  const core = isSqlite ? lite : pg;
  const table = core.sqliteTable ?? core.pgTable;
  const custom = (type, toDriver, fromDriver) => core.customType({ dataType: () => type, toDriver, fromDriver })();
  const blob = isSqlite ? "blob" : "bytea";
  const code = () =>
    custom(
      "text",
      (it) => `enc:${reversed(it)}`,
      (it) => reversed(it.slice(4)),
    );
  const teams = table("teams", { code: code().primaryKey(), name: core.text() });
  const people = table("people", {
    id: core.integer().primaryKey(),
    team: code(),
    secret: custom("text", sealText, unsealText),
    sealed: custom(blob, seal, unseal),
    diary: custom(
      "text",
      (it) => sealText(JSON.stringify(it)),
      (it) => JSON.parse(unsealText(it), revive),
    ),
    price: custom(
      "integer",
      (it) => Math.round(it * 100),
      (it) => Number(it) / 100,
    ),
    email: custom("text", (it) => it.trim().toLowerCase()),
    phone: custom("text", phone),
    same: custom("text", String, String),
    shout: custom("text", (it) => sql`upper(${it})`),
    wrapped: custom(
      "text",
      (it) => sql`'<' || ${it} || '>'`,
      (it) => it.replace(/^<|>$/g, ""),
    ),
    pair: custom(
      "text",
      ({ a, b }) => sql`${a} || ',' || ${b}`,
      (it) => ({ a: it.split(",")[0], b: it.split(",")[1] }),
    ),
    tags: custom("text", JSON.stringify, JSON.parse),
    strict: custom("text", (it) => sealText(phone(it)), unsealText),
  });
  const script = `
    create table teams (code text not null primary key, name text);
    create table people (id integer not null primary key, team text references teams, secret text, sealed ${blob}, diary text,
      price integer, email text, phone text, same text, shout text, wrapped text, pair text, tags text, strict text);
    create index people_team on people (team);`;

  @Resolver()
  class PersonResolver {
    @Query(() => typeOf(people))
    found(@Arg("id", () => Int) id, @Ctx() { work }) {
      return work.repository(people).get(id);
    }
  }

  const ADA = {
    ...{ id: 1, team: "red", secret: "pin é", sealed: "code", diary: { mood: ["fine"] }, price: 1.5 },
    ...{ email: "ada@example.org", phone: "+1", same: "Ada", shout: "HEY", wrapped: "gift" },
  };
  const FIELDS = Object.keys(ADA).filter((name) => name !== "team");
  const schema = { teams, people };
  let database;
  let client;
  const open = (config) => startGateway({ database: database.location, schema, writable: true, ...config });
  const run = (use) => client.gateway.unitOfWork((work) => use(work.repository(people), work));
  const ids = async (args) =>
    (await client.data(`{ people(${args}) { nodes { id } } }`)).people.nodes.map((it) => it.id);
  const stored = async (id) => (await database.query(`select * from people where id = ${id}`))[0];

  beforeAll(async () => {
    database = await engine.create(script);
    client = await open({ resolvers: [PersonResolver] });
    const { team: _, ...ada } = { ...ADA, email: " Ada@Example.org", shout: "hey" };
    await client.data(
      `mutation ($ada: ${nestedInputOf(client.gateway.schema)}!) {
        createTeam(input: { code: "red", people: { create: [$ada] } }) { code }
        createTeams(inputs: [{ code: "blue" }, { code: "green" }]) { code }
        createPerson(input: { id: 2, team: "blue", price: 0.25, same: "Bo" }) { id }
      }`,
      { ada },
    );
  });
  const nestedInputOf = (served) =>
    String(served.getType("TeamCreateInput").getFields().people.type.getFields().create.type).replace(/[[\]!]/g, "");

  test("a generated write stores what Drizzle would, and Drizzle reads it back", async () => {
    const row = await stored(1);
    expect(row).toMatchObject({ team: "enc:der", price: 150, email: ADA.email, shout: "HEY", wrapped: "<gift>" });
    expect([unsealText(row.secret), unseal(row.sealed), unsealText(row.diary)]).toEqual([
      "pin é",
      "code",
      '{"mood":["fine"]}',
    ]);
    const [read] = await run((_, work) => work.drizzle((db) => db.select().from(people).orderBy(people.id)));
    expect(read).toMatchObject(ADA);
  });

  test("GraphQL, GetOption, a repository and a resolver's row give the same values", async () => {
    const fields = `${FIELDS} team`;
    expect(await client.data(`{ person(id: 1) { ${fields} } }`)).toEqual({ person: ADA });
    expect(await client.data(`{ found(id: 1) { ${fields} } }`)).toEqual({ found: ADA });
    expect((await client.send("/api/people/1")).data).toMatchObject(ADA);
    expect(await run((it) => it.get(1))).toMatchObject(ADA);
  });

  test("a repository's write is encoded once, with its dates, and SQL is run", async () => {
    const row = { ...ADA, id: 3, diary: { at: new Date(5) }, pair: { a: "x", b: "y" }, tags: ["t"], strict: "+2" };
    expect(await run((it) => it.add({ ...row, shout: "hey" }))).toEqual(row);
    expect(await stored(3)).toMatchObject({ team: "enc:der", price: 150, pair: "x,y", wrapped: "<gift>" });
    expect((await client.data("{ found(id: 3) { pair tags } }")).found).toEqual({ pair: "x,y", tags: '["t"]' });
    await run((it) => it.update(3, { pair: { a: "p", b: "q" }, wrapped: "box" }));
    expect(await stored(3)).toMatchObject({ pair: "p,q", wrapped: "<box>" });
    await expect(run((it) => it.find({ where: { pair: { eq: row.pair } } }))).rejects.toThrow(/toDriver returns SQL/);
    await run((it) => it.remove(3));
  });

  test("updates by key, by filter and as upserts encode too", async () => {
    await client.data(`mutation {
      upsertPerson(input: { id: 2, secret: "one" }) { id }
      updatePeople(where: { team: { eq: "blue" } }, input: { wrapped: "two" })
      upsertTeam(input: { code: "blue", name: "Blue" }) { code }
      updateTeam(code: "green", input: { name: "Green" }) { code }
    }`);
    const row = await stored(2);
    expect([unsealText(row.secret), row.wrapped]).toEqual(["one", "<two>"]);
    expect(await database.query("select name from teams order by code")).toEqual([
      { name: null },
      { name: "Blue" },
      { name: "Green" },
    ]);
  });

  test("an encoded key finds, links, pages and names its rows", async () => {
    const { team } = await client.data('{ team(code: "red") { nodeId people { nodes { id teamTeam { code } } } } }');
    expect(team.people.nodes).toEqual([{ id: 1, teamTeam: { code: "red" } }]);
    expect(await client.data(`{ node(nodeId: "${team.nodeId}") { ... on Team { code } } }`)).toEqual({
      node: { code: "red" },
    });
    expect((await client.send("/api/teams/blue")).data.code).toBe("blue");
    const seen = [];
    for (let after = null, page = 0; page < 3; page++) {
      const query = "query ($after: String) { teams(first: 1, after: $after) { edges { cursor node { code } } } }";
      const [edge] = (await client.data(query, { after })).teams.edges;
      seen.push(edge.node.code);
      after = edge.cursor;
    }
    expect(seen.toSorted()).toEqual(["blue", "green", "red"]);
  });

  test("filters and orders work as far as the stored values allow", async () => {
    expect(await ids('where: { team: { in: ["red", "x"] } }')).toEqual([1]);
    expect(await ids('where: { team: { ne: "red" } }')).toEqual([2]);
    expect(await ids("where: { price: { gt: 1 } }")).toEqual([1]);
    expect(await ids("orderBy: { price: ASC }")).toEqual([2, 1]);
    expect(await ids('where: { email: { eq: "ADA@example.org", contains: "@EX" }, shout: { eq: "HEY" } }')).toEqual([
      1,
    ]);
    expect(await ids('where: { sealed: { isNull: true }, phone: { ne: "no phone" } }')).toEqual([2]);
    expect((await client.data("{ people { aggregate { max { price } } } }")).people.aggregate.max.price).toBe(1.5);
    expect((await client.api("people", { searchExpression: "team=blue&&price<1" })).data).toMatchObject([{ id: 2 }]);
  });

  test.each([
    ['people(where: { secret: { eq: "pin é" } }) { totalCount }', /secret is stored encoded.*only be tested for null/],
    ['people(where: { wrapped: { in: ["gift"] } }) { totalCount }', /wrapped is stored encoded/],
    ['people(where: { team: { contains: "e" } }) { totalCount }', /team is stored encoded.*equality/],
    ['people(where: { team: { gt: "a" } }) { totalCount }', /team is stored encoded/],
    ["people(orderBy: { team: ASC }) { totalCount }", /team is stored encoded/],
    ['people(where: { diary: { path: ["mood"], has: "fine" } }) { totalCount }', /diary is stored encoded/],
    ["people { groups(by: { secret: VALUE }) { count } }", /secret is stored encoded/],
    ["teams(orderBy: { people: { sum: { price: ASC } } }) { nodes { code } }", /price is stored encoded/],
    ["people { aggregate { min { secret } } }", /secret is stored encoded/],
    ["people { aggregate { sum { price } } }", /price is stored encoded/],
  ])("%s is refused", async (field, message) => {
    expect(await client.error(`{ ${field} }`)).toEqual({ code: "BAD_INPUT", message: expect.stringMatching(message) });
  });

  test("groups, and orders by a figure, decode and encode too", async () => {
    const { people: all, teams: sorted } = await client.data(`{
      people { groups(by: { team: VALUE }, having: { max: { price: { gt: 1 } } }) { key { team } max { price } } }
      teams(orderBy: { people: { max: { price: DESC_NULLS_LAST } } }, first: 1) { edges { cursor node { code } } } }`);
    expect(all.groups).toEqual([{ key: { team: "red" }, max: { price: 1.5 } }]);
    const [{ cursor, node }] = sorted.edges;
    const { teams: next } = await client.data(`{
      teams(orderBy: { people: { max: { price: DESC_NULLS_LAST } } }, first: 1, after: "${cursor}") { nodes { code } } }`);
    expect([node, ...next.nodes]).toEqual([{ code: "red" }, { code: "blue" }]);
  });

  test("an encoded number takes no increment", async () => {
    const { text } = await client.graphql("mutation { updatePerson(id: 1, increment: { price: 1 }) { id } }");
    expect(text).toMatch(/Unknown argument.*increment/);
    expect((await stored(1)).price).toBe(150);
  });

  test("GetOption refuses the same", async () => {
    expect((await client.api("people", { searchExpression: "diary.mood=fine" })).text).toMatch(
      /diary is stored encoded/,
    );
    expect((await client.api("people", { searchExpression: "team%re" })).text).toMatch(/team is stored encoded/);
  });

  test("a type that changes nothing keeps every operator, and its read is fused", async () => {
    const answer = await client.graphql(`{ teams { nodes { people(where: { same: { startsWith: "a", gt: "A" } },
      orderBy: { same: DESC }) { nodes { same email } } } } }`);
    expect(answer.data.teams.nodes.flatMap((it) => it.people.nodes)).toEqual([{ same: "Ada", email: ADA.email }]);
    expect(answer.statements).toHaveLength(1);
  });

  test("a policy's rule is written in the served values", async () => {
    const policy = { Person: { read: { team: { eq: "blue" } }, write: { team: { eq: "blue" } } } };
    const guarded = await open({ policy });
    expect((await guarded.api("people")).data).toMatchObject([{ id: 2, team: "blue" }]);
    const moved = await guarded.error('mutation { updatePerson(id: 2, input: { team: "red" }) { id } }');
    expect(moved.code).toBe("FORBIDDEN");
  });

  test.each(['phone: "none"', 'tags: "not JSON"', 'strict: "+1"'])("%s is not stored", async (input) => {
    const answer = await client.graphql(`mutation { updatePerson(id: 2, input: { ${input} }) { id } }`);
    expect(answer.errors[0]).toMatchObject({ message: /custom type refused/, extensions: { code: "BAD_INPUT" } });
    expect(answer.text).not.toContain("secret reason");
    expect(await stored(2)).toMatchObject({ phone: null, tags: null, strict: null });
  });

  test("a type that refuses every sample is warned of, and the type setting tells what it holds", async () => {
    const warnings = client.logs.filter(({ message }) => message.includes("custom type"));
    expect(warnings).toMatchObject([{ message: expect.stringContaining('entities["people"].columns.strict.type') }]);
    const columns = { strict: { type: "String" }, pair: { type: "JSON" }, tags: { type: "JSON" } };
    const typed = await open({ entities: { people: { columns } } });
    const { createPerson } = await typed.data(
      'mutation ($pair: JSON) { createPerson(input: { id: 4, strict: "+3", pair: $pair, tags: [1] }) { strict pair tags } }',
      { pair: { a: "m", b: "n" } },
    );
    expect(createPerson).toEqual({ strict: "+3", pair: { a: "m", b: "n" }, tags: [1] });
    const row = await stored(4);
    expect([unsealText(row.strict), row.pair, row.tags]).toEqual(["+3", "m,n", "[1]"]);
    await typed.data("mutation { deletePerson(id: 4) { id } }");
  });

  test("a stored value that cannot be read is an error that does not show it", async () => {
    await database.query("insert into people (id, secret) values (9, 'left in the clear')");
    const answer = await client.graphql("{ person(id: 9) { secret } }");
    expect(answer.errors[0].message).toBe("secret holds a value that its custom type cannot read.");
    expect(answer.text).not.toContain("in the clear");
  });

  test("a key that is stored differently each time stops start-up", async () => {
    const salted = table("teams", { code: custom("text", sealText, unsealText) });
    await expect(createGateway({ database: database.location, schema: { salted } })).rejects.toThrow(
      /"code" is in the key of "teams"/,
    );
  });

  test.runIf(!isSqlite)("arrays, points, timestamps and JSON reach fromDriver as they do in Drizzle", async () => {
    await database.query(
      "create table places (id integer primary key, codes text[], sizes int8[], spot point, at timestamp, doc jsonb)",
    );
    const places = table("places", {
      id: core.integer().primaryKey(),
      codes: code().array(),
      sizes: pg.bigint({ mode: "bigint" }).array(),
      spot: custom(
        "point",
        ([x, y]) => sql`point(${x}::float8, ${y}::float8)`,
        ({ x, y }) => [x, y],
      ),
      at: custom(
        "timestamp",
        (it) => it.toISOString(),
        (it) => new Date(`${it}Z`),
      ),
      doc: custom("jsonb", (it) => sql`${JSON.stringify(it)}::jsonb || '{"seen":true}'`),
    });
    @Resolver()
    class PlaceResolver {
      @Query(() => Int)
      counted(@Arg("where", () => whereOf(places)) where, @Ctx() { work }) {
        return work.repository(places).count({ where });
      }
    }
    const { gateway, data, error } = await open({ schema: { places }, resolvers: [PlaceResolver] });
    const row = {
      id: 1,
      codes: ["ab", "c"],
      sizes: [1n, 2n],
      spot: [1.5, -2],
      at: new Date(1e12),
      doc: { a: 1, seen: true },
    };
    await gateway.unitOfWork(async (work) => {
      expect(await work.repository(places).add({ ...row, doc: { a: 1 } })).toEqual(row);
      expect(await work.drizzle((db) => db.select().from(places))).toEqual([row]);
    });
    expect(
      await data(
        'mutation ($doc: JSON) { updatePlace(id: 1, input: { codes: ["cd"], doc: $doc }) { codes spot doc } }',
        { doc: {} },
      ),
    ).toEqual({
      updatePlace: { codes: ["cd"], spot: "(1.5,-2)", doc: { seen: true } },
    });
    expect((await error('{ places(where: { codes: { has: "cd" } }) { totalCount } }')).code).toBe("BAD_INPUT");
    const where = { codes: { eq: ["cd"] }, sizes: { has: 2, hasEvery: [1, 2] }, doc: { path: ["seen"], eq: true } };
    expect(await data("query ($where: PlaceWhere!) { counted(where: $where) }", { where })).toEqual({ counted: 1 });
    expect(await database.query("select codes::text from places")).toEqual([{ codes: "{enc:dc}" }]);
  });
});
