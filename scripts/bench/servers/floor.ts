// No gateway at all: for each workload, one prepared statement that writes the JSON.
import { createServer } from "node:http";
import { type Engine, engineOf } from "../../support/example-tables.js";
import { listenOnLoopback, type Started } from "../../support/host.js";

const SPELLINGS = {
  sqlite: {
    object: "json_object",
    list: "json_group_array",
    // The plus keeps SQLite from preparing the statement anew for each value.
    operand: "+?",
    like: "like",
    instant: "strftime('%Y-%m-%dT%H:%M:%SZ', posted_on, 'unixepoch')",
  },
  postgres: { object: "json_build_object", list: "json_agg", operand: "$1", like: "ilike", instant: "posted_on" },
};

function statementsFor(engine: Engine): Record<string, string> {
  const { object, list, operand, like, instant } = SPELLINGS[engine];
  const church = "'id', c.id, 'name', c.name, 'state', c.state, 'country', c.country";
  const page = `(select id, name, state, country from churches where id > ${operand} order by id limit 20) c`;
  const requests = `, 'prayerRequests', (
    select ${list}(${object}('id', id, 'requestNo', request_no, 'postedOn', ${instant}))
    from (select id, request_no, posted_on from prayer_requests where member_id = m.id order by id limit 3) r)`;
  const nested = (underMember: string): string => `
    select ${list}(${object}(${church}, 'members', (
      select ${list}(${object}('id', m.id, 'email', m.email, 'username', m.username${underMember}))
      from (select id, email, username from members where church_id = c.id order by id limit 10) m)))
    from ${page}`;
  return {
    "/one": `select ${object}(${church}) from churches c where id = ${operand}`,
    "/nested": nested(""),
    "/deep": nested(requests),
    "/totals": `
      select ${list}((select ${object}('id', c.id, 'count', count(*), 'sum', sum(m.id)) from members m where church_id = c.id))
      from ${page}`,
    "/contains": `
      select ${list}(${object}('id', id, 'email', email))
      from (select id, email from members where email ${like} ${operand} order by id limit 100) m`,
  };
}

type Run = (path: string, operand: unknown) => unknown;

async function onSqlite(file: string): Promise<Run> {
  const { default: Database } = await import("better-sqlite3");
  const database = new Database(file, { readonly: true });
  const prepared = new Map(
    Object.entries(statementsFor("sqlite")).map(([path, text]) => [path, database.prepare(text).pluck()]),
  );
  return (path, operand) => prepared.get(path)?.get(operand);
}

async function onPostgres(connectionString: string): Promise<Run> {
  const { default: pg } = await import("pg");
  const pool = new pg.Pool({ connectionString, types: { getTypeParser: () => String } });
  const statements = statementsFor("postgres");
  return async (name, operand) =>
    (await pool.query({ name, text: statements[name] as string, values: [operand], rowMode: "array" })).rows[0]?.[0];
}

export async function start({ database }: { database: string }): Promise<Started> {
  const run = await (engineOf(database) === "sqlite" ? onSqlite(database) : onPostgres(database));
  const server = createServer((request, response) => {
    let body = "";
    request.on("data", (chunk) => {
      body += chunk;
    });
    request.on("end", async () => {
      response.setHeader("content-type", "application/json");
      response.end(`{"data":{"rows":${await run(request.url as string, JSON.parse(body).operand)}}}`);
    });
  });
  return listenOnLoopback(server);
}
