// The example's tables again, since Pothos needs them in Drizzle 1.0. Only the columns that the workloads use.
import { defineRelations, sql } from "drizzle-orm";
import * as pg from "drizzle-orm/pg-core";
import * as sqlite from "drizzle-orm/sqlite-core";
import { engineOf } from "../../support/example-tables.js";

function postgresTables() {
  const { pgTable: table, integer, text } = pg;
  const id = () => integer().primaryKey().generatedByDefaultAsIdentity();
  return {
    churches: table("churches", {
      id: id(),
      name: text().notNull(),
      alias: text(),
      state: text().notNull(),
      country: text().notNull(),
    }),
    members: table("members", {
      id: id(),
      churchId: integer("church_id").notNull(),
      email: text().notNull(),
      username: text().notNull(),
    }),
    prayerRequests: table("prayer_requests", {
      id: id(),
      memberId: integer("member_id").notNull(),
      requestNo: integer("request_no").notNull(),
      subject: text().notNull(),
      postedOn: pg.timestamp("posted_on", { withTimezone: true, precision: 0 }).notNull().defaultNow(),
    }),
  };
}

function sqliteTables() {
  const { sqliteTable: table, integer, text } = sqlite;
  const id = () => integer().primaryKey({ autoIncrement: true });
  return {
    churches: table("churches", {
      id: id(),
      name: text().notNull(),
      alias: text(),
      state: text().notNull(),
      country: text().notNull(),
    }),
    members: table("members", {
      id: id(),
      churchId: integer("church_id").notNull(),
      email: text().notNull(),
      username: text().notNull(),
    }),
    prayerRequests: table("prayer_requests", {
      id: id(),
      memberId: integer("member_id").notNull(),
      requestNo: integer("request_no").notNull(),
      subject: text().notNull(),
      postedOn: integer("posted_on", { mode: "timestamp" }).notNull().default(sql`(unixepoch())`),
    }),
  };
}

function relationsOf(tables: ReturnType<typeof postgresTables>) {
  return defineRelations(tables, (r) => ({
    churches: { members: r.many.members() },
    members: {
      church: r.one.churches({ from: r.members.churchId, to: r.churches.id, optional: false }),
      prayerRequests: r.many.prayerRequests(),
    },
    prayerRequests: { member: r.one.members({ from: r.prayerRequests.memberId, to: r.members.id, optional: false }) },
  }));
}

async function onPostgres(url: string) {
  const tables = postgresTables();
  const relations = relationsOf(tables);
  const client = (await import("drizzle-orm/node-postgres")).drizzle(url, { relations });
  return { client, tables, relations, getTableConfig: pg.getTableConfig };
}

export type Connected = Awaited<ReturnType<typeof onPostgres>>;

/** One schema serves both engines, so SQLite's tables and client go by PostgreSQL's types. The calls made on them are alike. */
async function onSqlite(file: string): Promise<Connected> {
  const tables = sqliteTables() as unknown as Connected["tables"];
  const relations = relationsOf(tables);
  const { durableSqlite } = await import("../servers/durable-sqlite.js");
  const client = (await import("drizzle-orm/better-sqlite3")).drizzle({ client: durableSqlite(file), relations });
  return { client, tables, relations, getTableConfig: sqlite.getTableConfig } as unknown as Connected;
}

export function connect(database: string): Promise<Connected> {
  return engineOf(database) === "sqlite" ? onSqlite(database) : onPostgres(database);
}
