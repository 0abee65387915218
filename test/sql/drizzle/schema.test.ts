import { createGateway } from "ambo-gateway";
import { relations, sql } from "drizzle-orm";
import * as pg from "drizzle-orm/pg-core";
import * as lite from "drizzle-orm/sqlite-core";
import { beforeAll, describe, expect, test } from "vitest";
import { pluck, serveScript } from "../../execute/read/every-way.js";
import { engines } from "../../support/engines.js";
import { startGateway } from "../../support/gateway.js";
import { sqlite } from "../../support/sqlite.js";

const script = ({ time, moment, flag, json, bytes, big }) => `
  create table app_user (id integer primary key, full_name text, joined_at ${time}, is_admin ${flag}, prefs ${json}, points ${bytes}, legacy text);
  create table profile (id integer primary key, user_id integer unique references app_user, bio text);
  create table task (id integer primary key, author_id integer, reviewer_id integer, task_status text, size text);
  create table unlisted (id integer primary key);
  create view loud_user as select id, upper(full_name) as loud from app_user;
  insert into app_user values (1, 'Ada', ${moment}, true, '{"a":1}', ${big}, 'x'), (2, 'Bo', null, false, null, null, 'y');
  insert into profile values (9, 2, 'hi');
  insert into task values (1, 1, 2, 'in-progress', 'done'), (2, 1, 1, 'done', '2XL'), (3, 2, null, 'in_progress', 'null');`;

function schemaFor(engine) {
  const isSqlite = engine.name === "sqlite";
  const { integer, text } = isSqlite ? lite : pg;
  const [table, view] = isSqlite ? [lite.sqliteTable, lite.sqliteView] : [pg.pgTable, pg.pgView];
  const users = table("app_user", {
    id: integer().primaryKey(),
    fullName: text(),
    joinedAt: isSqlite ? integer({ mode: "timestamp" }) : pg.timestamp(),
    isAdmin: isSqlite ? integer({ mode: "boolean" }) : pg.boolean(),
    settings: isSqlite ? text("prefs", { mode: "json" }) : pg.jsonb("prefs"),
    points: isSqlite ? lite.blob({ mode: "bigint" }) : pg.bigint({ mode: "bigint" }),
  });
  const profiles = table("profile", { id: integer().primaryKey(), userId: integer(), bio: text() });
  const tasks = table("task", {
    id: integer().primaryKey(),
    authorId: integer(),
    reviewerId: integer(),
    taskStatus: text({ enum: ["in-progress", "in_progress", "done"] }),
    size: text({ enum: ["2XL", "null", "done"] }),
  });
  const by = (one, column, relationName) => one(users, { fields: [column], references: [users.id], relationName });
  return {
    users,
    profiles,
    tasks,
    loud: view("loud_user").as((query) =>
      query.select({ id: users.id, shout: sql`upper(${users.fullName})`.as("loud") }).from(users),
    ),
    userRelations: relations(users, ({ one, many }) => ({
      about: one(profiles),
      written: many(tasks, { relationName: "author" }),
      reviewed: many(tasks, { relationName: "reviewer" }),
    })),
    profileRelations: relations(profiles, ({ one }) => ({ whose: by(one, profiles.userId) })),
    taskRelations: relations(tasks, ({ one }) => ({
      writer: by(one, tasks.authorId, "author"),
      checker: by(one, tasks.reviewerId, "reviewer"),
    })),
  };
}

