import { createGateway } from "ambo-gateway";
import { relations, sql } from "drizzle-orm";
import * as pg from "drizzle-orm/pg-core";
import * as lite from "drizzle-orm/sqlite-core";
import { beforeAll, describe, expect, test } from "vitest";
import { pluck, serveScript } from "../../execute/read/every-way.js";
import { engines } from "../../support/engines.js";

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
