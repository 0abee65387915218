import { once } from "node:events";
import { createServer } from "node:http";
import Database from "better-sqlite3";

// No gateway at all: for each workload, one prepared statement that writes the JSON.

const CHURCH = "'id', c.id, 'name', c.name, 'state', c.state, 'country', c.country";

const REQUESTS = `, 'prayerRequests', (
  select json_group_array(json_object('id', id, 'requestNo', request_no, 'postedOn', strftime('%Y-%m-%dT%H:%M:%SZ', posted_on, 'unixepoch')))
  from (select id, request_no, posted_on from prayer_requests where member_id = m.id order by id limit 3))`;

const page = (underMember) => `
  select json_group_array(json_object(${CHURCH}, 'members', (
    select json_group_array(json_object('id', m.id, 'email', m.email, 'username', m.username${underMember}))
    from (select id, email, username from members where church_id = c.id order by id limit 10) m)))
  from (select id, name, state, country from churches where id > +? order by id limit 20) c`;

export async function start(file) {
  const database = new Database(file, { readonly: true });
  const statements = {
    "/one": database.prepare(`select json_object(${CHURCH}) from churches c where id = ?`).pluck(),
    "/nested": database.prepare(page("")).pluck(),
    "/deep": database.prepare(page(REQUESTS)).pluck(),
  };
  const server = createServer((request, response) => {
    let body = "";
    request.on("data", (chunk) => {
      body += chunk;
    });
    request.on("end", () => {
      response.setHeader("content-type", "application/json");
      response.end(`{"data":${statements[request.url].get(JSON.parse(body).id)}}`);
    });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return server.address().port;
}