describe.each(engines)("a Drizzle schema on $name", (engine) => {
  const schema = schemaFor(engine);
  let client;
  beforeAll(async () => {
    const scripts = {
      sqlite: script({
        time: "integer",
        moment: 1612087200,
        flag: "integer",
        json: "text",
        bytes: "blob",
        big: "cast('9007199254740993' as blob)",
      }),
      postgres: script({
        time: "timestamp",
        moment: "'2021-01-31 10:00'",
        flag: "boolean",
        json: "jsonb",
        bytes: "bigint",
        big: "9007199254740993",
      }),
    };
    client = await serveScript(engine, scripts, { schema });
  });

  test("decides what is served, and under which names", async () => {
    const { schema: served } = client.gateway;
    expect(Object.keys(served.getType("AppUser").getFields())).toEqual([
      ...["nodeId", "id", "fullName", "joinedAt", "isAdmin", "settings", "points"],
      ...["about", "written", "reviewed"],
    ]);
    expect(served.getType("Unlisted")).toBeUndefined();
    expect((await client.api("loudUsers")).data).toEqual([
      { id: 1, shout: "ADA" },
      { id: 2, shout: "BO" },
    ]);
  });

  test("gives columns their finer types", async () => {
    const where = '{ joinedAt: { gt: "2021-01-31" }, isAdmin: { eq: true }, points: { gt: 9007199254740992 } }';
    const { appUsers } = await client.data(
      `{ appUsers(where: ${where}) { nodes { joinedAt isAdmin settings points } } }`,
    );
    expect(appUsers.nodes).toEqual([
      { joinedAt: "2021-01-31T10:00:00Z", isAdmin: true, settings: { a: 1 }, points: "9007199254740993" },
    ]);
  });

  test("gives a repository's groups its values", async () => {
    const query = { by: [{ joinedAt: "MONTH" }, { isAdmin: "VALUE" }], where: { id: { eq: 1 } } };
    const figures = {
      max: ["joinedAt"],
      sum: ["points"],
      avg: ["id"],
      having: { min: { joinedAt: { gt: new Date(0) } } },
    };
    expect(
      await client.gateway.unitOfWork((work) => work.repository(schema.users).groups({ ...query, ...figures })),
    ).toEqual([
      {
        key: { joinedAt: new Date("2021-01-01"), isAdmin: true },
        count: 1,
        ...{ max: { joinedAt: new Date("2021-01-31T10:00Z") }, sum: { points: 9007199254740993n }, avg: { id: 1 } },
      },
    ]);
  });

  test("has one-to-one and named relations, with or without a foreign key", async () => {
    const { appUsers } = await client.data(`{ appUsers(orderBy: { about: { bio: ASC_NULLS_LAST } }) { nodes {
      about { whose { id } } written { nodes { checker { id } } } reviewed { totalCount }
    } } }`);
    expect(appUsers.nodes).toEqual([
      { about: { whose: { id: 2 } }, written: { nodes: [{ checker: null }] }, reviewed: { totalCount: 1 } },
      {
        about: null,
        written: { nodes: [{ checker: { id: 2 } }, { checker: { id: 1 } }] },
        reviewed: { totalCount: 1 },
      },
    ]);
  });

  test("each enum column takes its own labels, mapped where GraphQL cannot spell them", async () => {
    const { tasks, some } = await client.data(`{
      tasks { nodes { taskStatus size } edges { cursor } }
      some: tasks(where: { taskStatus: { in: [in_progress2, done] }, size: { ne: _2XL } }, orderBy: { size: ASC }) { nodes { id } edges { cursor } }
    }`);
    expect([pluck(tasks, "taskStatus"), pluck(tasks, "size")]).toEqual([
      ["in_progress2", "done", "in_progress"],
      ["done", "_2XL", "null_"],
    ]);
    expect(pluck(some)).toEqual([1]);
    expect((await client.error("{ tasks(where: { size: { eq: in_progress } }) { totalCount } }")).message).toContain(
      '"TaskSize"',
    );
    expect(String(client.gateway.schema.getType("Task").getFields().taskStatus.type)).toBe("TaskStatus");
    expect((await client.api("tasks", { searchExpression: "taskStatus=in-progress" })).data).toMatchObject([
      { id: 1, taskStatus: "in-progress" },
    ]);
  });

  test("a stored label that the enum lacks is an error", async () => {
    await client.database.query("insert into task (id, size) values (4, 'tiny')");
    expect((await client.error("{ task(id: 4) { size } }")).message).toMatch(/column "size".*"tiny" does not fit/);
  });

  test("that is ahead of the database is refused, by name", async () => {
    const [table, { text }] = engine.name === "sqlite" ? [lite.sqliteTable, lite] : [pg.pgTable, pg];
    const start = (it) => createGateway({ database: client.database.location, schema: it });
    await expect(start({ it: table("later", { id: text() }) })).rejects.toThrow(/"later".*migrations/);
    await expect(start({ it: table("task", { dueOn: text() }) })).rejects.toThrow(/"task.dueOn".*migrations/);
    await expect(start({})).rejects.toThrow(/holds no Drizzle table/);
  });
});

