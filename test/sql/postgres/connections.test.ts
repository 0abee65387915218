import { sql } from "drizzle-orm";
import { expect, test, vi } from "vitest";
import { startGateway } from "../../support/gateway.js";
import { postgres } from "../../support/postgres.js";

const SCRIPT = `
  create table counter (id int primary key, n int not null, label varchar(5));
  insert into counter values (1, 0, 'one'), (2, 0, 'two');
  create view nap as select pg_sleep(60)::text as woke;
  create view probe as select (select count(*)::int from pg_prepared_statements) as prepared,
    current_setting('transaction_isolation') as isolation, current_setting('jit') as jit;
  create view gate as select pg_advisory_xact_lock_shared(1)::text as passed;`;

async function start(config = {}, script = "") {
  const database = await postgres.create(SCRIPT + script);
  const sessions = (condition) =>
    database.query(
      `select pid from pg_stat_activity where datname = current_database() and application_name = 'ambo' and ${condition}`,
    );
  const until = (condition, count) =>
    vi.waitFor(async () => {
      await database.query("select pg_stat_clear_snapshot()");
      expect(await sessions(condition)).toHaveLength(count);
    }, 20_000);
  return {
    database,
    sessions,
    until,
    ...(await startGateway({ database: database.location, writable: true, ...config })),
  };
}

const ONE = "{ counter(id: 1) { n } }";
const NAP = "{ naps { nodes { woke } } }";
const SLEEPING = "wait_event = 'PgSleep'";
const BLOCKED = "wait_event_type = 'Lock'";

test("one statement runs with no transaction, and several in one snapshot", async () => {
  const { data, database, until } = await start();
  expect((await data("{ probes { nodes { isolation jit } } }")).probes.nodes).toEqual([
    { isolation: "read committed", jit: "off" },
  ]);
  await database.query("begin; select pg_advisory_xact_lock(1)");
  const answer = data("{ gates { nodes { passed } } counters { nodes { n } } }");
  await until(BLOCKED, 1);
  await database.query("update counter set n = 5; commit");
  expect((await answer).counters.nodes).toEqual([{ n: 0 }, { n: 0 }]);
});

test("the deadline stops the statement on the server, and the next request is served", async () => {
  const { error, data, until } = await start({ limits: { timeoutMs: 1_500 }, pool: { size: 1 } });
  expect((await error(NAP)).code).toBe("TIMEOUT");
  await until(SLEEPING, 0);
  expect(await data(ONE)).toEqual({ counter: { n: 0 } });
});

test("a client that leaves stops its statement, and a full pool refuses by name until then", async () => {
  const { send, error, data, until } = await start({ limits: { timeoutMs: 60_000 }, pool: { size: 1, waitMs: 50 } });
  const leaving = new AbortController();
  const request = send("/graphql", { method: "POST", body: JSON.stringify({ query: NAP }), signal: leaving.signal });
  await until(SLEEPING, 1);
  expect(await error(ONE)).toEqual({ code: "UNAVAILABLE", message: expect.stringContaining("pool.waitMs") });
  leaving.abort();
  await expect(request).rejects.toThrow();
  await until(SLEEPING, 0);
  await vi.waitFor(() => data(ONE), 20_000);
});

test("prepared statements are bounded on each connection", async () => {
  const { data } = await start({ pool: { size: 1 } });
  await Promise.all(
    Array.from({ length: 4 }, async (_, lane) => {
      for (let at = 0; at < 55; at++) await data(`{ counter(id: 1) { n${lane}_${at}: n } }`);
    }),
  );
  const [{ prepared }] = (await data("{ probes { nodes { prepared } } }")).probes.nodes;
  expect(prepared).toBe(201);
});

test("without prepared statements, nothing outlives a transaction", async () => {
  const { data, gateway } = await start({ pool: { size: 1 }, postgres: { preparedStatements: false } });
  await data(ONE);
  expect((await data("{ probes { nodes { prepared jit } } }")).probes.nodes).toEqual([{ prepared: 0, jit: "off" }]);
  const seen = [];
  const escaping = gateway.unitOfWork((work) =>
    work.drizzle(async (db) => {
      const results = await db.execute(sql.raw("select 1; commit; show jit"));
      seen.push(results.at(-1).rows[0].jit);
    }),
  );
  await expect(escaping).rejects.toThrow("ended by a statement");
  expect(seen).toEqual(["on"]);
});

test("a column whose type changes under a prepared statement is still read", async () => {
  const { data, database } = await start({ pool: { size: 1 }, execution: "batched" });
  const query = "{ counter(id: 1) { n label } }";
  const before = await data(query);
  await database.query("alter table counter alter n type bigint, alter label type varchar(9)");
  expect(await data(query)).toEqual(before);
});

