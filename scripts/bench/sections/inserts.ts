// 10,000 queued inserts in one unit of work, against 10,000 units of work of one insert each.
//   npm run build && node scripts/bench-inserts.mjs [--rows 10000] [--rounds 3] [--postgres URL]
// SQLite uses a temporary file. On PostgreSQL, the script makes a schema of its own and drops it.
import { randomUUID } from "node:crypto";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import Database from "better-sqlite3";
import pg from "pg";
import { createGateway } from "../dist/index.js";
import { median } from "./support/figures.mjs";
import { readFlags, stop } from "./support/flags.mjs";

const LEAST_RATIO = 10;
const COLUMNS = "name text not null, email text not null, age integer";

const options = readFlags("node scripts/bench-inserts.mjs [--rows 10000] [--rounds 3] [--postgres URL]", {
  rows: "10000",
  rounds: "3",
  postgres: undefined,
});
const [rows, rounds] = [Number(options.rows), Number(options.rounds)];
if (![rows, rounds].every((count) => Number.isInteger(count) && count > 0)) {
  stop("--rows and --rounds take whole numbers above 0.");
}

function sqliteTable() {
  const folder = mkdtempSync(join(tmpdir(), "ambo-inserts-"));
  const database = join(folder, "bench.db");
  new Database(database).exec(`create table people (id integer primary key, ${COLUMNS})`).close();
  return { config: { database }, drop: () => rmSync(folder, { recursive: true }) };
}

async function postgresTable(database) {
  const schema = `bench_${randomUUID().replaceAll("-", "")}`;
  const client = new pg.Client(database);
  await client.connect();
  await client.query(`create schema ${schema}; create table ${schema}.people (id serial primary key, ${COLUMNS})`);
  const drop = () => client.query(`drop schema ${schema} cascade`).finally(() => client.end());
  return { config: { database, postgres: { schemas: [schema] } }, drop };
}

const add = (work, at) => {
  work.repository("Person").add({ name: `Person ${at}`, email: `person${at}@example.org`, age: at % 90 });
};

const ways = {
  queued: (gateway) =>
    gateway.unitOfWork((work) => {
      for (let at = 0; at < rows; at++) add(work, at);
    }),
  async apart(gateway) {
    for (let at = 0; at < rows; at++) await gateway.unitOfWork((work) => add(work, at));
  },
};

async function timed(gateway, way) {
  const count = () => gateway.unitOfWork((work) => work.repository("Person").count());
  const before = await count();
  const startedAt = performance.now();
  await way(gateway);
  const ms = performance.now() - startedAt;
  if ((await count()) !== before + rows) throw new Error("Some rows were not stored.");
  return ms;
}

const table = options.postgres ? await postgresTable(options.postgres) : sqliteTable();
const times = { queued: [], apart: [] };
let gateway;
try {
  gateway = await createGateway({ ...table.config, writable: true, log: { level: "error" } });
  for (let round = 0; round < rounds; round++) {
    for (const [name, way] of Object.entries(ways)) times[name].push(await timed(gateway, way));
  }
} finally {
  await gateway?.close();
  await table.drop();
}

const [queued, apart] = [times.queued, times.apart].map(median);
console.log(`${options.postgres ? "PostgreSQL" : "SQLite"}, ${rows} rows, the median of ${rounds} rounds`);
console.log(`queued in one unit of work  ${queued.toFixed(0)} ms`);
console.log(`one unit of work each       ${apart.toFixed(0)} ms`);
console.log(`ratio                       ${(apart / queued).toFixed(1)} (at least ${LEAST_RATIO} is wanted)`);
process.exitCode = apart / queued >= LEAST_RATIO ? 0 : 1;
