import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { beforeAll, describe, expect, test } from "vitest";
import { Deadline } from "../../../src/common/deadline.js";
import { AmboError } from "../../../src/common/errors.js";
import { openDatabase } from "../../../src/sql/open-database.js";
import { afterFile } from "../../support/cleanup.js";
import { startGateway } from "../../support/gateway.js";
import { sqlite } from "../../support/sqlite.js";

const upTo = (count) => `with recursive n(i) as (select 1 union all select i + 1 from n where i < ${count})`;
const SCRIPT = `
  pragma journal_mode = wal;
  create table item (id integer primary key, price decimal, sold datetime, photo blob);
  insert into item values (1, 9.5, '2021-01-31 10:00:00', x'00ff'), (2, 0.1, '2021-01-31T09:00:00Z', null);
  create table tick (id integer primary key, n integer);
  insert into tick values (1, 0);
  create view endless as ${upTo("9e999")} select count(*) as n from n;
  create view grouped as select * from item group by id;
  create view joined as select item.id, n from item join tick on tick.id = item.id where price > 1;
  create view counted as ${upTo(12_000)} select i as id, printf('%0300d', i) as text from n;`;
const ENDLESS = "{ endlesses { nodes { n } } }";
const PATIENT = { timeout: 60_000 };

/** The ids of the reader processes that have `location`. */
function readersOf(location) {
  return String(execFileSync("ps", ["-A", "-ww", "-o", "pid=,args="]))
    .split("\n")
    .filter((line) => line.includes("reader-main") && line.endsWith(location))
    .map((line) => Number.parseInt(line, 10));
}

async function serve(config) {
  const database = await sqlite.create(SCRIPT);
  const entities = { Endless: { plural: "endlesses" }, ...config?.entities };
  const client = await startGateway({
    database: database.location,
    limits: { timeoutMs: 100_000 },
    ...config,
    entities,
  });
  return { ...client, database, readers: () => readersOf(database.location) };
}

test("quick statements, and views that can be stopped, start no process", async () => {
  const { data, readers } = await serve();
  expect(await data("{ item(id: 1) { price } joineds { nodes { n } } }")).toEqual({
    item: { price: "9.5" },
    joineds: { nodes: [{ n: 0 }] },
  });
  expect(readers()).toEqual([]);
});

test("views that never end hold up nothing, take a bounded number of processes, and are killed when their clients leave", async () => {
  const { data, send, readers } = await serve({ pool: { size: 2 } });
  const leaving = new AbortController();
  const body = JSON.stringify({ query: ENDLESS });
  const slow = Array.from({ length: 5 }, () =>
    send("/graphql", { method: "POST", body, signal: leaving.signal }).catch((error) => error.name),
  );
  await expect.poll(readers, PATIENT).toHaveLength(2);
  expect((await send("/readyz")).status).toBe(200);
  expect(await data("{ item(id: 1) { id } }")).toEqual({ item: { id: 1 } });
  const running = readers();
  expect(running).toHaveLength(2);
  leaving.abort();
  expect(await Promise.all(slow)).toEqual(Array(5).fill("AbortError"));
  // The second may still have been starting, and then has nothing to stop.
  await expect.poll(() => running.every((id) => readers().includes(id)), PATIENT).toBe(false);
  expect((await data("{ groupeds { totalCount } }")).groupeds.totalCount).toBe(2);
});

describe("a reader process", () => {
  let client;
  beforeAll(async () => {
    client = await serve({
      limits: { timeoutMs: 100_000, answerBytes: 1_000_000 },
      entities: { Grouped: { key: ["id"] } },
    });
  });

  test("gives the answers that the gateway's own does", async () => {
    const selection =
      '(orderBy: { sold: ASC }, where: { price: { in: [9.5, 0.1] }, sold: { lt: "2022-01-01" } }) { totalCount nodes { id price sold photo } }';
    const { items } = await client.data(`{ items${selection} }`);
    expect(items.nodes.map((it) => it.id)).toEqual([2, 1]);
    expect((await client.data(`{ groupeds${selection} }`)).groupeds).toEqual(items);
    expect((await client.api("groupeds")).data).toEqual((await client.api("items")).data);
    expect(client.readers()).toHaveLength(1);
  });

  test("is held to limits.answerBytes, and serves on", async () => {
    expect(await client.api("counteds")).toMatchObject({ errorCode: "LIMIT_EXCEEDED" });
    expect((await client.data("{ counteds { totalCount } }")).counteds.totalCount).toBe(12_000);
  });

  test("that dies fails its own request alone", async () => {
    const slow = client.error(ENDLESS);
    // Whether it dies before or during the statement, the statement must not be left waiting.
    const killer = setInterval(() => client.readers().map((id) => process.kill(id, "SIGKILL")), 1_500);
    expect(await slow.finally(() => clearInterval(killer))).toEqual({
      code: "UNAVAILABLE",
      message: expect.stringContaining("has stopped"),
    });
    expect((await client.data("{ groupeds { totalCount } }")).groupeds.totalCount).toBe(2);
  });

  test("ends with the gateway", async () => {
    await client.gateway.close();
    expect(client.readers()).toEqual([]);
  });
});

