import { execFileSync } from "node:child_process";
import { chmodSync, copyFileSync, existsSync, renameSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import Database from "better-sqlite3";
import { describe, expect, test } from "vitest";
import { Deadline } from "../../../src/common/deadline.js";
import { openDatabase } from "../../../src/sql/open-database.js";
import { dateColumns } from "../../../src/sql/sqlite/date-columns.js";
import { readings } from "../../../src/sql/sqlite/functions.js";
import { afterFile } from "../../support/cleanup.js";
import { temporaryFolder } from "../../support/folders.js";
import { startGateway } from "../../support/gateway.js";
import { sqlite } from "../../support/sqlite.js";

/** A file that no connection has open. */
function notesFile(body, name = "notes.db") {
  const path = join(temporaryFolder(), name);
  new Database(path)
    .exec(`create table note (id integer primary key, body text); insert into note values (1, '${body}')`)
    .close();
  return path;
}

function bodiesIn(path) {
  const database = new Database(path);
  expect(database.pragma("integrity_check", { simple: true })).toBe("ok");
  const bodies = database.prepare("select body from note").pluck().all();
  database.close();
  return bodies;
}

const create = (body) => `mutation { createNote(input: { body: "${body}" }) { id } }`;
const LIST = "{ notes { nodes { body } } }";
const served = async (client) => (await client.data(LIST)).notes.nodes.map((it) => it.body);

async function opened(location, options = {}) {
  const database = await openDatabase(location, {
    pool: { size: 1, waitMs: 50 },
    replicas: [],
    warn() {},
    notice() {},
    ...options,
  });
  afterFile(() => database.close());
  return database;
}

describe("a file that changes under the gateway", () => {
  test("is let go when it is replaced, with every commit in the file that was served at the time", async () => {
    const path = notesFile("old");
    const workers = [
      await startGateway({ database: path, writable: true }),
      await startGateway({ database: path, writable: true }),
    ];
    for (const worker of workers) await worker.data(create("before"));
    renameSync(path, `${path}.kept`);
    renameSync(notesFile("new"), path);
    for (const worker of workers) await worker.data(create("after"));
    expect(await served(workers[0])).toEqual(["new", "after", "after"]);
    for (const worker of workers) await worker.gateway.close();
    expect(bodiesIn(path)).toEqual(["new", "after", "after"]);
    expect(bodiesIn(`${path}.kept`)).toEqual(["old", "before", "before"]);
  });

  test("is UNAVAILABLE and not ready while it is missing or empty, and is served when it is back", async () => {
    const path = notesFile("old");
    const client = await startGateway({ database: path, writable: true });
    await client.data(create("before"));
    rmSync(path);
    expect(await client.error(create("lost"))).toEqual({
      code: "UNAVAILABLE",
      message: expect.stringContaining("has been removed"),
    });
    expect((await client.send("/readyz")).status).toBe(503);
    writeFileSync(path, "");
    expect((await client.error(LIST)).message).toContain("has no tables");
    copyFileSync(notesFile("new"), path);
    expect(await served(client)).toEqual(["new"]);
    expect((await client.send("/readyz")).status).toBe(200);
  });

  test("fails the unit of work that was writing to it", async () => {
    const path = notesFile("old");
    const database = await opened(path, { writable: true });
    await database.prepare({ entities: [] });
    const connection = await database.connect({ write: true, deadline: new Deadline(60_000) });
    await connection.begin();
    await connection.run({ text: "insert into note (body) values ('lost')" }, []);
    renameSync(notesFile("new"), path);
    await expect(connection.commit()).rejects.toMatchObject({ code: "UNAVAILABLE" });
    await connection.release();
    expect(bodiesIn(path)).toEqual(["new"]);
  });

  test("is not read through the old file's log, which a read-only gateway cannot remove", async () => {
    const { location, query } = await sqlite.create(
      "pragma journal_mode = wal; create table note (id integer primary key, body text)",
    );
    const client = await startGateway({ database: location });
    await query("insert into note values (1, 'old')");
    renameSync(notesFile("new"), location);
    await expect
      .poll(async () => (await client.graphql(LIST)).text)
      .toContain("-wal and -shm files still lie beside it");
    for (const end of ["-wal", "-shm"]) rmSync(location + end);
    expect(await served(client)).toEqual(["new"]);
  });

  test("is followed through a link, and keeps its commits when only its log is removed", async () => {
    const [first, second] = [notesFile("first"), notesFile("second")];
    const link = join(temporaryFolder(), "current.db");
    symlinkSync(first, link);
    const client = await startGateway({ database: link, writable: true });
    await client.data(create("a"));
    rmSync(`${first}-wal`);
    await client.data(create("b"));
    rmSync(link);
    symlinkSync(second, link);
    await client.data(create("c"));
    expect([bodiesIn(first), bodiesIn(second)]).toEqual([
      ["first", "a", "b"],
      ["second", "c"],
    ]);
  });
});

test("the marks move with the schema, with anyone's commit and with the file, and not otherwise", async () => {
  const path = notesFile("old");
  const database = await opened(path, { writable: true });
  await database.prepare({ entities: [] });
  const moved = async (change) => {
    const marks = () => Promise.all([database.schemaMark(), database.dataMark()]);
    const before = await marks();
    await change();
    return (await marks()).map((mark, at) => mark !== before[at]);
  };
  const elsewhere = (text) => () => new Database(path).exec(text).close();
  const here = async () => {
    const connection = await database.connect({ write: true, deadline: new Deadline(60_000) });
    await connection.run({ text: "delete from note" }, []);
    await connection.release();
  };
  expect(await moved(() => database.readCatalogue())).toEqual([false, false]);
  expect(await moved(elsewhere("update note set body = 'x'"))).toEqual([false, true]);
  expect(await moved(here)).toEqual([false, true]);
  expect(await moved(elsewhere("create table tag (id)"))).toEqual([true, true]);
  expect((await database.readCatalogue()).tables.map((it) => it.name)).toEqual(["note", "tag"]);
  expect(await moved(() => renameSync(notesFile("new"), path))).toEqual([true, true]);
});

describe("a fault is named", () => {
  test("a column or table that has been dropped", async () => {
    const { location, query } = await sqlite.create(
      'create table note (id integer primary key, body text); create table other ("body" text)',
    );
    const client = await startGateway({ database: location, writable: true });
    await served(client);
    await query("alter table note drop column body");
    for (const operation of [LIST, create("a"), 'mutation { updateNote(id: 1, input: { body: "a" }) { id } }']) {
      expect(await client.error(operation)).toEqual({
        code: "UNAVAILABLE",
        message: expect.stringMatching(/no column "body".*reload or restart/),
      });
    }
    await query("drop table note");
    expect((await client.api("notes")).errorMessage).toMatch(/no table "note"/);
  });

  test("a full disk", async () => {
    const database = await opened(notesFile("old"), { writable: true });
    const connection = await database.connect({ write: true, deadline: new Deadline(60_000) });
    // SQLite reports this limit as it does the disk's.
    await connection.rows({ text: "pragma max_page_count = 2" }, []);
    await expect(
      connection.run({ text: "insert into note (body) values (zeroblob(99999))" }, []),
    ).rejects.toMatchObject({
      code: "UNAVAILABLE",
      message: expect.stringContaining("is full"),
    });
    await connection.release();
    await database.ping(new Deadline(60_000));
  });

  test("a hot journal beside a file that is only read", async () => {
    const path = notesFile("old");
    const client = await startGateway({ database: path });
    const crash = `new (require("better-sqlite3"))(process.argv[1])
      .exec("pragma cache_size = 1; begin; update note set body = zeroblob(999999)"); process.kill(process.pid, "SIGKILL")`;
    expect(() => execFileSync(process.execPath, ["-e", crash, path])).toThrow();
    expect(existsSync(`${path}-journal`)).toBe(true);
    expect(await client.error(LIST)).toEqual({
      code: "UNAVAILABLE",
      message: expect.stringContaining("left a -journal file"),
    });
    expect((await client.send("/readyz")).status).toBe(503);
    await expect(startGateway({ database: path })).rejects.toThrow(/Do not delete the journal/);
    expect(bodiesIn(path)).toEqual(["old"]);
    expect(await served(client)).toEqual(["old"]);
  });

  test("a trigger that only its own application can run", async () => {
    const { location } = await sqlite.create(`
      create table note (id integer primary key, body text);
      create table history (what text);
      insert into note values (1, 'a');
      create trigger note_sort after insert on note begin update note set body = title_sort(body); end;
      create trigger note_gone after delete on note begin insert into history values ("deleted"); end;`);
    const client = await startGateway({ database: location, writable: true });
    const causes = [
      /trigger "note_sort" calls the function title_sort\(\)/,
      /trigger "note_gone" has "deleted" in double quotes/,
    ];
    const warnings = client.logs.filter((it) => it.level === "warn").map((it) => it.message);
    expect(warnings).toEqual(causes.map((cause) => expect.stringMatching(cause)));
    expect((await client.error(create("a"))).message).toMatch(causes[0]);
    expect((await client.error("mutation { deleteNote(id: 1) { id } }")).message).toMatch(causes[1]);
    await client.data('mutation { updateNote(id: 1, input: { body: "b" }) { id } }');
  });
});

test("a URL is read as it is written, or refused", async () => {
  const path = notesFile("a", "my notes é?.db");
  const { href, pathname } = pathToFileURL(path);
  const urls = [
    href,
    `${href}?mode=ro`,
    `file:${pathname}`,
    `FILE://localhost${pathname}`,
    `sqlite://${pathname}`,
    path,
  ];
  for (const url of urls) expect((await opened(url)).label, url).toBe(path);
  const literal = notesFile("a", "100%25.db");
  expect((await opened(`file:${literal}`)).label).toBe(literal);
  await expect(opened(`${href}?mode=ro`, { writable: true })).rejects.toThrow(/says mode=ro/);
  await expect(opened(`${href}?immutable=1`)).rejects.toThrow(/the parameter "immutable"/);
  await expect(opened("file::memory:")).rejects.toThrow(/in memory cannot be served/);
});

test.runIf(process.geteuid?.() === 0)("another user is warned before it leaves files beside a WAL file", () => {
  const path = notesFile("a");
  new Database(path).exec("pragma journal_mode = wal").close();
  chmodSync(dirname(path), 0o777);
  // The user of a whole process changes, so this runs in its own.
  const script = `const { createJiti } = await import("jiti");
    const { openSqlite } = await createJiti(import.meta.url).import("./src/sql/sqlite/open.ts");
    const { existsSync } = await import("node:fs");
    new (await import("better-sqlite3")).default(":memory:");
    process.seteuid(65534);
    const warn = (message) => console.log(existsSync(process.argv[1] + "-shm"), message);
    await openSqlite(process.argv[1], { pool: { size: 1, waitMs: 50 }, replicas: [], warn }).readCatalogue();`;
  const output = execFileSync(process.execPath, ["--input-type=module", "-e", script, path]);
  expect(String(output)).toMatch(/^false .* belongs to another user/);
});

test("a model that is read again registers nothing more", async () => {
  const { location } = await sqlite.create("create table sale (id integer primary key, at datetime, price decimal)");
  const { gateway, data } = await startGateway({ database: location });
  const registered = async () => {
    await data("{ sales(orderBy: { at: ASC }) { nodes { at price } } }");
    return [readings.length, dateColumns.length];
  };
  const before = await registered();
  await gateway.reload();
  expect(await registered()).toEqual(before);
});
