import { beforeAll, describe, expect, test } from "vitest";
import { engines } from "../../support/engines.js";
import { open } from "./support.js";

const SHARED = `
  create table users (id ID, email text, org integer not null default 7, handle text, retired integer, note text);
  create unique index by_email on users (lower(email));
  create unique index by_handle on users (org, handle) where retired is null;
  create table slots (id ID, day integer not null default 1, code text, note text, unique (day, code));
  create table notes (id ID, body text, deleted integer);
  create table codes (code text not null unique, label text);
  create table orgs (id integer primary key);
  create table teams (org_id integer references orgs (id), id integer, primary key (org_id, id));
  create table players (
    id ID, org_id integer references orgs (id), team_id integer, foreign key (org_id, team_id) references teams (org_id, id));
  create table badges (id ID, raw integer, org_id integer generated always as (raw + 0) stored references orgs (id));
  create table clubs (id integer primary key);
  create table fans (id ID, club_id integer references clubs (id) deferrable initially deferred);
  insert into orgs values (1);
  insert into teams values (1, 1);
  insert into clubs values (1);
  insert into fans (club_id) values (1);
  insert into notes (body) values ('a'), ('b'), ('c');`;

const SCHEMA = {
  sqlite: `${SHARED.replaceAll("ID", "integer primary key autoincrement")}
    create trigger soft before delete on notes begin update notes set deleted = 1 where id = old.id; select raise(ignore); end;
    create trigger same before update of body on notes when new.body = old.body begin select raise(ignore); end;`,
  postgres: `${SHARED.replaceAll("ID", "bigserial primary key")}
    create function soft() returns trigger language plpgsql as 'begin update notes set deleted = 1 where id = old.id; return null; end';
    create trigger soft before delete on notes for each row execute function soft();
    create trigger same before update on notes for each row execute function suppress_redundant_updates_trigger();
    create table pairs (id serial primary key, a integer, b integer, note text, unique nulls not distinct (a, b));
    create table animals (id integer primary key, name text);
    create table dogs () inherits (animals);
    insert into animals values (1, 'cat'), (2, 'cow');
    insert into dogs values (1, 'dog');
    create function stock() returns trigger language plpgsql as $$ begin raise 'secret' using errcode = 'AB123'; end $$;
    create trigger stock before update on clubs for each row execute function stock();`,
};

