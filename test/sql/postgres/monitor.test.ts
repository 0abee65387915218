import { describe, expect, it } from "vitest";
import { Deadline } from "../../../src/common/deadline.js";
import { runOn } from "../../support/postgres.js";
import { open } from "./open.js";

describe("watching a PostgreSQL database", () => {
  it("answers a ping while every pooled connection is busy, and after its own was cut", async () => {
    const { db, database } = await open("create table t (id int primary key)");
    const held = await database.connect({ write: false, deadline: new Deadline(60_000) });
    await expect(database.ping(new Deadline(20_000))).resolves.toBeUndefined();
    await db.query(
      "select pg_terminate_backend(pid) from pg_stat_activity where datname = current_database() and pid <> pg_backend_pid()",
    );
    await expect(database.ping(new Deadline(20_000))).resolves.toBeUndefined();
    await held.release();
  });

  it("moves the data mark for a commit that comes out of order", async () => {
    const { db, database } = await open("create table t (id int primary key)");
    await db.query("begin; insert into t values (1)");
    await runOn(db.location, "insert into t values (2)");
    const before = await database.dataMark();
    await db.query("commit");
    expect(await database.dataMark()).not.toBe(before);
  });

  it("moves the schema mark for each change of the schema, and for no change of data", async () => {
    const { db, database } = await open("create type mood as enum ('a'); create table t (id int primary key, m mood)");
    const marks = [await database.schemaMark()];
    await db.query("insert into t values (1); truncate t; analyze t; create temp table scratch (id int)");
    expect(await database.schemaMark()).toBe(marks[0]);
    for (const change of [
      "alter table t add n int",
      "alter table t rename n to k",
      "alter table t add foreign key (k) references t",
      "create index on t (k)",
      "alter type mood add value 'b'",
      "comment on column t.k is 'K'",
      "create view v as select 1 as one",
      "create function f() returns int return 1",
    ]) {
      await db.query(change);
      const mark = await database.schemaMark();
      expect(marks, change).not.toContain(mark);
      marks.push(mark);
    }
    expect((await database.readCatalogue()).tables.map((it) => it.name)).toEqual(["t", "v"]);
  });
});
