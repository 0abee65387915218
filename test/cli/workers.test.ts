import { writeFileSync } from "node:fs";
import { get } from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { expect, test, vi } from "vitest";
import { rawRequest } from "../plan/blog.js";
import { runAmbo, serveAmbo } from "../support/command.js";
import { engines } from "../support/engines.js";
import { temporaryFolder } from "../support/folders.js";
import { sqlite } from "../support/sqlite.js";

// The two names collide, so start-up has a warning to give.
const SCRIPT = "create table tag (id integer primary key); create table tags (id integer primary key)";

// Each answer names its process. An operation called Slow takes a second, and logs when it has begun.
const PLUGIN = `{ async requestDidStart({ request }) {
  if (request.query.includes("Slow")) {
    console.error("slow request begun");
    await new Promise((resolve) => setTimeout(resolve, 1000));
  }
  return { async willSendResponse({ response }) { response.http.headers.set("x-pid", String(process.pid)); } };
} }`;

function project(settings) {
  const cwd = temporaryFolder();
  writeFileSync(join(cwd, "ambo.config.mjs"), `export default { ${settings} };`);
  return { cwd };
}

/** The processes that answer four new connections. */
async function pidsAt(url) {
  const pids = new Set();
  for (let count = 0; count < 4; count++) {
    const options = { agent: false, headers: { "apollo-require-preflight": "1" } };
    const response = await new Promise((resolve, reject) =>
      get(`${url}/graphql?query={tags{totalCount}}`, options, resolve).on("error", reject),
    );
    expect(await text(response)).toContain("totalCount");
    pids.add(Number(response.headers["x-pid"]));
  }
  return [...pids];
}

test.each(engines)("workers share a port on $name, are replaced, and drain", async (engine) => {
  const { location } = await engine.create(SCRIPT);
  const served = await serveAmbo([location, "--workers", "2", "--writable"], project(`apolloPlugins: [${PLUGIN}]`));
  const twoPids = () =>
    vi.waitFor(async () => {
      const pids = await pidsAt(served.url);
      expect(pids).toHaveLength(2);
      return pids;
    }, 90_000);
  const first = await twoPids();
  await Promise.all([1, 2, 3, 4].map((id) => served.data(`mutation { createTag(input: { id: ${id} }) { id } }`)));

  for (const pid of first) process.kill(pid, "SIGKILL");
  await vi.waitFor(() => expect(served.output.stderr.match(/is being replaced/g)).toHaveLength(2), 30_000);
  const second = await twoPids();
  expect(second.filter((pid) => first.includes(pid))).toEqual([]);

  const slow = served.data("query Slow { tags { totalCount } }");
  await vi.waitFor(() => expect(served.output.stderr).toContain("slow request begun"), 30_000);
  expect(await served.stop()).toBe(0);
  expect(await slow).toEqual({ tags: { totalCount: 4 } });
  for (const pid of second) expect(() => process.kill(pid, 0)).toThrow("ESRCH");
  expect(served.output.stdout.trim().split("\n")).toHaveLength(1);
  expect(served.output.stderr.match(/is served as type/g)).toHaveLength(1);
});

test("a worker's failure to start is told once", async () => {
  const { code, stdout, stderr } = await runAmbo(["serve", "absent.db", "--workers", "3", "--port", "0"]);
  expect({ code, stdout, stderr }).toEqual({
    code: 1,
    stdout: "",
    stderr: expect.stringMatching(/^There is no file at .*\n$/),
  });
});

test("a store that is unsafe with several processes is refused", async () => {
  const { location } = await sqlite.create(SCRIPT);
  const { code, stderr } = await runAmbo(
    ["serve", location, "--workers", "2", "--port", "0"],
    project("stores: { cache: { read() {}, write() {} } }"),
  );
  expect([code, stderr]).toEqual([1, expect.stringMatching(/^stores.cache is not safe with several processes/)]);
});

test.each([1, 2])("with %i processes, /metrics counts them all and SIGHUP reloads each", async (workers) => {
  const database = await sqlite.create("create table notes (id integer primary key)");
  const served = await serveAmbo([database.location, "--workers", String(workers), "--live"]);
  const ask = async (path) => rawRequest(served.url + path);
  for (let count = 0; count < 6; count++) await ask("/api/notes");
  const { text } = await ask("/metrics");
  const counts = [...text.matchAll(/^ambo_requests_total\{protocol="getoption",code="OK".*\} (\d+)$/gm)];
  expect(counts.reduce((sum, [, count]) => sum + Number(count), 0)).toBe(6);
  expect(text.match(/^(ambo_live_subscribers|process_resident_memory_bytes)\b/gm)).toHaveLength(2 * workers);
  expect(text.match(/^# TYPE ambo_requests_total/gm)).toHaveLength(1);

  await database.query("create table tags (id integer primary key)");
  served.child.kill("SIGHUP");
  await vi.waitFor(() => expect(served.output.stderr.match(/was reloaded/g)).toHaveLength(workers), 30_000);
  for (let count = 0; count < 4; count++) expect((await ask("/api/tags")).status).toBe(200);
  expect(await served.stop()).toBe(0);
});