describe.each(engines)("writes to real schemas on $name", (engine) => {
  let app;
  const mutate = async (field) => Object.values(await app.data(`mutation { ${field} }`))[0];
  const refusal = (field) => app.error(`mutation { ${field} }`);
  beforeAll(async () => {
    app = await open(engine, SCHEMA);
  });

  test("a chosen id leaves others' creates working, or is refused", async () => {
    const { id } = await mutate("createFan(input: {}) { id }");
    await mutate(`createFans(inputs: [{ id: ${id + 1} }, { id: ${id + 2} }]) { id }`);
    expect(await mutate("createFan(input: {}) { id }")).toEqual({ id: id + 3 });
    await mutate(`updateFan(id: ${id}, input: { id: 5000000 }) { id }`);
    expect(await mutate("createFan(input: {}) { id }")).toEqual({ id: 5000001 });
    for (const field of [
      'createFan(input: { id: "9223372036854775807" }) { id }',
      'upsertFan(input: { id: "9223372036854775000" }) { id }',
      'updateFans(where: { id: { eq: 1 } }, input: { id: "9223372036854775807" })',
    ]) {
      expect(await refusal(field)).toEqual({
        code: "BAD_INPUT",
        message: expect.stringMatching(/^Fan\.id .* run out/),
      });
    }
    expect(await mutate("createFan(input: {}) { id }")).toEqual({ id: 5000002 });
  });

  test("a trigger may turn a delete into an update, or skip an update", async () => {
    expect(await mutate("deleteNote(id: 1, expect: { deleted: { isNull: true } }) { body }")).toEqual({ body: "a" });
    expect(await mutate("deleteNotes(where: { id: { eq: 2 } })")).toBe(1);
    expect(await app.column("select deleted from notes order by id")).toEqual([1, 1, null]);
    expect(await mutate('updateNote(id: 3, input: { body: "c" }) { body }')).toEqual({ body: "c" });
    expect(await mutate('upsertNote(input: { id: 3, body: "c" }) { body }')).toEqual({ body: "c" });
    expect(await mutate('updateNotes(where: { id: { gt: 1 } }, input: { body: "c" })')).toBe(2);
    expect((await refusal('updateNote(id: 3, input: { body: "c" }, expect: { deleted: { eq: 1 } }) { id }')).code).toBe(
      "CONFLICT",
    );
    expect((await refusal("deleteNote(id: 99) { id }")).code).toBe("NOT_FOUND");
  });

  test("an upsert finds its row by any unique index", async () => {
    const upsert = (input) => mutate(`upsertUser(input: { ${input} }) { id email note }`);
    const { id } = await upsert('email: "Ada@example.org", handle: "ada"');
    expect(await upsert('email: "ADA@example.org", note: "1"')).toEqual({ id, email: "ADA@example.org", note: "1" });
    expect(await upsert('handle: "ada", note: "2"')).toMatchObject({ id, note: "2" });
    expect((await upsert('handle: "ada", retired: 1')).id).not.toBe(id);
    expect((await upsert('handle: "ada", org: 8')).id).not.toBe(id);
    const slot = await mutate('upsertSlot(input: { code: "a" }) { id }');
    expect(await mutate('upsertSlot(input: { code: "a", note: "x" }) { id }')).toEqual(slot);
    expect(await mutate('upsertSlot(input: { note: "x" }) { id }')).not.toEqual(slot);
  });

  test("unlinking a composite relation keeps the part that serves another", async () => {
    const { id } = await mutate("createPlayer(input: { orgId: 1, teamId: 1 }) { id }");
    expect(await mutate(`updatePlayer(id: ${id}, input: { team: null }) { orgId teamId }`)).toEqual({
      orgId: 1,
      teamId: null,
    });
  });

  test("a relation through a generated column cannot be connected", async () => {
    expect(Object.keys(app.gateway.schema.getType("BadgeCreateInput").getFields())).toEqual(["id", "raw"]);
    expect(await refusal("updateOrg(id: 1, input: { badges: { connect: [{ id: 1 }] } }) { id }")).toEqual({
      code: "BAD_INPUT",
      message: expect.stringContaining("the database computes"),
    });
  });

  test("a deferred foreign key is named from the end that was written", async () => {
    expect((await refusal("deleteClub(id: 1) { id }")).message).toMatch(/^Fan\.clubId still refers to a Club/);
    expect((await refusal("createFan(input: { clubId: 2 }) { id }")).message).toMatch(
      /^Fan\.clubId refers to a row that does not/,
    );
  });

  test("a table with only a unique index gets a hint, and is written once a setting names its key", async () => {
    expect(app.logs.map((it) => it.message)).toContainEqual(expect.stringContaining('entities.Code.key to ["code"]'));
    const keyed = await open(engine, "create table codes (code text not null unique, label text)", {
      entities: { Code: { key: ["code"] } },
    });
    const mutation =
      'mutation { createCode(input: { code: "a" }) { code } updateCode(code: "a", input: { label: "A" }) { label } }';
    expect((await keyed.data(mutation)).updateCode).toEqual({ label: "A" });
  });

  describe.runIf(engine.name === "postgres")("PostgreSQL's own", () => {
    test("an upsert by an index in which NULL counts", async () => {
      const first = await mutate("upsertPair(input: { a: 1 }) { id }");
      expect(await mutate('upsertPair(input: { a: 1, b: null, note: "x" }) { id }')).toEqual(first);
    });

    test("a key that an heir repeats names no one row", async () => {
      for (const field of ["deleteAnimal(id: 1) { id }", 'updateAnimal(id: 1, input: { name: "x" }) { id }'])
        expect(await refusal(field)).toEqual({ code: "CONFLICT", message: expect.stringContaining("More than one") });
      await mutate("deleteAnimal(id: 2) { id }");
      expect(await app.column("select name from animals order by 1")).toEqual(["cat", "dog"]);
    });

    test("a trigger's own SQLSTATE is named, and its message is not", async () => {
      expect(await refusal("updateClub(id: 1, input: { id: 1 }) { id }")).toEqual({
        code: "CONSTRAINT_VIOLATION",
        message: `The database's trigger "stock" refused the write to Club, with SQLSTATE AB123.`,
      });
    });
  });
});
