import { sql } from "drizzle-orm";
import { beforeAll, describe, expect, test } from "vitest";
import { engines } from "../../support/engines.js";
import { open, withKeys } from "./support.js";

const tables = withKeys(`
  create table clubs (id KEY, code text unique);
  create table notes (id KEY, club_id integer references clubs (id) on delete cascade);
  create table pins (id KEY, note_id integer references notes (id) on delete restrict);
  create table users (
    id KEY, email text not null unique, nick text, secret text unique, a integer, b integer, page integer,
    age integer check (age >= 0), low integer, high integer,
    club_id integer references clubs (id), club_code text references clubs (code),
    later_id integer references clubs (id) deferrable initially deferred,
    twice integer generated always as (age * 2) stored, touched integer not null default 0,
    unique (a, b), constraint "sane" check ("low" <= "high"));
  create unique index one_of_a_kind on users (lower(nick));
  insert into clubs (id, code) values (1, 'one'), (2, 'two'), (3, 'three');
  insert into notes (id, club_id) values (1, 1), (2, 2);
  insert into pins (id, note_id) values (1, 2);
  insert into users (id, email, nick, secret, a, b, club_id, club_code) values (1, 'a@example.org', 'Al', 's', 1, 1, 1, 'three');`);

const script = {
  sqlite: `${tables.sqlite}
    create trigger touch after insert on users begin update users set touched = 1 where id = new.id; end;
    create trigger refuse before insert on users when new.nick = 'no' begin select raise(abort, 'select secret'); end;
    create trigger skip before insert on users when new.nick = 'skip' begin select raise(ignore); end;`,
  postgres: `${tables.postgres}
    create function touch() returns trigger language plpgsql as $$ begin update users set touched = 1 where id = new.id; return null; end $$;
    create trigger touch after insert on users for each row execute function touch();
    create function vet() returns trigger language plpgsql as $$ begin
      if new.nick = 'no' then raise 'select secret'; elsif new.nick = 'skip' then return null; end if; return new; end $$;
    create trigger vet before insert on users for each row execute function vet();`,
};

describe.each(engines)("constraints on $name", (engine) => {
  let shop;
  beforeAll(async () => {
    shop = await open(engine, script, { entities: { User: { hidden: ["secret"] } } });
  });
  const create = (input) => `createUser(input: { email: "b@example.org", ${input} }) { id }`;
  const VIOLATION = "CONSTRAINT_VIOLATION";

  test.each([
    ['createUser(input: { email: "a@example.org" }) { id }', "CONFLICT", /^User\.email must be unique/],
    [create("id: 1"), "CONFLICT", /^User\.id must be unique/],
    [create("a: 1, b: 1"), "CONFLICT", /^User\.a and User\.b must be unique/],
    [create('nick: "AL"'), "CONFLICT", /^User\.nick must be unique/],
    ["updateUser(id: 1, input: { email: null }) { id }", VIOLATION, /^User\.email needs a value/],
    [create("age: -1"), VIOLATION, /^User\.age has a value/],
    [create("low: 2, high: 1"), VIOLATION, /^User\.low and User\.high has a value that the database's check "sane"/],
    [create('clubId: 1, clubCode: "nine"'), VIOLATION, /^User\.clubCode refers to a row that does not exist/],
    [
      "updateUsers(where: { id: { eq: 1 } }, input: { clubId: 9 })",
      VIOLATION,
      /^User\.clubId refers to a row that does not/,
    ],
    [create("laterId: 9"), VIOLATION, /^User\.laterId refers to a row that does not exist/],
    ["deleteClub(id: 1) { id }", VIOLATION, /^User\.clubId still refers to this Club/],
    ["deleteClub(id: 2) { id }", VIOLATION, /^Pin\.noteId still refers/],
    ['updateClub(id: 3, input: { code: "x" }) { id }', VIOLATION, /^User\.clubCode still refers to this Club/],
    [create('nick: "no"'), VIOLATION, /User/],
    [create('nick: "skip"'), "CONFLICT", /skipped a new User/],
  ])("%s is refused by name, with no SQL, and nothing is kept", async (field, code, message) => {
    const answer = await shop.graphql(
      `mutation { first: createClub(input: { id: 77 }) { id } ${field} }`,
      {},
      { "ambo-explain": "false" },
    );
    expect(answer.errors).toMatchObject([{ extensions: { code }, message: expect.stringMatching(message) }]);
    expect(answer.data).toBeNull();
    expect(answer.text).not.toMatch(/select|insert|constraint failed|violates|>=|club_id|stack/i);
    expect(await shop.column("select id from clubs order by id")).toEqual([1, 2, 3]);
  });

  test("a hidden column is not named", async () => {
    const adding = shop.run((work) => work.repository("User").add({ email: "c@example.org", secret: "s" }));
    await expect(adding).rejects.toMatchObject({
      code: "CONFLICT",
      message: expect.stringMatching(/^A field of User must/),
    });
  });

  test("a constraint that the user's own statement breaks is named too", async () => {
    const insert = sql`insert into users (email) values ('a@example.org')`;
    const adding = shop.run((work) => work.drizzle((db) => (db.run ? db.run(insert) : db.execute(insert))));
    await expect(adding).rejects.toMatchObject({
      code: "CONFLICT",
      message: expect.stringMatching(/^User\.email must/),
    });
  });

  test("a deferred key may be met later, and payloads show what the database computed", async () => {
    const { data, run } = await open(engine, script);
    expect(
      await data(
        `mutation { createUser(input: { email: "b@example.org", age: 4, laterId: 9 }) { twice touched } createClub(input: { id: 9 }) { id } }`,
      ),
    ).toEqual({ createUser: { twice: 8, touched: 1 }, createClub: { id: 9 } });
    await expect(run((work) => work.repository("User").update(1, { twice: 1 }))).rejects.toThrow(
      /User.twice is computed/,
    );
  });
});

describe.each(engines.filter((engine) => engine.name === "sqlite"))("conflict clauses on $name", (engine) => {
  test.each([
    ["id integer primary key, code text unique on conflict replace", 'code: "a"'],
    ["id integer primary key ON\n CONFLICT /* it's */ -- so\n REPLACE, code text", "id: 1"],
    ["id integer primary key, code text default '--' not null, unique (code) on conflict replace", 'code: "a"'],
  ])("no write replaces another row of (%s)", async (columns, taken) => {
    const shop = await open(engine, {
      sqlite: `create table tags (${columns}); insert into tags values (1, 'a'), (2, 'b')`,
    });
    for (const write of [
      `createTag(input: { ${taken} }) { id }`,
      `updateTag(id: 2, input: { ${taken} }) { id }`,
      `updateTags(where: { id: { eq: 2 } }, input: { ${taken} })`,
    ]) {
      expect((await shop.graphql(`mutation { ${write} }`)).errors?.[0].extensions.code).toBe("CONFLICT");
    }
    expect((await shop.data("{ tags { nodes { code } } }")).tags.nodes).toEqual([{ code: "a" }, { code: "b" }]);
  });

  test("other tables keep their own clauses, and those of their triggers", async () => {
    const shop = await open(engine, {
      sqlite: `
        create table tags (id integer primary key, code text not null on conflict replace default 'on conflict replace');
        create table latest (id integer primary key, tag integer);
        create trigger note after insert on tags begin insert or replace into latest values (1, new.id); end`,
    });
    await shop.data("mutation { createTags(inputs: [{}, {}]) { id } }");
    expect((await shop.data("{ latest(id: 1) { tag } }")).latest).toEqual({ tag: 2 });
  });
});
