import { sql } from "drizzle-orm";
import { Ctx, Query, Resolver } from "type-graphql";
import { beforeAll, expect, test } from "vitest";
import { overWebSocket } from "../../live/clients.js";
import { startGateway } from "../../support/gateway.js";
import { postgres } from "../../support/postgres.js";

const SCRIPT = `
  create role rf_login login noinherit password 'p'; create role rf_member; grant rf_member to rf_login;
  grant create on schema public to rf_login;
  create table task (id serial primary key, owner text default current_setting('app.user', true), done boolean default false, gone boolean default false);
  insert into task (owner) values ('ann'), ('bob'), ('all');
  alter table task enable row level security;
  create policy shown on task for select to rf_member using (owner in ('all', current_setting('app.user')));
  create policy own on task to rf_member using (owner = current_setting('app.user'));
  create policy system on task to rf_login using (true);
  create function bury() returns trigger language plpgsql as 'begin update task set gone = true where id = old.id; return null; end';
  create trigger bury before delete on task for each row execute function bury();
  create table audit (id serial primary key, line text);
  grant all on task, task_id_seq to rf_member;
  grant select on task to rf_login; grant all on audit, audit_id_seq to rf_login;`;

@Resolver()
class Counts {
  @Query(() => String)
  async counts(@Ctx() { work }) {
    const owners = async (unit) => {
      const { rows } = await unit.drizzle((db) => db.execute(sql`select count(*) from task where id < 4`));
      return [rows[0].count, (await unit.repository("Task").get(2))?.owner];
    };
    return JSON.stringify(await Promise.all([work, work.asSystem(), work].map(owners)));
  }
}

let database;
let client;
const as = (sub, headers) => ({ "x-claims": JSON.stringify({ role: "rf_member", sub }), ...headers });
beforeAll(async () => {
  database = await postgres.create(SCRIPT);
  client = await startGateway({
    database: database.location.replace(/\/\/[^@]+/, "//rf_login:p"),
    writable: true,
    idempotency: true,
    live: true,
    resolvers: [Counts],
    pool: { size: 1, waitMs: 60_000 },
    auth: { authenticate: ({ headers }) => JSON.parse(headers["x-claims"]) },
    postgres: { rowSecurity: { roles: ["rf_member"], settings: ({ sub }) => ({ "app.user": sub }) } },
    entities: {
      Task: {
        onWrite: ({ kind, after, before }, { work }) =>
          work
            .asSystem()
            .repository("Audit")
            .add({ line: `${kind} ${(after ?? before).id}` }),
      },
    },
  });
});
const audited = async () => (await database.query("delete from audit returning line")).map((row) => row.line);

test("a resolver reads as the caller, and past the policies only as the system", async () => {
  expect(JSON.parse((await client.data("{ counts }", {}, as("ann"))).counts)).toEqual([
    ["2", null],
    ["3", "bob"],
    ["2", null],
  ]);
});

test("a delete that a policy leaves out is not taken for a trigger's soft delete", async () => {
  expect((await client.error("mutation { deleteTask(id: 3) { id } }", {}, as("ann"))).code).toBe("FORBIDDEN");
  expect(await client.data("mutation { deleteTask(id: 1) { id } }", {}, as("ann"))).toEqual({ deleteTask: { id: 1 } });
  expect(await database.query("select id from task where gone")).toEqual([{ id: 1 }]);
  expect(await audited()).toEqual(["delete 1"]);
});

test("an update by filter changes, counts and reports only the rows that the policies allow", async () => {
  const mutation = "mutation { updateTasks(where: { id: { lt: 4 } }, input: { done: true }) }";
  expect(await client.data(mutation, {}, as("bob"))).toEqual({ updateTasks: 1 });
  expect(await database.query("select id from task where done")).toEqual([{ id: 2 }]);
  expect(await audited()).toEqual(["update 2"]);
});

test("an idempotency key is kept for a caller who may not read the table of keys", async () => {
  const send = () =>
    client.graphql("mutation { createTask(input: {}) { id owner } }", {}, as("ann", { "idempotency-key": "k" }));
  const [first, second] = [await send(), await send()];
  expect([first.data.createTask.owner, second.data, second.headers.get("idempotent-replayed")]).toEqual([
    "ann",
    first.data,
    "true",
  ]);
  expect(await audited()).toHaveLength(1);
  expect(await database.query("select has_table_privilege('rf_member', '_ambo_idempotency', 'select') as may")).toEqual(
    [{ may: false }],
  );
});

test("one caller's chosen id does not make another's next create fail", async () => {
  const [{ next }] = await database.query("select last_value + 1 as next from task_id_seq");
  await client.data(`mutation { createTask(input: { id: ${next} }) { id } }`, {}, as("ann"));
  expect(await client.data("mutation { createTask(input: {}) { owner } }", {}, as("bob"))).toEqual({
    createTask: { owner: "bob" },
  });
});

test("subscribers to one query each hear of their own rows, even where the first has fewer claims", async () => {
  const listen = (sub) =>
    overWebSocket(client.url, as(sub)).listen("subscription { tasks(where: { id: { lt: 4 } }) { nodes { id } } }");
  const seen = async (inbox) => (await inbox.next()).data.tasks.nodes.map((it) => it.id);
  const inboxes = [];
  for (const [sub, ids] of [
    [undefined, [3]],
    ["ann", [1, 3]],
    ["bob", [2, 3]],
  ]) {
    inboxes.push(listen(sub));
    expect(await seen(inboxes.at(-1))).toEqual(ids);
  }
  await database.query("update task set owner = 'cy' where id = 3");
  expect(await Promise.all(inboxes.map(seen))).toEqual([[], [1], [2]]);
});
