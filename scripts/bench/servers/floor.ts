// No gateway at all: for each workload, one prepared statement that writes the JSON.
import { createServer } from "node:http";
import { engineOf } from "../../support/example-tables.js";
import { listenOnLoopback, type Started } from "../../support/host.js";

function sqliteStatements(): Record<string, string> {
  const church = "'id', c.id, 'name', c.name, 'state', c.state, 'country', c.country";
  // The plus keeps SQLite from preparing the statement anew for each value.
  const page = "(select id, name, state, country from churches where id > +? order by id limit 20) c";
  const requests = `, 'prayerRequests', (
    select json_group_array(json_object('id', id, 'requestNo', request_no, 'postedOn', strftime('%Y-%m-%dT%H:%M:%SZ', posted_on, 'unixepoch')))
    from (select id, request_no, posted_on from prayer_requests where member_id = m.id order by id limit 3))`;
  const nested = (underMember: string): string => `
    select json_group_array(json_object(${church}, 'members', (
      select json_group_array(json_object('id', m.id, 'email', m.email, 'username', m.username${underMember}))
      from (select id, email, username from members where church_id = c.id order by id limit 10) m)))
    from ${page}`;
  return {
    "/one": `select json_object(${church}) from churches c where id = ?`,
    "/nested": nested(""),
    "/deep": nested(requests),
    "/totals": `
      select json_group_array((select json_object('id', c.id, 'count', count(*), 'sum', sum(id)) from members where church_id = c.id))
      from ${page}`,
    "/contains": `
      select json_group_array(json_object('id', id, 'email', email))
      from (select id, email from members where email like +? order by id limit 100)`,
  };
}

/** PostgreSQL turns whole rows into JSON faster than it builds objects from names and values. */
function postgresStatements(): Record<string, string> {
  const list = (rows: string): string => `(select json_agg(item) from (${rows}) item)`;
  const page = (columns: string, from = ""): string =>
    `select ${list(`select ${columns} from churches c ${from} where id > $1 order by id limit 20`)}`;
  const church = "id, name, state, country";
  const requests = list(
    'select id, request_no as "requestNo", posted_on as "postedOn" from prayer_requests where member_id = m.id order by id limit 3',
  );
  const members = (beside: string): string =>
    `${list(`select id, email, username ${beside} from members m where church_id = c.id order by id limit 10`)} as members`;
  return {
    "/one": `select row_to_json(c) from (select ${church} from churches where id = $1) c`,
    "/nested": page(`${church}, ${members("")}`),
    "/deep": page(`${church}, ${members(`, ${requests} as "prayerRequests"`)}`),
    "/totals": page(
      "id, count, sum",
      ", lateral (select count(*), sum(m.id) from members m where church_id = c.id) totals",
    ),
    "/contains": `select ${list("select id, email from members where email ilike $1 order by id limit 100")}`,
  };
}

type Run = (path: string, operand: unknown) => unknown;

async function onSqlite(file: string): Promise<Run> {
  const { default: Database } = await import("better-sqlite3");
  const database = new Database(file, { readonly: true });
  const prepared = new Map(
    Object.entries(sqliteStatements()).map(([path, text]) => [path, database.prepare(text).pluck()]),
  );
  return (path, operand) => prepared.get(path)?.get(operand);
}

async function onPostgres(connectionString: string): Promise<Run> {
  const { default: pg } = await import("pg");
  const pool = new pg.Pool({ connectionString, types: { getTypeParser: () => String } });
  const statements = postgresStatements();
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
