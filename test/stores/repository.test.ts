import { writeFileSync } from "node:fs";
import fc from "fast-check";
import { beforeEach, describe, expect, it } from "vitest";
import { sqlite } from "../support/sqlite.js";
import { open, withAudit } from "./support.js";

const ROWS = [
  { id: 1, action: "Register", by: "Ádá", amount: 10, ok: true, at: "2021-01-31T10:00:00Z" },
  { id: 2, action: "leave", amount: 9, ok: false, at: "2021-01-31T12:00:00.500+01:00" },
  { id: 3, action: "register", by: "a_b", amount: null, tags: ["x"] },
];

describe("a store's repository", async () => {
  const { config, path, lines } = await withAudit(sqlite);
  const { run } = await open({ ...config, limits: { rows: 5 } });
  const audit = (use) => run((work) => use(work.store("audit")));
  const ids = async (query) => (await audit((store) => store.find(query))).map((row) => row.id);
  beforeEach(() => writeFileSync(path, ROWS.map((row) => `${JSON.stringify(row)}\n`).join("")));

  it("gets, finds, counts and pages", async () => {
    await audit(async (store) => {
      expect(await store.get(2)).toEqual(ROWS[1]);
      expect(await store.get({ id: "2" }, { select: ["action", "by"] })).toEqual({ action: "leave", by: null });
      expect(await store.get(4)).toBeNull();
      expect(await store.find()).toEqual(ROWS);
      expect(await store.first({ orderBy: { amount: "DESC" }, select: ["id"] })).toEqual({ id: 1 });
      expect(await store.exists({ where: { action: { eq: "none" } } })).toBe(false);
      expect(await store.count({ where: { amount: { isNull: false } }, limit: 1 })).toBe(2);
      expect(await store.page({ select: ["id"], limit: 1, offset: 1 })).toEqual({ rows: [{ id: 2 }], total: 3 });
    });
  });

  it.each([
    [{ where: { amount: { gt: 9 } } }, [1]],
    [{ where: { amount: { ne: 10 } } }, [2, 3]],
    [{ where: { ok: { eq: false } } }, [2]],
    [{ where: { ok: { in: [true] } } }, [1]],
    [{ where: { by: { contains: "áDÁ" } } }, [1]],
    [{ where: { by: { contains: "a.b" } } }, []],
    [{ where: { at: { eq: new Date("2021-01-31T11:00:00.5Z") } } }, [2]],
    [{ where: { at: { lt: "2021-01-31T10:00:00.001Z" } } }, [1]],
    [{ where: { unheardOf: { eq: 1 } } }, []],
    [{ where: { constructor: { isNull: true } } }, [1, 2, 3]],
    [{ where: { action: { eq: undefined } } }, [1, 2, 3]],
    [{ search: "Action%regis&&Amount>=10" }, [1]],
    [{ option: { searchExpression: "amount<100", sortOption: { property: "Amount", ascending: true } } }, [2, 1]],
  ])("answers %j", async (query, expected) => {
    expect(await ids(query)).toEqual(expected);
  });

  it("writes by key and by filter, and reads its own queued writes", async () => {
    await audit(async (store) => {
      store.update(1, { by: null, note: "n", action: undefined }, { expect: { amount: { eq: 10 } } });
      store.remove(2);
      store.upsert({ id: 3, amount: 5 });
      store.upsert({ id: "four", amount: 5 });
      expect(await store.count()).toBe(3);
      expect(await store.updateWhere({ amount: { eq: 5 } }, { amount: 6 })).toBe(2);
      expect(await store.removeWhere({ tags: { isNull: false } })).toBe(1);
    });
    expect(lines()).toEqual([
      { ...ROWS[0], by: null, note: "n" },
      { id: "four", amount: 6 },
    ]);
  });

  it("keeps a read from seeing a write that was queued after it", async () => {
    const [before] = await audit((store) => Promise.all([store.get(1), store.update(1, { amount: 11 })]));
    expect(before.amount).toBe(10);
  });

  it("gives new rows ids in the order they were added, and copies what it takes and returns", async () => {
    const input = { list: [1], at: new Date(0), big: 2n ** 60n, bytes: Buffer.from("a") };
    const added = await audit(async (store) => {
      const queued = store.add([input, { second: true }]);
      input.list.push(2);
      (await store.get(3)).tags.push("y");
      return queued;
    });
    const expected = { list: [1], at: "1970-01-01T00:00:00.000Z", big: "1152921504606846976", bytes: "YQ==" };
    expect(added[0]).toEqual({ id: expect.any(String), ...expected });
    expect(await audit((store) => store.find({ offset: 2 }))).toEqual([ROWS[2], ...added]);
  });

  it.each([
    [(store) => store.add({ id: "1" }), "CONFLICT", "audit.id must be unique"],
    [(store) => store.add([{ id: 7 }, { id: 7 }]), "CONFLICT", "audit.id must be unique"],
    [(store) => store.update(9, { a: 1 }), "NOT_FOUND", 'no row of audit with id = "9"'],
    [(store) => store.remove(1, { expect: { amount: { eq: 0 } } }), "CONFLICT", "expect"],
    [(store) => store.update(1, { id: 8 }), "BAD_INPUT", "cannot be changed"],
    [(store) => store.removeWhere({}), "BAD_INPUT", "empty"],
    [(store) => store.removeWhere({ by: { eq: undefined } }), "BAD_INPUT", "where.by.eq has no value"],
    [(store) => store.find({ were: {} }), "BAD_INPUT", '"where"'],
    [(store) => store.find({ where: { by: { eq: null } } }), "BAD_INPUT", "isNull"],
    [(store) => store.add({ a: { b: [Number.NaN] } }), "BAD_INPUT", "audit.a.b[0] is NaN"],
    [(store) => store.add({ a: new Map() }), "BAD_INPUT", "audit.a is a Map"],
    [(store) => store.add({ id: true }), "BAD_INPUT", "text or a number for id"],
    [(store) => store.add("text"), "BAD_INPUT", "takes an object"],
    [(store) => store.add([{}, {}]).then(() => store.find()), "LIMIT_EXCEEDED", "limits.rows"],
  ])("refuses %s, and keeps nothing", async (misuse, code, message) => {
    const attempt = audit((store) => {
      store.add({ first: true });
      return misuse(store);
    });
    await expect(attempt).rejects.toMatchObject({ code, message: expect.stringContaining(message) });
    expect(lines()).toEqual(ROWS);
  });

  it("does not commit after a failed write, even if the failure was caught", async () => {
    const attempt = audit((store) => store.add([{ id: 8 }, { id: 1 }]).then(undefined, () => "ignored"));
    await expect(attempt).rejects.toMatchObject({ code: "CONFLICT" });
    expect(lines()).toEqual(ROWS);
  });

  it("is the same object throughout a unit of work, and refuses use after it", async () => {
    const store = await run((work) => {
      expect(work.asSystem().store("audit")).toBe(work.store("audit"));
      expect(() => work.store("adit")).toThrow('There is no store "adit". Did you mean "audit"?');
      expect(() => work.store("audit", "Member")).toThrow("has no tables");
      return work.store("audit");
    });
    expect(() => store.add({})).toThrow("has ended");
    await expect(store.find()).rejects.toThrow("has ended");
  });
});

