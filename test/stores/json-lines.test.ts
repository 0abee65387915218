import { chmodSync, lstatSync, readdirSync, readFileSync, rmSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { jsonLinesStore } from "ambo-gateway";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { sqlite } from "../support/sqlite.js";
import { AT_COMMIT, doomCommit, open, withAudit } from "./support.js";

describe("a JSON Lines file", async () => {
  const { config, path, text } = await withAudit(sqlite);
  const { run } = await open(config);
  const audit = (use) => run((work) => use(work.store("audit")));

  it.each([
    ["plain", '{"id":1}\n{"id":2}\n', '{"id":3}\n'],
    ["with a byte-order mark", '\uFEFF{"id":1}\n{"id":2}\n', '{"id":3}\n'],
    ["with CRLF", '{"id":1}\r\n{"id":2}\r\n', '{"id":3}\r\n'],
    ["with blank lines and spaces", '\n { "id": 1 } \n\t\n{"id":2}\n\n', '{"id":3}\n'],
    ["with no final newline", '{"id":1}\n{"id":2}', '\n{"id":3}\n'],
  ])("is read and appended to in place, %s", async (_, content, appended) => {
    writeFileSync(path, content);
    const { ino } = statSync(path);
    await audit((store) => void store.add({ id: 3 }));
    expect(text()).toBe(content + appended);
    expect(statSync(path).ino).toBe(ino);
    expect(await audit((store) => store.find())).toEqual([{ id: 1 }, { id: 2 }, { id: 3 }]);
  });

  it("keeps the other lines' bytes, long numbers and the file's mode through an update", async () => {
    writeFileSync(path, '\uFEFF{"id":1,"n":9007199254740993}\r\n\r\n{ "id": 2, "x": 1.50 }\r\n{"id":3}');
    chmodSync(path, 0o640);
    await audit(async (store) => {
      expect(await store.updateWhere({ n: { eq: "9007199254740992" } }, { wrong: true })).toBe(0);
      expect(await store.updateWhere({ n: { eq: 9007199254740993n } }, { note: "a\nb" })).toBe(1);
      store.remove(3);
    });
    expect(text()).toBe('\uFEFF{"id":1,"n":9007199254740993,"note":"a\\nb"}\r\n\r\n{ "id": 2, "x": 1.50 }\r\n');
    expect(statSync(path).mode & 0o777).toBe(0o640);
  });

  it("reaches rows with no id, or with the same id, by filter", async () => {
    writeFileSync(path, '{"a":1}\n{"a":1}\n{"id":5,"a":2}\n{"id":5,"a":3}\n');
    await expect(audit((store) => store.get(5))).rejects.toThrow("Several rows of audit");
    expect(await audit((store) => store.updateWhere({ a: { lt: 3 } }, { a: 0 }))).toBe(3);
    expect(text()).toBe('{"a":0}\n{"a":0}\n{"id":5,"a":0}\n{"id":5,"a":3}\n');
  });

  it("notices an edit that leaves the size the same, and a file that was rotated away", async () => {
    for (const id of [1, 2]) {
      writeFileSync(path, `{"id":${id}}\n`);
      expect(await audit((store) => store.find())).toEqual([{ id }]);
    }
    rmSync(path);
    await audit((store) => store.add({ id: 2 }));
    expect(text()).toBe('{"id":2}\n');
  });

  it.each(['{"id":1}\n{"id":2}\n', '{"id":2}\n'])(
    "does not overwrite an edit made during the request: %j",
    async (edited) => {
      writeFileSync(path, '{"id":1}\n');
      const attempt = audit(async (store) => {
        await store.update(1, { a: 1 });
        writeFileSync(path, edited);
      });
      await expect(attempt).rejects.toMatchObject({ code: "CONFLICT" });
      expect(text()).toBe(edited);
      await audit((store) => store.remove(2));
    },
  );

  it.each([
    ['{"id":1}\n\n{"id":\n{"id":3}\n', "Line 3 of PATH is not JSON"],
    ['{"id":1}\n{"id":2', "Line 2 of PATH is not JSON"],
    ['[{"id":1}]\n', "Line 1 of PATH is not a JSON object"],
    ['{"id":1}\r{"id":2}\r', "Line 1 of PATH has a carriage return"],
    [Buffer.from('{"id":1}\n{"id":"é"}\n', "latin1"), "Line 2 of PATH is not UTF-8"],
    [Buffer.from('{"id":1}\n', "utf16le"), "Line 1 of PATH is not UTF-8"],
  ])("names the line, at a start and at a read, and is left alone: %#", async (content, message) => {
    writeFileSync(path, content);
    await expect(open(config)).rejects.toThrow(`stores.audit: ${message.replace("PATH", path)}`);
    await expect(audit((store) => store.remove(1))).rejects.toThrow(message.replace("PATH", path));
    expect(readFileSync(path)).toEqual(Buffer.from(content));
  });

  it("is restored byte for byte after any writes whose commit fails, and otherwise holds what the unit saw", async () => {
    const id = fc.integer({ min: 1, max: 6 });
    const file = fc
      .tuple(fc.constantFrom("", "\uFEFF"), fc.uniqueArray(id), fc.constantFrom("\n", "\r\n", "\n\n"), fc.boolean())
      .map(
        ([mark, ids, ending, ends]) =>
          mark + ids.map((it) => `{ "id": ${it}, "t": "é" }`).join(ending) + (ends ? ending : ""),
      );
    const write = fc.oneof(
      id.map((it) => (store) => store.upsert({ id: it, t: "😀" })),
      id.map((it) => (store) => store.removeWhere({ id: { gte: it } })),
      fc.constant((store) => store.add({ t: "new" })),
    );
    const holds = async (content, writes) => {
      writeFileSync(path, content);
      const doomed = run((work) => {
        for (const it of writes) it(work.store("audit"));
        doomCommit(work);
      });
      await expect(doomed).rejects.toMatchObject(AT_COMMIT);
      expect(text()).toBe(content);
      const seen = await audit((store) => {
        for (const it of writes) it(store);
        return store.find();
      });
      expect(await audit((store) => store.find())).toEqual(seen);
    };
    await fc.assert(fc.asyncProperty(file, fc.array(write, { minLength: 1, maxLength: 4 }), holds), { numRuns: 40 });
  });
});

describe("opening a JSON Lines store", () => {
  it("writes through a link, and refuses two stores on one file", async () => {
    const { config, folder, path, text } = await withAudit(sqlite);
    const link = join(folder, "link.jsonl");
    writeFileSync(path, '{"id":1}\n');
    symlinkSync(path, link);
    await expect(open({ ...config, stores: { ...config.stores, again: jsonLinesStore(link) } })).rejects.toThrow(
      "stores.again: It is the same as stores.audit.",
    );
    const { run } = await open({ ...config, stores: { audit: jsonLinesStore(link) } });
    await run((work) => work.store("audit").update(1, { a: 1 }));
    expect(text()).toBe('{"id":1,"a":1}\n');
    expect(lstatSync(link).isSymbolicLink()).toBe(true);
  });

  it("makes missing folders, and keeps the journal where the setting says", async () => {
    const { config, folder } = await withAudit(sqlite);
    const stores = { "a/b": jsonLinesStore(join(folder, "logs", "2021", "a.jsonl")) };
    const { run } = await open({ ...config, stores, journal: join(folder, "journal") });
    await run((work) => work.store("a/b").add({}));
    expect(readdirSync(join(folder, "logs", "2021"))).toEqual(["a.jsonl", "a.jsonl.ambo-lock"]);
    expect(readdirSync(join(folder, "journal"))).toEqual(["a%2Fb.ambo-journal"]);
  });

  it("refuses a folder, a missing path and an object that is no store", async () => {
    const { config, folder } = await withAudit(sqlite);
    await expect(open({ ...config, stores: { a: jsonLinesStore(folder) } })).rejects.toThrow("is not a file");
    await expect(open({ ...config, stores: { a: { path: "x" } } })).rejects.toThrow(
      "stores.a: expected jsonLinesStore",
    );
    expect(() => jsonLinesStore(undefined)).toThrow("takes the path of a file");
  });
});
