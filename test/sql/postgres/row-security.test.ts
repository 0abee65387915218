import { sql } from "drizzle-orm";
import { beforeAll, describe, expect, test } from "vitest";
import { Deadline } from "../../../src/common/deadline.js";
import { openDatabase } from "../../../src/sql/open-database.js";
import { afterFile } from "../../support/cleanup.js";
import { startGateway } from "../../support/gateway.js";
import { postgres } from "../../support/postgres.js";

// Roles belong to the whole server, which other test files share.
const [LOGIN, MEMBER, GUEST, STRANGER] = ["rs_login", "rs_member", "rs_guest", "rs_stranger"];
const SCRIPT = `
  create role ${LOGIN} login noinherit password 'p'; create role ${MEMBER}; create role ${GUEST}; create role ${STRANGER};
  grant ${MEMBER}, ${GUEST} to ${LOGIN};
  create function me() returns text stable return nullif(current_setting('request.jwt.claims', true), '')::json ->> 'sub';
  create table shelf (id int primary key);
  create table book (id int primary key, shelf_id int references shelf, owner text default me(), title text, open boolean default false);
  create index on book (shelf_id);
  insert into shelf values (1);
  insert into book values (1, 1, 'ann', 'A', false), (2, 1, 'bob', 'B', false), (3, 1, 'bob', 'C', true);
  alter table book enable row level security;
  create policy shown on book for select using (open);
  create policy own on book to ${MEMBER} using (owner = me());
  create table secret (id int primary key);
  create view self as select current_user::text as role, nullif(current_setting('request.jwt.claims', true), '') as claims,
    nullif(current_setting('app.tenant', true), '') as tenant;
  create function titles() returns setof text stable language plpgsql as 'begin return query select title from book order by id; end';
  create view title as select titles() as title;
  create function locked() returns int return 1; revoke execute on function locked from public;
  create function members_only() returns int return 1; revoke execute on function members_only from public;
  grant execute on function members_only to ${MEMBER};
  create table stamp (role text);
  create function stamp() returns trigger language plpgsql as 'begin insert into stamp values (current_user); return null; end';
  create constraint trigger stamp after update on shelf initially deferred for each row execute function stamp();
  grant select on shelf, book, self, title to ${GUEST};
  grant all on shelf, book, self, title, secret, stamp to ${MEMBER};
  grant select on self to ${LOGIN};`;

const rowSecurity = { roles: [MEMBER], anonymous: GUEST, settings: (claims) => ({ "app.tenant": claims?.tenant }) };
const auth = { authenticate: ({ headers }) => headers["x-claims"] && JSON.parse(headers["x-claims"]) };
const as = (claims) => (claims ? { "x-claims": JSON.stringify(claims) } : {});
const [ANN, BOB] = [
  { role: MEMBER, sub: "ann", tenant: "o'brien\\" },
  { role: MEMBER, sub: "bob" },
];

let database;
let location;
beforeAll(async () => {
  database = await postgres.create(SCRIPT);
  location = database.location.replace(/\/\/[^@]+/, `//${LOGIN}:p`);
});
const start = ({ postgres: settings, ...config } = {}) =>
  startGateway({
    database: location,
    writable: true,
    auth,
    pool: { size: 1, waitMs: 60_000 },
    postgres: { rowSecurity, ...settings },
    ...config,
  });

describe.each([
  ["fused", {}],
  ["batched", { execution: "batched" }],
  ["unprepared", { postgres: { preparedStatements: false } }],
])("on one connection, with %s statements", (_, config) => {
  let client;
  beforeAll(async () => {
    client = await start(config);
  });

  test("callers who alternate each see their own rows, past the point where plans are reused", async () => {
    const callers = [
      [ANN, ["A", "C"]],
      [undefined, ["C"]],
      [BOB, ["B", "C"]],
    ];
    for (const [claims, titles] of Array(7).fill(callers).flat()) {
      const nodes = titles.map((title) => ({ title }));
      const [nested, called, rest] = await Promise.all([
        client.data("{ shelf(id: 1) { books { totalCount nodes { title } } } }", {}, as(claims)),
        client.data("{ titles { nodes { title } } }", {}, as(claims)),
        client.api("books", {}, as(claims)),
      ]);
      expect(nested.shelf.books).toEqual({ totalCount: titles.length, nodes });
      expect(called.titles.nodes).toEqual(nodes);
      expect(rest.data).toMatchObject(nodes);
    }
  });

  test("nothing outlives a request, even one that fails", async () => {
    const self = async (claims) => (await client.api("self", {}, as(claims))).data[0];
    expect(await self(ANN)).toEqual({ role: MEMBER, claims: JSON.stringify(ANN), tenant: ANN.tenant });
    expect(await self()).toEqual({ role: GUEST, claims: "{}", tenant: null });
    await client.error("mutation { createBook(input: { id: 1 }) { id } }", {}, as(ANN));
    const { rows } = await client.gateway.unitOfWork((work) =>
      work.drizzle((db) => db.execute(sql`select * from self`)),
    );
    expect(rows).toEqual([{ role: LOGIN, claims: null, tenant: null }]);
  });
});

