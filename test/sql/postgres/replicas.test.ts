import { once } from "node:events";
import { connect, createServer } from "node:net";
import { sql } from "drizzle-orm";
import { beforeAll, expect, test, vi } from "vitest";
import { afterFile } from "../../support/cleanup.js";
import { startGateway } from "../../support/gateway.js";
import { runOn } from "../../support/postgres.js";
import { createServerFolder, PASSWORD } from "../../support/postgres-server.js";

let primary;
let standby;
let one;
let two;

beforeAll(async () => {
  primary = await createServerFolder();
  afterFile(primary.remove);
  await primary.start();
  await runOn(
    primary.url(),
    `create table note (id serial primary key, body text);
     insert into note (body) select 'seed' from generate_series(1, 5);
     create view place as select pg_is_in_recovery() as standby;
     create unlogged table draft (id int primary key, note_id int references note);
     insert into draft values (1, 1);
     create view draft_count as select count(*)::int as n from draft;
     create role reader;
     create table diary (id int primary key, owner text);
     insert into diary values (1, 'ann'), (2, 'bob');
     alter table diary enable row level security;
     create policy own on diary using (owner = current_setting('app.user'));
     grant select on diary, place to reader`,
  );
  await primary.stop();
  standby = await createServerFolder({ standbyOf: primary });
  afterFile(standby.remove);
  await primary.start();
  await standby.start();
  const config = { database: primary.url(), replicas: [standby.url()], writable: true };
  [one, two] = [await startGateway(config), await startGateway(config)];
});

const eventually = (check) => vi.waitFor(check, { timeout: 30_000, interval: 50 });
const onStandby = async (client, headers) =>
  (await client.data("{ places { nodes { standby } } }", {}, headers)).places.nodes[0].standby;
const read = (client, id, headers) => client.graphql(`{ note(id: ${id}) { body } }`, {}, headers);

async function write(client, body) {
  const { data, errors, headers } = await client.graphql(`mutation { createNote(input: { body: "${body}" }) { id } }`);
  return {
    id: data?.createNote.id,
    code: errors?.[0].extensions.code,
    position: { "ambo-position": headers.get("ambo-position") },
  };
}

test("a cursor from one gateway continues on the other", async () => {
  const query = "query ($after: String) { notes(first: 2, after: $after) { nodes { id } pageInfo { endCursor } } }";
  const { endCursor } = (await one.data(query)).notes.pageInfo;
  expect((await two.data(query, { after: endCursor })).notes.nodes).toEqual([{ id: 3 }, { id: 4 }]);
});

test("a client reads its own write through another gateway while replay is paused", async () => {
  await runOn(standby.url(), "select pg_wal_replay_pause()");
  await eventually(async () =>
    expect(await runOn(standby.url(), "select pg_get_wal_replay_pause_state() as it")).toEqual([{ it: "paused" }]),
  );
  const { id, position } = await write(one, "mine");
  expect((await read(two, id)).data).toEqual({ note: null });
  expect((await read(two, id, position)).data).toEqual({ note: { body: "mine" } });
  expect((await two.send(`/api/notes/${id}`, { headers: position })).data.body).toBe("mine");
  await runOn(standby.url(), "select pg_wal_replay_resume()");
  await eventually(async () => expect(await onStandby(two, position)).toBe(true));
});

test.each([
  ["nonsense", "BAD_INPUT"],
  ["2.5", "BAD_INPUT"],
  ["1.5, 1.99999999999999", "UNAVAILABLE"],
])("the position %j is refused", async (position, code) => {
  const [error] = (await read(one, 1, { "ambo-position": position })).errors;
  expect([error.extensions.code, error.message]).toEqual([code, expect.stringContaining("Ambo-Position")]);
});

test("a replica's wrong password, and a standby as the writable primary, are start-up errors", async () => {
  const replicas = [standby.url().replace(PASSWORD, "wrong")];
  await expect(startGateway({ database: primary.url(), replicas })).rejects.toThrow(
    `:${standby.port}/postgres: the user name or password`,
  );
  await expect(startGateway({ database: standby.url(), writable: true })).rejects.toThrow("is a standby");
});

test("an unlogged table is read from the primary, whichever statement reaches it", async () => {
  expect(await one.data("{ draftCounts { nodes { n } } }")).toEqual({ draftCounts: { nodes: [{ n: 1 }] } });
  expect(await one.data("{ note(id: 1) { body drafts { nodes { id } } } drafts { totalCount } }")).toEqual({
    note: { body: "seed", drafts: { nodes: [{ id: 1 }] } },
    drafts: { totalCount: 1 },
  });
  const own = (work) => work.drizzle((db) => db.execute(sql`select id from draft`));
  const { gateway } = await startGateway({ database: primary.url(), replicas: [standby.url()] });
  expect((await gateway.unitOfWork(own)).rows).toEqual([{ id: 1 }]);
  expect(await onStandby(one)).toBe(true);
});

