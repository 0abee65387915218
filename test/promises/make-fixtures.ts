// Records what this checkout's build does, into a new folder. README.md says when.
import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { createGateway } from "ambo-gateway";
import Database from "better-sqlite3";
import pg from "pg";
import { createServerFolder } from "../support/postgres-server.js";
import { NOTES } from "./ledger.js";
import { runProgram } from "./run-program.js";
import { exchange, OPTIONS, ORDERS, READS, SHOP, WRITES } from "./shop.js";

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const out = resolve(process.argv[2]);
mkdirSync(out);
const scratch = mkdtempSync(join(tmpdir(), "ambo-"));
const keep = (name, text) => writeFileSync(join(out, name), text);
const ambo = (...args) =>
  execFileSync(process.execPath, [here("../../dist/cli/main.js"), ...args], { cwd: scratch, encoding: "utf8" });

function sqliteFile(path, script) {
  new Database(path).exec(`pragma page_size = 1024; ${script}`).close();
  return path;
}

async function runOn(url, script) {
  const client = new pg.Client(url);
  await client.connect();
  return (await client.query(script).finally(() => client.end())).rows;
}

async function postgresDatabase(server, name, script) {
  await runOn(server.url(), `create database ${name}`);
  await runOn(server.url(name), script);
  return server.url(name);
}

/** The tables and rows as SQL. The tests' server comes without pg_dump. */
async function dump(url) {
  const tables = await runOn(
    url,
    `
    select relname as name, concat_ws(', ',
      (select string_agg(format('%I %s%s', attname, format_type(atttypid, atttypmod), case when attnotnull then ' not null' end), ', ' order by attnum)
        from pg_attribute where attrelid = c.oid and attnum > 0),
      (select string_agg(pg_get_constraintdef(oid), ', ') from pg_constraint where conrelid = c.oid)) as parts
    from pg_class c where relkind = 'r' and relnamespace = 'public'::regnamespace order by 1`,
  );
  let script = "";
  for (const { name, parts } of tables) {
    const [{ rows }] = await runOn(url, `select quote_literal(json_agg(t)) as rows from ${name} t`);
    script += `create table ${name} (${parts});\ninsert into ${name} select * from json_populate_recordset(null::${name}, ${rows});\n`;
  }
  return script;
}

async function recordShop(engine, database) {
  keep(`${engine}-schema.sdl`, ambo("schema", database, "--writable"));
  const gateway = await createGateway({ database, writable: true });
  const { url } = await gateway.listen({ port: 0 });
  const lines = [];
  const send = async (request) => {
    const answer = await exchange(url, request);
    lines.push(`${JSON.stringify({ request, answer })}\n`);
    return answer.data;
  };
  const graphql = (query) => send({ path: "/graphql", body: { query } });
  const nodeIds = new Set();
  for (const [list, orderBy, field] of ORDERS) {
    const page = async (range) =>
      (
        await graphql(
          `{ ${list}(orderBy: ${orderBy}, ${range}) { edges { cursor node { ${field} } } pageInfo { hasNextPage hasPreviousPage } } }`,
        )
      )[list].edges;
    const edges = await page("first: 9");
    await page(`first: 1, after: "${edges[0].cursor}"`);
    await page(`last: 1, before: "${edges.at(-1).cursor}"`);
    for (const { node } of edges) if (node.nodeId) nodeIds.add(node.nodeId);
  }
  await graphql(`{ ${[...nodeIds].map((id, at) => `n${at}: node(nodeId: "${id}") { __typename nodeId }`).join(" ")} }`);
  for (const query of READS) await graphql(query);
  for (const [resource, body] of OPTIONS) await send({ path: `/api/${resource}`, body });
  for (const query of WRITES) await graphql(query);
  await gateway.close();
  keep(`${engine}-exchanges.jsonl`, lines.join(""));
}

function interruptCommit(name, when, databasesIn) {
  const folder = join(out, name);
  mkdirSync(folder);
  const args = [
    here("../../node_modules/jiti/lib/jiti-cli.mjs"),
    here("interrupted-commit.ts"),
    when,
    folder,
    ...databasesIn(folder),
  ];
  assert.equal(spawnSync(process.execPath, args, { stdio: "inherit" }).signal, "SIGKILL");
  // SQLite rebuilds its shared memory from the log, and it is the largest file.
  for (const file of readdirSync(folder).filter((it) => it.endsWith("-shm"))) rmSync(join(folder, file));
}

function indexArguments(database) {
  const config = join(scratch, "search.config.mjs");
  const entities = { Customer: { searchIndex: ["email"] }, ProductGroup: { searchIndex: ["code"] } };
  writeFileSync(config, `export default ${JSON.stringify({ entities })};`);
  return ["index", database, "--config", config];
}

const server = await createServerFolder();
try {
  const { output, sdl } = await runProgram(scratch);
  keep("program-output.jsonl", output);
  keep("program-schema.sdl", sdl);

  await recordShop("sqlite", sqliteFile(join(scratch, "shop.sqlite"), SHOP.sqlite));
  ambo(...indexArguments(sqliteFile(join(out, "sqlite-indexed.sqlite"), SHOP.sqlite)), "--apply");
  for (const when of ["before", "after"]) {
    const files = (folder) => ["main", "second"].map((name) => sqliteFile(join(folder, `${name}.sqlite`), NOTES));
    interruptCommit(`sqlite-killed-${when}-commit`, when, files);
  }

  await server.start();
  await recordShop("postgres", await postgresDatabase(server, "shop", SHOP.postgres));
  keep("postgres-indexes.sql", ambo(...indexArguments(server.url("shop"))));
  const [main, second] = [
    await postgresDatabase(server, "main", NOTES),
    await postgresDatabase(server, "second", NOTES),
  ];
  interruptCommit("postgres-killed-before-commit", "before", () => [main, second]);
  keep("postgres-killed-before-commit/main.sql", await dump(main));
  keep("postgres-killed-before-commit/second.sql", await dump(second));
} finally {
  await server.remove();
  rmSync(scratch, { recursive: true });
}