describe("refusals", () => {
  let client;
  beforeAll(async () => {
    client = await start();
  });
  const books = () => database.query("select * from book order by id");

  test.each([[STRANGER], ["none"], ["postgres"], [LOGIN], [""], [[MEMBER]]])(
    "the role %j is FORBIDDEN",
    async (role) => {
      expect((await client.error("{ books { totalCount } }", {}, as({ role }))).code).toBe("FORBIDDEN");
      expect((await client.api("books", {}, as({ role }))).status).toBe(403);
    },
  );

  test("with no anonymous role, a request needs a role claim", async () => {
    const { api } = await start({ postgres: { rowSecurity: { roles: [MEMBER] } } });
    expect([(await api("books")).status, (await api("books", {}, as({ sub: "ann" }))).status]).toEqual([401, 401]);
  });

  test.each([
    ["{ secrets { totalCount } }", undefined, "FORBIDDEN"],
    ["mutation { createBook(input: { id: 7 }) { id } }", undefined, "FORBIDDEN"],
    ['mutation { createBook(input: { id: 7, owner: "bob" }) { id } }', ANN, "FORBIDDEN"],
    ['mutation { updateBook(id: 1, input: { owner: "bob" }) { id } }', ANN, "FORBIDDEN"],
    ['mutation { updateBook(id: 2, input: { title: "X" }) { id } }', ANN, "NOT_FOUND"],
    ["mutation { deleteBook(id: 2) { id } }", ANN, "NOT_FOUND"],
    ['mutation { updateBook(id: 3, input: { title: "X" }) { id } }', ANN, "FORBIDDEN"],
    ["mutation { deleteBook(id: 3) { id } }", ANN, "FORBIDDEN"],
    ['mutation { upsertBook(input: { id: 3, title: "X" }) { id } }', ANN, "FORBIDDEN"],
    ['mutation { upsertBook(input: { id: 2, title: "X" }) { id } }', ANN, expect.stringMatching(/FORBIDDEN|CONFLICT/)],
    [
      "mutation { updateShelf(id: 1, input: { books: { delete: [{ id: 3 }] } }) { id } }",
      ANN,
      expect.stringMatching(/FORBIDDEN|NOT_FOUND/),
    ],
  ])("%s changes nothing", async (operation, claims, code) => {
    const before = await books();
    expect((await client.error(operation, {}, as(claims))).code).toEqual(code);
    expect(await books()).toEqual(before);
  });

  test("a caller writes their own rows", async () => {
    const mutation = `mutation {
      createBook(input: { id: 8 }) { owner } updateBook(id: 8, input: { title: "N" }) { title } deleteBook(id: 8) { id }
    }`;
    expect(await client.data(mutation, {}, as(ANN))).toEqual({
      createBook: { owner: "ann" },
      updateBook: { title: "N" },
      deleteBook: { id: 8 },
    });
  });

  test("Ambo's own policy applies as well", async () => {
    const { data } = await start({ policy: { Book: { read: { open: { eq: false } } } } });
    expect(await data("{ books { nodes { title } } }", {}, as(BOB))).toEqual({ books: { nodes: [{ title: "B" }] } });
  });

  test("settings may not replace the role", async () => {
    const { error } = await start({
      postgres: { rowSecurity: { anonymous: GUEST, settings: () => ({ ROLE: "none" }) } },
    });
    expect((await error("{ books { totalCount } }")).code).toBe("INTERNAL");
  });
});