it("answers any query as a SQLite table of the same rows does", async () => {
  const { config, database, path } = await withAudit(sqlite);
  await database.query("create table things (id integer primary key, label text, size integer, flag boolean)");
  const { run } = await open(config);
  const text = fc.string({ unit: fc.constantFrom(..."aAbéÉß%_.*1ſs\uFF5E", "😀"), maxLength: 3 });
  const values = { label: text, size: fc.integer({ min: -3, max: 12 }), flag: fc.boolean() };
  const nullable = Object.fromEntries(Object.entries(values).map(([name, it]) => [name, fc.option(it, { freq: 4 })]));
  const rows = fc.sample(fc.record(nullable), 60).map((row, at) => ({ id: at + 1, ...row }));
  await run((work) => void work.repository("Thing").add(rows));
  writeFileSync(
    path,
    rows
      .toReversed()
      .map((row) => `${JSON.stringify(row)}\n`)
      .join(""),
  );

  const only = (names, operand) => fc.tuple(fc.constantFrom(...names), operand).map(([name, it]) => ({ [name]: it }));
  const conditions = Object.entries(values).flatMap(([name, value]) => [
    only([name], only(["eq", "ne", "lt", "lte", "gt", "gte"], value)),
    only([name], only(["in", "notIn"], fc.array(value, { maxLength: 3 }))),
    only([name], only(["isNull"], fc.boolean())),
  ]);
  const leaf = fc.oneof(...conditions, only(["label"], only(["contains", "startsWith", "endsWith"], text)));
  const { where } = fc.letrec((tie) => ({
    where: fc.oneof(
      { maxDepth: 3 },
      leaf,
      only(["not"], tie("where")),
      only(["and", "or"], fc.array(tie("where"), { maxLength: 3 })),
    ),
  }));
  const direction = fc.constantFrom("ASC", "DESC", "ASC_NULLS_LAST", "DESC_NULLS_FIRST");
  const orderBy = fc.array(only(Object.keys(values), direction), { maxLength: 2 });
  const query = fc.record({ where, orderBy, limit: fc.nat(70), offset: fc.nat(5) }, { requiredKeys: ["where"] });
  const agrees = (it) =>
    run(async (work) => expect(await work.store("audit").page(it)).toEqual(await work.repository("Thing").page(it)));
  await fc.assert(
    fc.asyncProperty(query, async (it) => void (await agrees(it))),
    { numRuns: 300 },
  );
});