describe("on one connection", () => {
  const TICK = { text: "select n from tick" };
  const COUNTED = { text: 'select id, text from "counted"' };
  let file;
  let database;
  beforeAll(async () => {
    file = await sqlite.create(SCRIPT);
    database = await openDatabase(file.location, { pool: { size: 1, waitMs: 60_000 }, replicas: [], warn() {} });
    afterFile(() => database.close());
    await database.prepare({ entities: [] });
  });
  async function inSnapshot(use, timeoutMs = 100_000) {
    const connection = await database.connect({ write: false, deadline: new Deadline(timeoutMs) });
    await connection.begin();
    return use(connection).finally(() => connection.release());
  }
  const tickAfter = (table) => ({ text: `select n from tick, (select count(*) from "${table}")` });

  test("a snapshot that moves stays one snapshot, and a long result arrives whole", async () => {
    await inSnapshot(async (connection) => {
      const before = await connection.rows({ ...TICK }, []);
      expect(await connection.rows(COUNTED, [])).toHaveLength(12_000);
      expect(readersOf(file.location)).toHaveLength(1);
      await file.query("update tick set n = n + 1");
      expect(await connection.rows(tickAfter("grouped"), [])).toEqual(before);
    });
  });

  test("a snapshot whose rows have changed stays where it is, and the next one moves first", async () => {
    const first = { ...TICK };
    const slowAfterCommit = (slow) => async (connection) => {
      const before = await connection.rows(first, []);
      await file.query("update tick set n = n + 1");
      expect(await connection.rows(slow, [])).toEqual(before);
    };
    await inSnapshot(slowAfterCommit(tickAfter("grouped")));
    await expect(inSnapshot(slowAfterCommit(tickAfter("endless")), 1_000)).rejects.toMatchObject({ code: "TIMEOUT" });
  });

  test("a scan that overruns its slice makes way, and leaves its handle to others", async () => {
    const scan = { text: `${upTo("9e999")} select count(*) from n where (random() & 255 or ambo_in_time())` };
    const deadline = new Deadline(100_000);
    const connection = await database.connect({ write: false, deadline });
    await connection.begin();
    await connection.rows({ ...TICK }, []);
    const slow = connection.rows(scan, []).catch((error) => error);
    expect(await inSnapshot((other) => other.rows({ text: "select 1" }, []))).toEqual([[1n]]);
    await expect.poll(() => readersOf(file.location), PATIENT).toHaveLength(1);
    deadline.abort(new AmboError("TIMEOUT", "Out of time."));
    expect(await slow).toMatchObject({ code: "TIMEOUT" });
    await connection.release();
  });
});

test("a reader process ends when its gateway is killed, even in the middle of a statement", async () => {
  const { location } = await sqlite.create(SCRIPT);
  const script = `const { createJiti } = await import("jiti");
    const jiti = createJiti(import.meta.url);
    const { ReaderProcess } = await jiti.import("./src/sql/sqlite/slow/reader-process.ts");
    const { Deadline } = await jiti.import("./src/common/deadline.ts");
    const reader = new ReaderProcess(process.env.FILE);
    await reader.ready;
    reader.rows({ text: "select * from endless", params: [], lockWaitMs: 0 }, new Deadline(Infinity));
    setTimeout(console.log, 200);`;
  const gateway = spawn(process.execPath, ["--input-type=module", "-e", script], {
    env: { ...process.env, FILE: location },
    stdio: ["ignore", "pipe", "inherit"],
  });
  afterFile(() => gateway.kill("SIGKILL"));
  await once(gateway.stdout, "data");
  expect(readersOf(location)).toHaveLength(1);
  gateway.kill("SIGKILL");
  await expect.poll(() => readersOf(location), PATIENT).toEqual([]);
});