test("with no roles, the login role stays and gets the settings", async () => {
  const { api } = await start({ postgres: { rowSecurity: { settings: rowSecurity.settings } } });
  expect((await api("self", {}, as(ANN))).data).toMatchObject([{ role: LOGIN, tenant: ANN.tenant }]);
});

describe("in the driver", () => {
  let driver;
  beforeAll(async () => {
    const options = { writable: true, replicas: [], pool: { size: 1, waitMs: 60_000 }, warn() {}, notice() {} };
    driver = await openDatabase(location, { ...options, postgres: { preparedStatements: true, rowSecurity } });
    afterFile(() => driver.close());
  });

  test("the caller and the system take turns in one transaction, through savepoints and up to the commit", async () => {
    const caller = await driver.connect({ write: true, deadline: new Deadline(60_000), caller: { claims: ANN } });
    const system = caller.asSystem();
    const who = async (statements) => (await statements.rows({ text: "select role, tenant from self" }, []))[0];
    const [ann, login] = [
      [MEMBER, ANN.tenant],
      [LOGIN, null],
    ];
    await caller.begin();
    expect(await Promise.all([system, caller, system, caller].map(who))).toEqual([login, ann, login, ann]);
    const undone = system.drizzle().transaction(async () => {
      await caller.run({ text: "update shelf set id = 1 / 0" }, []);
    });
    await expect(undone).rejects.toThrow();
    expect(await who(caller)).toEqual(ann);
    await caller.run({ text: "update shelf set id = id" }, []);
    expect((await system.drizzle().execute(sql`select role from self`)).rows).toEqual([{ role: LOGIN }]);
    await caller.commit();
    await caller.release();
    expect(await database.query("select role from stamp")).toEqual([{ role: MEMBER }]);
  });

  test("a function can be served if any of the roles may run it", async () => {
    expect(await driver.readFunctions(["members_only", "locked"])).toMatchObject([
      { info: { name: "members_only" } },
      { obstacle: expect.stringContaining("Grant execute") },
    ]);
  });
});

describe("start-up", () => {
  test.each([
    ["rs_membr", 'no role "rs_membr". Did you mean "rs_member"?'],
    ["none", 'no role "none"'],
    [STRANGER, `grant "${STRANGER}" to "${LOGIN}"`],
  ])("refuses the role %s", async (role, words) => {
    await expect(start({ postgres: { rowSecurity: { roles: [role] } } })).rejects.toThrow(words);
  });

  test("needs no right of the login role's to a served schema", async () => {
    await database.query(`
      create schema shop; create table shop.item (id serial primary key, name text); create view shop.tag as select array[name] as names from shop.item;
      grant usage on schema shop to ${MEMBER}; grant all on shop.item, shop.item_id_seq, shop.tag to ${MEMBER}`);
    const { data } = await start({ postgres: { schemas: ["shop"] }, entities: { Item: { searchIndex: ["name"] } } });
    await data('mutation { createItem(input: { id: 5, name: "pen" }) { id } }', {}, as(ANN));
    expect(await data("{ tags { nodes { names } } }", {}, as(ANN))).toEqual({ tags: { nodes: [{ names: ["pen"] }] } });
  });

  test("warns of each way in which a served table's policies are bypassed, and of no other", async () => {
    const warnings = async (config) =>
      (await start(config)).logs.flatMap(({ message }) => /do not guard (.*?)\. /.exec(message)?.[1] ?? []);
    expect(await warnings()).toEqual([]);
    expect(await warnings({ database: database.location, postgres: { rowSecurity: undefined } })).toEqual([
      '"book": the role "postgres" is a superuser or has BYPASSRLS',
    ]);
    await database.query(`
      create view safe with (security_invoker) as select * from book;
      create view leak as select * from book;
      create view relay with (security_invoker) as select * from leak;
      create materialized view copy as select * from safe;
      create table mine (id int); create table forced (id int); create table idle (id int);
      alter table mine owner to ${MEMBER}, enable row level security;
      alter table forced owner to ${MEMBER}, enable row level security, force row level security;
      create policy never on idle using (false);
      grant select on safe, leak, relay, copy, idle to ${GUEST}`);
    expect(await warnings()).toEqual([
      '"idle": row security is not enabled there',
      `"mine": the role "${MEMBER}" is the owner`,
      '"copy": a materialised view holds the rows that its owner saw',
      '"leak", "relay": a view reads as its owner',
    ]);
  });
});