describe.each(engines)("an untidy Drizzle schema on $name", (engine) => {
  const core = engine.name === "sqlite" ? lite : pg;
  const { integer, text } = core;
  const [table, view] = [core.sqliteTable ?? core.pgTable, core.sqliteView ?? core.pgView];
  const users = table("users", { id: integer().primaryKey(), full_name: text() });
  const notes = table("notes", {
    id: integer().primaryKey(),
    from_id: integer(),
    to_id: integer(),
    state: text().notNull().default("new"),
    size: integer().default(sql`6 * 7`),
  });
  const by = (one, column) => one(users, { fields: [column], references: [users.id] });
  const schema = {
    users,
    notes,
    cards: view("cards").as((query) => query.select({ id: users.id, who: { name: users.full_name } }).from(users)),
    userRelations: relations(users, ({ many }) => ({ sent: many(notes), received: many(notes) })),
    noteRelations: relations(notes, ({ one }) => ({ from: by(one, notes.from_id), to: by(one, notes.to_id) })),
  };
  let client;
  beforeAll(async () => {
    const database = await engine.create(`
      create table users (id integer primary key, "fullName" text);
      create table notes (id integer primary key, "fromId" integer references users, "toId" integer, state text not null, size integer);
      create view cards as select id, "fullName" from users;
      insert into users values (1, 'Ada');
      insert into notes values (1, 1, 1, 'old', 1);`);
    client = await startGateway({ database: database.location, schema, writable: true });
  });

  test("starts, and warns of each thing that it leaves out", async () => {
    expect(client.logs.map(({ message }) => message).filter((it) => it.includes("left out"))).toEqual([
      expect.stringMatching(/field who of the Drizzle view "cards".*nested selection/),
      expect.stringMatching(/relation users\.sent is left out.*relationName/),
      expect.stringMatching(/relation users\.received is left out.*relationName/),
    ]);
    expect((await client.api("cards")).data).toEqual([{ id: 1 }]);
    expect(await client.data("{ user(id: 1) { notes { nodes { from { id } to { id } } } } }")).toEqual({
      user: { notes: { nodes: [{ from: { id: 1 }, to: { id: 1 } }] } },
    });
  });

  test('finds columns that casing: "camelCase" named, and tells Drizzle', async () => {
    const ada = { id: 1, full_name: "Ada" };
    expect(await client.data("{ user(id: 1) { id full_name } }")).toEqual({ user: ada });
    expect(await client.gateway.unitOfWork((work) => work.drizzle((db) => db.select().from(users)))).toEqual([ada]);
  });

  test.runIf(engine.name === "sqlite")("writes a default that the table lacks, as Drizzle does", async () => {
    expect(await client.data("mutation { createNotes(inputs: [{}, { size: null }]) { state size } }")).toEqual({
      createNotes: [
        { state: "new", size: 42 },
        { state: "new", size: null },
      ],
    });
    const added = await client.gateway.unitOfWork((work) => work.repository(notes).add({}));
    expect(added).toMatchObject({ state: "new", size: 42 });
  });
});

test("a SQLite blob bigint is read, written, compared and paged exactly, beyond 64 bits too", async () => {
  const sums = lite.sqliteTable("sums", { id: lite.integer().primaryKey(), wei: lite.blob({ mode: "bigint" }) });
  const { location } = await sqlite.create("create table sums (id integer primary key, wei blob)");
  const { gateway, data, error, api } = await startGateway({ database: location, schema: { sums }, writable: true });
  const HUGE = 2n ** 70n;
  const values = [HUGE + 1n, -HUGE, 9n, HUGE, -HUGE - 1n, -10n, 0n];
  await gateway.unitOfWork((work) => work.repository(sums).add(values.slice(1).map((wei) => ({ wei }))));
  await data(`mutation { createSum(input: { wei: "${values[0]}" }) { id } }`);
  const sorted = values.toSorted((a, b) => (a < b ? -1 : 1));
  await gateway.unitOfWork(async (work) => {
    const read = await work.repository(sums).find({ orderBy: { wei: "ASC" } });
    expect(read.map(({ wei }) => wei)).toEqual(sorted);
    expect(await work.drizzle((db) => db.select().from(sums))).toEqual(read.toSorted((a, b) => a.id - b.id));
  });
  const { sums: page } = await data(`{ sums(orderBy: { wei: DESC }, first: 1) {
    pageInfo { endCursor } aggregate { min { wei } max { wei } } } }`);
  expect(page.aggregate).toEqual({ min: { wei: `${-HUGE - 1n}` }, max: { wei: `${HUGE + 1n}` } });
  const next = await data(
    `{ sums(orderBy: { wei: DESC }, first: 2, after: "${page.pageInfo.endCursor}") { nodes { wei } } }`,
  );
  expect(pluck(next.sums, "wei")).toEqual([`${HUGE}`, 9]);
  expect((await api("sums", { searchExpression: `wei=${HUGE}` })).data).toEqual([{ id: 3, wei: `${HUGE}` }]);
  const small = await data("{ sums(where: { wei: { in: [9, -10] } }) { aggregate { sum { wei } avg { wei } } } }");
  expect(small.sums.aggregate).toEqual({ sum: { wei: -1 }, avg: { wei: -0.5 } });
  expect((await error("{ sums { aggregate { sum { wei } } } }")).message).toContain("beyond 64 bits");
  expect(await error(`{ sum(id: "${HUGE}") { id } }`)).toMatchObject({
    code: "BAD_INPUT",
    message: expect.stringContaining("64 bits"),
  });
});

test("JSON that is read and written back unchanged keeps digits that a double would round", async () => {
  const docs = lite.sqliteTable("docs", { id: lite.integer().primaryKey(), body: lite.text({ mode: "json" }) });
  const body = '{"n":12345678901234567890}';
  const { location, query } = await sqlite.create(`create table docs (id integer primary key, body text);
    insert into docs values (1, '${body}')`);
  const { gateway } = await startGateway({ database: location, schema: { docs }, writable: true });
  await gateway.unitOfWork(async (work) => {
    const row = await work.repository(docs).get(1);
    work.repository(docs).add({ body: row.body });
    work.repository(docs).add({ body: Object.assign(row.body, { n: 1 }) });
  });
  expect(await query("select body from docs where id > 1")).toEqual([{ body }, { body: '{"n":1}' }]);
});