test("a statement that the session has lost is prepared again, with a word on poolers", async () => {
  const { data, gateway, logs } = await start({ pool: { size: 1 } });
  const before = await data(ONE);
  await gateway.unitOfWork((work) => work.drizzle((db) => db.execute(sql`deallocate all`)));
  expect(await data(ONE)).toEqual(before);
  expect(logs.filter((it) => it.message.includes("postgres.preparedStatements"))).toHaveLength(1);
});

test("a mutation that loses a race is run again", async () => {
  const { data, database, until } = await start();
  await database.query("begin; update counter set n = 7 where id = 1");
  const answer = data('mutation { updateCounter(id: 1, input: { label: "new" }) { n label } }');
  await until(BLOCKED, 1);
  await database.query("commit");
  expect(await answer).toEqual({ updateCounter: { n: 7, label: "new" } });
});

test("code that reads, changes and writes gets CONFLICT in place of a lost update", async () => {
  const { gateway, database } = await start();
  const increment = gateway.unitOfWork((work) =>
    work.drizzle(async (db) => {
      const { rows } = await db.execute(sql`select n from counter where id = 1`);
      await database.query("update counter set n = 10 where id = 1");
      await db.execute(sql`update counter set n = ${rows[0].n + 1} where id = 1`);
    }),
  );
  await expect(increment).rejects.toMatchObject({ code: "CONFLICT" });
  expect(await database.query("select n from counter where id = 1")).toEqual([{ n: 10 }]);
});

test("of two mutations that deadlock, one is run again and both are kept", async () => {
  const { data, database, until } = await start(
    { limits: { timeoutMs: 60_000 } },
    "insert into counter values (3, 0), (4, 0)",
  );
  const set = (id, input) => `c${id}: updateCounter(id: ${id}, input: { ${input} }) { id }`;
  // Each takes its first row, and waits on a row that this test holds before it takes the other's.
  await database.query("begin; select from counter where id > 2 for update");
  const answers = Promise.all([
    data(`mutation { ${[1, 3, 2].map((id) => set(id, "n: 1"))} }`),
    data(`mutation { ${[2, 4, 1].map((id) => set(id, 'label: "b"'))} }`),
  ]);
  await until(BLOCKED, 2);
  await database.query("rollback");
  await answers;
  expect(await database.query("select n, label from counter where id < 3")).toEqual(
    Array(2).fill({ n: 1, label: "b" }),
  );
});

test("a transaction that a caught error aborted does not pass for committed", async () => {
  const { gateway, database } = await start();
  const work = gateway.unitOfWork((it) =>
    it.drizzle(async (db) => {
      await db.execute(sql`update counter set n = 1`);
      await db.execute(sql`insert into counter values (1, 0)`).catch(() => {});
    }),
  );
  await expect(work).rejects.toMatchObject({ code: "CONFLICT" });
  expect(await database.query("select max(n) from counter")).toEqual([{ max: 0 }]);
});

const SLOW_COMMIT = `
  create function dawdle() returns trigger language plpgsql as 'begin perform pg_sleep(60); return null; end';
  create constraint trigger dawdle after update on counter initially deferred for each row execute function dawdle();`;
const UPDATE = "mutation { updateCounter(id: 1, input: { n: 1 }) { n } }";

test("a commit whose connection is lost says that its outcome is unknown", async () => {
  const { error, data, database, sessions, until } = await start({ limits: { timeoutMs: 60_000 } }, SLOW_COMMIT);
  const answer = error(UPDATE);
  await until(SLEEPING, 1);
  await database.query("select pg_terminate_backend(?)", [(await sessions(SLEEPING))[0].pid]);
  expect(await answer).toEqual({
    code: "UNAVAILABLE",
    message: expect.stringContaining("may or may not have been saved"),
  });
  expect(await data(ONE)).toEqual({ counter: { n: 0 } });
});

test("a commit that the deadline stops is TIMEOUT, and keeps nothing", async () => {
  const { error, database } = await start({ limits: { timeoutMs: 1_500 } }, SLOW_COMMIT);
  expect((await error(UPDATE)).code).toBe("TIMEOUT");
  expect(await database.query("select max(n) from counter")).toEqual([{ max: 0 }]);
});

test("the log holds no value that a driver's error quotes", async () => {
  const { error, logs } = await start(
    {},
    "create view broken as select label::int4multirange::text as n, 1 / n as m from counter;",
  );
  await error("{ brokens { nodes { n } } }");
  expect((await error("{ brokens { nodes { m } } }")).code).toBe("INTERNAL");
  expect(JSON.stringify(logs)).toContain("22012");
  expect(JSON.stringify(logs)).not.toMatch(/\bone\b/);
});
