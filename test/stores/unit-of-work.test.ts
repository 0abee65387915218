import { readdirSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { jsonLinesStore } from "ambo-gateway";
import { Ctx, Int, Mutation, Query, Resolver } from "type-graphql";
import { describe, expect, it, vi } from "vitest";
import { engines } from "../support/engines.js";
import { startGateway } from "../support/gateway.js";
import { AT_COMMIT, doomCommit, gate, mapStore, open, withAudit } from "./support.js";

function register(work, id, stores = ["audit"]) {
  work.repository("Member").add({ id, name: `m${id}` });
  for (const name of stores) work.store(name).add({ member: id });
}

@Resolver()
class AuditResolver {
  @Query(() => Int)
  auditCount(@Ctx() { work }) {
    return work.store("audit").count();
  }

  @Query(() => Int)
  async sneakyWrite(@Ctx() { work }) {
    await work.store("audit").add({});
    return 1;
  }

  @Mutation(() => Int)
  register(@Ctx() { work }) {
    register(work, 1, ["audit", "own"]);
    return 1;
  }
}

describe.each(engines)("stores in a unit of work on $name", (engine) => {
  async function withOwn(rows) {
    const setting = await withAudit(engine);
    const own = mapStore(rows);
    const config = { ...setting.config, journal: setting.folder, stores: { ...setting.config.stores, own } };
    return { ...setting, own, config };
  }

  it("keeps all of a unit's writes or none, wherever it fails", async () => {
    const { config, own, names, lines } = await withOwn([{ id: "a", n: 1 }]);
    const { run } = await open(config);
    const attempt = (id, then) =>
      run(async (work) => {
        register(work, id, ["audit", "own"]);
        await work.store("own").update("a", { n: id });
        then?.(work);
      });
    await attempt(2);
    const state = async () => structuredClone({ names: await names(), lines: lines(), own: own.map });
    const kept = await state();
    expect(kept.names).toEqual(["m2"]);
    expect(kept.lines).toEqual([{ id: expect.any(String), member: 2 }]);
    expect([...kept.own.values()]).toEqual([
      { id: "a", n: 2 },
      { id: expect.any(String), member: 2 },
    ]);

    await expect(attempt(3, () => JSON.parse("in the user's code"))).rejects.toThrow(SyntaxError);
    await expect(attempt(2)).rejects.toMatchObject({ code: "CONFLICT" });
    await expect(attempt(4, doomCommit)).rejects.toMatchObject(AT_COMMIT);
    own.hooks.write = vi.fn().mockRejectedValueOnce(new Error("disk full"));
    await expect(attempt(5)).rejects.toThrow("disk full");
    expect(await state()).toEqual(kept);
  });

  it("serves two gateways at once, loses no write to another's undoing, and keeps its bookkeeping small", async () => {
    const { config, database, path, names, lines } = await withAudit(engine);
    writeFileSync(path, '{"id":"counter","n":0}\n');
    const patient = { ...config, pool: { waitMs: 100_000 }, limits: { timeoutMs: 100_000 } };
    const gateways = [await open(patient), await open(patient)];
    const ids = Array.from({ length: 140 }, (_, at) => at + 1);
    const attempt = (id) =>
      gateways[id % 2].run(async (work) => {
        const { n } = await work.store("audit").get("counter");
        work.store("audit").update("counter", { n: n + 1 });
        register(work, id);
        if (id % 7 === 0) doomCommit(work);
      });
    const outcomes = await Promise.allSettled(ids.map(attempt));
    for (const { gateway } of gateways) await gateway.close();

    const kept = ids.filter((id) => id % 7 !== 0);
    expect(ids.filter((_, at) => outcomes[at].status === "fulfilled")).toEqual(kept);
    expect(await names()).toEqual(kept.map((id) => `m${id}`));
    const [counter, ...audit] = lines();
    expect(counter.n).toBe(kept.length);
    expect(audit.map((line) => line.member).sort((a, b) => a - b)).toEqual(kept);
    expect((await database.query("select * from _ambo_commits")).length).toBeLessThan(70);
    expect(statSync(`${path}.ambo-journal`).size).toBeLessThan(66_000);
  });

  it("starts beside a gateway that is in the middle of a commit, and leaves its work alone", async () => {
    const { config, own, names, lines } = await withOwn();
    own.multiProcess = true;
    const { run } = await open(config);
    own.hooks.write = () => open({ ...config, pool: { waitMs: 500 } });
    await run((work) => register(work, 1, ["audit", "own"]));
    expect([await names(), lines().length, own.map.size]).toEqual([["m1"], 1, 1]);
  });

  it("ends a wait for a store with an error, so that two units cannot wait for each other for ever", async () => {
    const { config, folder, lines } = await withAudit(engine);
    const stores = { ...config.stores, other: jsonLinesStore(join(folder, "other.jsonl")) };
    const { run } = await open({ ...config, stores, pool: { waitMs: 1_000 } });
    // SQLite's one writer puts the two in order, so only on PostgreSQL can each hold a store.
    const overlaps = engine.name === "postgres";
    const holding = new Set();
    const cross = (first, second) =>
      run(async (work) => {
        await work.store(first).add({ first });
        holding.add(first);
        while (overlaps && holding.size < 2) await sleep(5);
        await work.store(second).add({ first });
      });
    const outcomes = await Promise.allSettled([cross("audit", "other"), cross("other", "audit")]);
    if (overlaps) expect(outcomes.map((it) => it.status)).toContain("rejected");
    else expect(outcomes[0].status).toBe("fulfilled");
    for (const { reason } of outcomes.filter((it) => it.reason)) expect(reason.code).toBe("UNAVAILABLE");
    expect(lines()).toHaveLength(outcomes.filter((it) => !it.reason).length);
    await cross("audit", "other");
  });

  it("lets a query read a store without waiting for a writer, and not write", async () => {
    const { config } = await withAudit(engine);
    const { data, error, gateway } = await startGateway({ ...config, resolvers: [AuditResolver] });
    await gateway.unitOfWork(async (work) => {
      await work.store("audit").add({});
      expect(await data("{ auditCount }")).toEqual({ auditCount: 0 });
    });
    expect(await data("{ auditCount }")).toEqual({ auditCount: 1 });
    expect(await error("{ sneakyWrite }")).toEqual({
      code: "FORBIDDEN",
      message: "A query cannot write: use a mutation.",
    });
    expect(Object.keys(gateway.schema.getTypeMap()).join()).not.toMatch(/ambo/i);
  });

  it("answers at the deadline while a store hangs, and undoes the write once it returns", async () => {
    const { config, own, names, text } = await withOwn();
    const { error } = await startGateway({ ...config, resolvers: [AuditResolver], limits: { timeoutMs: 1_500 } });
    const { opened, open: letGo } = gate();
    own.hooks.write = () => opened;
    expect((await error("mutation { register }")).code).toBe("TIMEOUT");
    expect(own.map.size).toBe(1);
    letGo();
    await vi.waitFor(() => expect([own.map.size, text()]).toEqual([0, ""]), 10_000);
    expect(await names()).toEqual([]);
  });

  it("refuses writes to a store that it cannot undo, and keeps trying", async () => {
    const { config, own } = await withOwn();
    const { run } = await open(config);
    const { write } = own;
    own.write = async (changes) => {
      if (changes[0].row) await write(changes);
      throw new Error("down");
    };
    await expect(run((work) => register(work, 1, ["own"]))).rejects.toThrow("down");
    await expect(run((work) => register(work, 2, ["own"]))).rejects.toMatchObject({ code: "UNAVAILABLE" });
    expect(own.map.size).toBe(1);
    own.write = write;
    await vi.waitFor(() => expect(own.map.size).toBe(0), 10_000);
  });

  it("refuses a second gateway on a store that does not declare multiProcess, until the first closes", async () => {
    const { config, own } = await withOwn();
    own.close = vi.fn();
    const first = await open(config);
    await expect(open(config)).rejects.toThrow("stores.own: Another gateway is writing to it");
    await first.gateway.close();
    expect(own.close).toHaveBeenCalledOnce();
    await open(config);
  });

  it("creates nothing without stores, or when it is not writable", async () => {
    const { config, database, folder } = await withOwn();
    await open({ ...config, stores: {} });
    const { run } = await open({ ...config, writable: false });
    expect(await run((work) => work.store("audit").find())).toEqual([]);
    await expect(run((work) => work.store("own").add({}))).rejects.toThrow("The gateway is not writable.");
    await expect(database.query("select * from _ambo_commits")).rejects.toThrow(/no such table|does not exist/);
    expect(readdirSync(folder)).toEqual([]);
  });
});
