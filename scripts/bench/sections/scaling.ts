import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { rmSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import Database from "better-sqlite3";
import { dataFolder, exampleFile, scaled } from "../support/example-data.mjs";
import { alternate, judged, markdownTable, rounded } from "../support/figures.mjs";
import { ask, graphqlRequest, send } from "../support/http.mjs";
import { startContestant } from "./contestant.mjs";
import { requestsOf, WORKLOADS } from "./workloads.mjs";

// Each measure is a pair of latencies, one request at a time, and the bound on their ratio.

const AMBO = fileURLToPath(new URL("../../dist/cli/main.js", import.meta.url));
const TURNS = 1_500;

async function withAmbo(databases, use) {
  const servers = [];
  try {
    for (const [database, settings] of databases)
      servers.push(await startContestant({ module: "ambo", settings }, database));
    return await use(servers.map((server) => server.port));
  } finally {
    for (const server of servers) await server.stop();
  }
}

function inTurn(port, requests) {
  let sent = 0;
  return () => send(port, requests[sent++ % requests.length]);
}

export async function tenTimesTheRows(factor) {
  const scales = [scaled(factor), scaled(factor * 10)];
  const databases = [[await exampleFile(scales[0])], [await exampleFile(scales[1])]];
  return withAmbo(databases, async (ports) => {
    const requests = await Promise.all(ports.map((port, at) => requestsOf("ambo", port, scales[at].churches)));
    const results = [];
    for (const [workload, name] of Object.entries(WORKLOADS)) {
      for (const [at, port] of ports.entries()) await ask(port, requests[at][workload][0]);
      const ms = await alternate(
        ports.map((port, at) => inTurn(port, requests[at][workload])),
        TURNS,
      );
      results.push({ name: `${name}: the benchmark's rows, then ten times as many`, ms, atMost: 1.5 });
    }
    return results;
  });
}

export function deepCursor(database, rows, engine) {
  const page = (first, after) =>
    graphqlRequest(
      `query ($first: Int, $after: String) {
        prayerRequests(orderBy: { postedOn: DESC }, first: $first, after: $after) { nodes { id subject postedOn } pageInfo { hasNextPage endCursor } }
      }`,
      { first, after },
    );
  return withAmbo([[database]], async ([port]) => {
    const pages = Math.min(10_000, Math.floor(rows / 20));
    let after;
    for (let left = (pages - 1) * 20; left > 0; left -= 1_000) {
      after = (await ask(port, page(Math.min(left, 1_000), after))).data.prayerRequests.pageInfo.endCursor;
    }
    assert.equal((await ask(port, page(20, after))).data.prayerRequests.nodes.length, 20);
    const ms = await alternate([inTurn(port, [page(20)]), inTurn(port, [page(20, after)])], TURNS);
    return [{ name: `Page 1, then page ${rounded(pages)} by cursor, on ${engine}`, ms, atMost: 1.5 }];
  });
}

/** `database` has `members` members. The scans come first, since PostgreSQL uses an index that exists whatever the settings say. */
export async function indexedSearch(database, members, engine) {
  const entities = { Member: { searchIndex: ["email"] } };
  const searches = [
    { name: "A rare substring", text: `${Math.floor(members * 0.777777)}@`, atLeast: 20 },
    { name: "The first 100 of a substring that is everywhere", text: "example" },
  ];
  const query = "query ($text: String) { members(where: { email: { contains: $text } }) { nodes { id email } } }";
  const measure = (settings) =>
    withAmbo([[database, settings]], async ([port]) => {
      const requests = searches.map(({ text }) => graphqlRequest(query, { text }));
      const ms = [];
      for (const request of requests) ms.push(...(await alternate([inTurn(port, [request])], 25)));
      return { ms, answers: await Promise.all(requests.map((request) => ask(port, request))) };
    });

  const scanned = await measure({ log: { level: "error" } });
  const config = `${dataFolder()}search.config.mjs`;
  writeFileSync(config, `export default ${JSON.stringify({ entities })};`);
  execFileSync(process.execPath, [AMBO, "index", database, "--config", config, "--apply"], { stdio: ["ignore", 2, 2] });
  const indexed = await measure({ entities });
  assert.deepEqual(indexed.answers, scanned.answers);
  assert.ok(indexed.answers.every((answer) => answer.data.members.nodes.length > 0));
  return searches.map(({ name, atLeast }, at) => ({
    name: `${name} in ${rounded(members)} emails on ${engine}: with \`searchIndex\`, then without`,
    ms: [indexed.ms[at], scanned.ms[at]],
    atLeast,
  }));
}

function manyTables(count) {
  const file = `${dataFolder()}tables-${count}.db`;
  for (const suffix of ["", "-wal", "-shm"]) rmSync(file + suffix, { force: true });
  const database = new Database(file);
  for (let table = 0; table < count; table++) {
    database.exec(`
      create table kind${table}_items (
        id integer primary key, name text not null, note text, price numeric, rank integer, made datetime, active boolean,
        parent_id integer references kind${(table + 1) % count}_items, owner_id integer references kind${(table + 7) % count}_items);
      create index parent${table} on kind${table}_items (parent_id)`);
  }
  database.close();
  return file;
}

export async function startUp() {
  const untilReady = (args) => async () => {
    const child = spawn(process.execPath, [AMBO, "serve", "--port", "0", ...args], {
      cwd: dataFolder(),
      stdio: ["ignore", "pipe", "ignore"],
    });
    const ended = once(child, "exit");
    await Promise.race([once(child.stdout, "data"), ended.then(() => assert.fail("ambo serve did not start."))]);
    child.kill("SIGKILL");
    await ended;
  };
  const ms = await alternate([untilReady([]), untilReady([manyTables(200), "--writable"])], 7);
  return [{ name: "Start-up, writable: the example, then 200 tables of 9 columns", ms, atMost: 3 }];
}

export function scalingTable(results) {
  const row = ({ name, ms: [first, second], atMost, atLeast }) => {
    const ratio = second / first;
    return [
      name,
      rounded(first),
      rounded(second),
      `${rounded(ratio)}×`,
      atMost || atLeast ? judged(ratio, { atMost, atLeast }) : "none",
    ];
  };
  return markdownTable(["Median latency", "First (ms)", "Second (ms)", "Ratio", "Target"], results.map(row));
}
