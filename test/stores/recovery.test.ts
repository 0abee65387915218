import { appendFileSync, readFileSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { describe, expect, it, vi } from "vitest";
import { afterFile } from "../support/cleanup.js";
import { engines } from "../support/engines.js";
import { postgres } from "../support/postgres.js";
import { MAIN, open, withAudit } from "./support.js";

const BEFORE = '{"id":1}\n{ "id": 2 }\n';
const append = (store) => store.add([{ id: 3 }, { id: 4 }]);
const rewrite = (store) => store.remove(1);

describe.each(engines)("the start after a crash, on $name", async (engine) => {
  const setting = await withAudit(engine);
  const { config, database, path, text } = setting;
  const journal = `${path}.ambo-journal`;
  const restart = async () => (await open(config)).gateway.close();

  /** Leaves things as a crash does after the store's write, and before or after the main commit. */
  async function crash(write, { committed }) {
    writeFileSync(path, BEFORE);
    writeFileSync(journal, "");
    const { run, gateway } = await open(config);
    await run((work) => write(work.store("audit")));
    await gateway.close();
    const [entry] = readFileSync(journal, "utf8").split(/(?<=\n)/);
    writeFileSync(journal, entry);
    if (!committed) await database.query("delete from _ambo_commits where unit = ?", [JSON.parse(entry).unit]);
    return { entry, after: text() };
  }

  it.each([append, rewrite])("keeps a committed write, though the journal's last line is torn: %o", async (write) => {
    const { after } = await crash(write, { committed: true });
    appendFileSync(journal, '{"version":1,"jour');
    await restart();
    expect(text()).toBe(after);
    expect(after).not.toBe(BEFORE);
  });

  it.each([append, rewrite])("undoes an uncommitted write, and can do so twice: %o", async (write) => {
    const { entry } = await crash(write, { committed: false });
    await restart();
    expect(text()).toBe(BEFORE);
    writeFileSync(journal, entry);
    await restart();
    expect(text()).toBe(BEFORE);
  });

  it("hides a torn append from a reader, and then removes it", async () => {
    const { after } = await crash(append, { committed: false });
    writeFileSync(path, after.slice(0, -4));
    const reader = await open({ ...config, writable: false });
    expect(await reader.run((work) => work.store("audit").count())).toBe(2);
    await restart();
    expect(text()).toBe(BEFORE);
  });

  it.each(['{"version":1,"jou', '{"ver\0\0\0\0"}\n'])("writes on after a torn entry: %j", async (torn) => {
    writeFileSync(path, BEFORE);
    writeFileSync(journal, torn);
    await (await open(config)).run((work) => work.store("audit").add({ id: 3 }));
    await restart();
    expect(text()).toBe(`${BEFORE}{"id":3}\n`);
  });

  it.each([append, rewrite])("keeps a line that someone appended before the restart: %o", async (write) => {
    await crash(write, { committed: false });
    appendFileSync(path, '{"id":9}\n');
    await restart();
    expect(text()).toBe(`${BEFORE}{"id":9}\n`);
  });

  it("does not guess at a rewritten file that was edited before the restart", async () => {
    await crash(rewrite, { committed: false });
    writeFileSync(path, '{"id":7}\n');
    await expect(restart()).rejects.toThrow("was edited after a write that must be undone");
    expect(text()).toBe('{"id":7}\n');
  });

  it("does not let another database decide", async () => {
    const { after } = await crash(append, { committed: true });
    const other = await engine.create(MAIN);
    await expect(open({ ...config, database: other.location })).rejects.toThrow("another main database decides");
    expect(text()).toBe(after);
  });

  it("refuses a damaged journal, and formats of a version that it does not know", async () => {
    const { entry, after } = await crash(append, { committed: false });
    writeFileSync(journal, "hello\n");
    await expect(restart()).rejects.toThrow(`The journal ${journal} is damaged`);
    writeFileSync(journal, entry.replace('"version":1', '"version":2'));
    await expect(restart()).rejects.toThrow(
      `The journal ${journal} has format version 2, and this Ambo reads version 1.`,
    );
    await database.query("update _ambo_commits set sequence = 3 where unit = 'format'");
    await expect(restart()).rejects.toThrow(/_ambo_commits in .* has format version 3/);
    expect(text()).toBe(after);
  });
});

/** A relay to `location` that, once `cut.when` is set, drops the next connection that sends a commit. */
async function relayTo(location) {
  const url = new URL(location);
  const target = { host: url.hostname, port: Number(url.port) };
  const cut = { when: undefined };
  const server = createServer((client) => {
    const upstream = connect(target).on("error", () => {});
    upstream.pipe(client);
    client.on("error", () => {}).on("close", () => upstream.end());
    client.on("data", (chunk) => {
      const when = chunk.includes("commit\0") ? cut.when : undefined;
      if (!when) return void upstream.write(chunk);
      cut.when = undefined;
      upstream.unpipe(client).resume();
      client.removeAllListeners("close").destroy();
      // The commit is still on its way when the gateway starts to ask about it.
      setTimeout(() => upstream.end(when === "after" ? chunk : ""), 300);
    });
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  afterFile(() => void server.close());
  url.port = server.address().port;
  return { location: url.href, cut };
}

it.each([
  ["before", []],
  ["after", ["Ada"]],
])("follows PostgreSQL when the connection is lost %s it has the commit", async (when, expected) => {
  const { config, names, lines, path } = await withAudit(postgres);
  const { location, cut } = await relayTo(config.database);
  const { run } = await open({ ...config, database: location });
  cut.when = when;
  const attempt = run((work) => {
    work.repository("Member").add({ id: 1, name: "Ada" });
    work.store("audit").add({ name: "Ada" });
  });
  await expect(attempt).rejects.toThrow("may or may not have been saved");
  await vi.waitFor(() => expect(readFileSync(`${path}.ambo-journal`, "utf8")).toMatch(/"sequence":1}\n$/), 10_000);
  expect(await names()).toEqual(expected);
  expect(lines().map((line) => line.name)).toEqual(expected);
});