test("row policies bind a caller on a replica", async () => {
  const { data } = await startGateway({
    database: primary.url(),
    replicas: [standby.url()],
    pool: { size: 1 },
    auth: { authenticate: ({ headers }) => ({ role: "reader", sub: headers["x-user"] }) },
    postgres: { rowSecurity: { roles: ["reader"], settings: ({ sub }) => ({ "app.user": sub }) } },
  });
  for (const owner of ["ann", "bob", "ann"]) {
    expect(await data("{ diaries { nodes { owner } } places { nodes { standby } } }", {}, { "x-user": owner })).toEqual(
      {
        diaries: { nodes: [{ owner }] },
        places: { nodes: [{ standby: true }] },
      },
    );
  }
});

test("writes resume once the address leads to a primary again, although the old sessions stay open", async () => {
  let target = primary;
  const sockets = [];
  const proxy = createServer((socket) => {
    const server = connect(target.port, "127.0.0.1");
    for (const end of [socket, server]) sockets.push(end.on("error", () => {}));
    socket.pipe(server).pipe(socket);
  }).listen(0, "127.0.0.1");
  await once(proxy, "listening");
  afterFile(() => void proxy.close());
  const database = primary.url().replace(`:${primary.port}/`, `:${proxy.address().port}/`);
  const client = await startGateway({ database, writable: true });

  target = standby;
  for (const socket of sockets) socket.destroy();
  expect((await write(client, "refused")).code).toBe("UNAVAILABLE");
  await Promise.all([1, 2, 3].map(async () => expect(await onStandby(client)).toBe(true)));
  target = primary;
  expect((await write(client, "kept")).code).toBeUndefined();
});

test("a commit that no synchronous standby confirms is not acknowledged", async () => {
  const requireStandby = async (name) => {
    await runOn(primary.url(), `alter system set synchronous_standby_names = '${name}'`);
    await primary.stop();
    await primary.start();
  };
  await requireStandby("absent");
  const { error } = await startGateway({ database: primary.url(), writable: true, limits: { timeoutMs: 2_000 } });
  const refusal = await error('mutation { createNote(input: { body: "alone" }) { id } }').finally(() =>
    requireStandby(""),
  );
  expect(refusal).toEqual({ code: "UNAVAILABLE", message: expect.stringContaining("may or may not have been saved") });
});

test("stopping the standby, then restarting the primary, loses no acknowledged write", async () => {
  const acknowledged = [];
  const failures = [];
  let running = true;
  const load = async (writer, reader) => {
    for (let sent = 0; running && sent < 5_000; sent++) {
      const { id, code, position } = await write(writer, "load");
      if (id) acknowledged.push(id);
      const answer = id && (await read(reader, id, position));
      const failure = code ?? answer.errors?.[0].extensions.code ?? (answer.data.note ? undefined : "stale");
      if (failure) failures.push(failure);
      if (failure) await new Promise((resolve) => setTimeout(resolve, 20));
    }
  };
  const loads = Promise.all([load(one, two), load(two, one), load(one, one), load(two, two)]);
  const progress = (count = acknowledged.length) =>
    eventually(() => expect(acknowledged.length).toBeGreaterThan(count + 20));
  try {
    await progress();
    await standby.stop("SIGQUIT");
    await progress();
    expect(failures).toEqual([]);
    expect(await onStandby(one)).toBe(false);

    await primary.stop("SIGQUIT");
    expect((await one.error("{ note(id: 1) { id } }")).code).toBe("UNAVAILABLE");
    expect((await one.send("/readyz")).status).toBe(503);
    await primary.start();
    await progress();
  } finally {
    running = false;
    await loads;
  }
  expect(failures.filter((code) => code !== "UNAVAILABLE")).toEqual([]);
  const stored = new Set((await runOn(primary.url(), "select id from note")).map((row) => row.id));
  expect(acknowledged.filter((id) => !stored.has(id))).toEqual([]);

  const late = await startGateway({ database: primary.url(), replicas: [standby.url()] });
  expect(await onStandby(late)).toBe(false);
  await standby.start();
  for (const client of [one, two, late]) await eventually(async () => expect(await onStandby(client)).toBe(true));
  expect(one.logs.filter((it) => it.message.includes("is left out"))).toHaveLength(1);
  expect(JSON.stringify([one.logs, two.logs, late.logs])).not.toContain(PASSWORD);
});
