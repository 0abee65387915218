import { setTimeout as sleep } from "node:timers/promises";
import { AmboError } from "ambo-gateway";
import Database from "better-sqlite3";
import { Arg, Ctx, Int, Mutation, Query, Resolver } from "type-graphql";
import { describe, expect, test, vi } from "vitest";
import { open } from "../execute/write/support.js";
import { engines } from "../support/engines.js";
import { startGateway } from "../support/gateway.js";
import { sqlite } from "../support/sqlite.js";

const ACCOUNTS = 20;
const BANK = `
  create table accounts (id KEY, balance integer not null);
  create table receipts (id KEY);
  insert into accounts values ${Array.from({ length: ACCOUNTS }, (_, at) => `(${at + 1}, 1000)`)};`;

const transferOf = (no) => ({
  from: 1 + (no % ACCOUNTS),
  to: 1 + ((no * 7 + 3) % ACCOUNTS),
  amount: no,
  fails: no % 5 === 0,
});

/** What `run` does, for the test that is running. */
let script;

@Resolver()
class BankResolver {
  @Mutation(() => Boolean)
  async transfer(@Arg("no", () => Int) no, @Ctx() { work }) {
    const { from, to, amount, fails } = transferOf(no);
    const accounts = work.repository("Account");
    await accounts.update(from, { balance: (await accounts.get(from)).balance - amount });
    await sleep(1);
    if (fails) throw new AmboError("BAD_INPUT", "Refused halfway.");
    accounts.update(to, { balance: (await accounts.get(to)).balance + amount });
    work.repository("Receipt").add({ id: no });
    return true;
  }

  @Mutation(() => Boolean)
  async run(@Ctx() { work }) {
    await script(work);
    return true;
  }

  @Query(() => Boolean)
  async look(@Ctx() { work }) {
    await script(work);
    return true;
  }

  @Query(() => Int)
  async slowTotal(@Ctx() { work }) {
    const half = (id) => work.repository("Account").find({ where: { id } });
    const low = await half({ lte: ACCOUNTS / 2 });
    await sleep(3);
    return [...low, ...(await half({ gt: ACCOUNTS / 2 }))].reduce((sum, account) => sum + account.balance, 0);
  }
}

const openBank = (engine, config) => open(engine, BANK, { resolvers: [BankResolver], ...config });
const WRITE = "mutation { createReceipt(input: { id: 99 }) { id } }";
const READ = "{ accounts { totalCount } }";

describe.each(engines)("the unit of work's life on $name", (engine) => {
  test("200 concurrent transfers keep the total, and no reader sees half of one", async () => {
    const { graphql, data, column } = await openBank(engine, {
      pool: { waitMs: 100_000 },
      limits: { timeoutMs: 100_000 },
    });
    const totals = [];
    let running = true;
    const reading = (async () => {
      while (running) {
        const { slowTotal, accounts } = await data("{ slowTotal accounts { aggregate { sum { balance } } } }");
        totals.push(slowTotal, accounts.aggregate.sum.balance);
      }
    })();
    const numbers = Array.from({ length: 200 }, (_, at) => at + 1);
    const answers = await Promise.all(
      numbers.map((no) => graphql(`mutation ($no: Int!) { transfer(no: $no) }`, { no })),
    );
    running = false;
    await reading;

    const acknowledged = numbers.filter((_, at) => !answers[at].errors);
    // PostgreSQL runs them side by side, and refuses those that lose a race.
    const refusals = answers.flatMap(({ errors }) => errors?.[0].extensions.code ?? []);
    expect(refusals.filter((code) => code !== "BAD_INPUT" && code !== "CONFLICT")).toEqual([]);
    expect(acknowledged.length).toBeGreaterThanOrEqual(engine === sqlite ? 160 : 20);
    expect(acknowledged.filter((no) => transferOf(no).fails)).toEqual([]);
    expect(await column("select id from receipts order by id")).toEqual(acknowledged);
    const balances = Array(ACCOUNTS).fill(1000);
    for (const { from, to, amount } of acknowledged.map(transferOf)) {
      balances[from - 1] -= amount;
      balances[to - 1] += amount;
    }
    expect(await column("select balance from accounts order by id")).toEqual(balances);
    expect(new Set(totals)).toEqual(new Set([ACCOUNTS * 1000]));
  });

  test("two inserts with an await between: the second fails, and neither is kept", async () => {
    const { error, column } = await openBank(engine);
    script = async (work) => {
      await work.repository("Receipt").add({ id: 1 });
      await sleep(5);
      work.repository("Account").add({ id: 1, balance: 0 });
    };
    expect((await error("mutation { run }")).code).toBe("CONFLICT");
    expect(await column("select id from receipts")).toEqual([]);
  });

  test("a query cannot write", async () => {
    const { error } = await openBank(engine);
    script = (work) => work.repository("Receipt").add({ id: 1 });
    expect(await error("{ look }")).toEqual({ code: "FORBIDDEN", message: "A query cannot write: use a mutation." });
  });

  describe.each(["mutation { run }", "{ look }"])("with one connection, %s gives it back", (query) => {
    /** Starts a resolver that takes the connection and then waits until the test lets it go on. */
    async function stalled(config) {
      const bank = await openBank(engine, { pool: { size: 1 }, ...config });
      const state = { holds: false };
      script = async (work) => {
        const receipts = work.repository("Receipt");
        await (query === "{ look }" ? receipts.count() : receipts.add({ id: 1 }));
        state.holds = true;
        state.useAgain = () => receipts.count();
        await new Promise((_, reject) => {
          state.fail = reject;
        });
      };
      const leaving = new AbortController();
      const answer = bank.send("/graphql", { method: "POST", body: JSON.stringify({ query }), signal: leaving.signal });
      await vi.waitUntil(() => state.holds, { interval: 2, timeout: 20_000 });
      const expectEnded = async () => {
        await bank.data(READ);
        await bank.data(WRITE);
        expect(await bank.column("select id from receipts")).toEqual([99]);
        await expect(state.useAgain()).rejects.toThrow(/has ended/);
      };
      return { answer, leave: () => leaving.abort(), fail: state.fail, expectEnded };
    }

    test("after an error", async () => {
      const { answer, fail, expectEnded } = await stalled();
      fail(new Error("select secret"));
      expect(await answer).toMatchObject({
        errors: [{ extensions: { code: "INTERNAL" } }],
        text: expect.not.stringContaining("secret"),
      });
      await expectEnded();
    });

    test("at the deadline", async () => {
      const { answer, expectEnded } = await stalled({ limits: { timeoutMs: 1000 } });
      expect((await answer).errors[0].extensions.code).toBe("TIMEOUT");
      await expectEnded();
    });

    test("when the client leaves", async () => {
      const { answer, leave, expectEnded } = await stalled({ limits: { timeoutMs: 100_000 } });
      leave();
      await expect(answer).rejects.toThrow(/abort/i);
      await expectEnded();
    });
  });
});

describe("SQLite's one writer", () => {
  test("another program's lock is waited for while readers go on", async () => {
    const { data, location, column } = await openBank(sqlite);
    const other = new Database(location).exec("begin immediate");
    let written = false;
    const writing = data(WRITE).then(() => {
      written = true;
    });
    for (let round = 0; round < 10; round++) expect(await data(READ)).toEqual({ accounts: { totalCount: ACCOUNTS } });
    expect(written).toBe(false);
    other.close();
    await writing;
    expect(await column("select id from receipts")).toEqual([99]);
  });

  test("a lock that outlasts the wait is UNAVAILABLE, and the next write works", async () => {
    const { data, error, location } = await openBank(sqlite, { pool: { waitMs: 50 } });
    const other = new Database(location).exec("begin immediate");
    expect(await error(WRITE)).toEqual({
      code: "UNAVAILABLE",
      message: expect.stringMatching(/holds the database locked/),
    });
    other.close();
    expect(await data(WRITE)).toEqual({ createReceipt: { id: 99 } });
  });

  test("a gateway that writes without pause lets another have a turn", async () => {
    const busy = await openBank(sqlite, { pool: { waitMs: 100_000 } });
    const other = await startGateway({ database: busy.location, writable: true, pool: { waitMs: 20_000 } });
    let running = true;
    const keepWriting = async () => {
      while (running)
        await busy.run((work) =>
          work
            .repository("Account")
            .update(1, { balance: 1 })
            .then(() => sleep(1)),
        );
    };
    const writers = Promise.all([keepWriting(), keepWriting()]);
    const answer = await other.graphql(WRITE);
    running = false;
    await writers;
    expect(answer.data).toEqual({ createReceipt: { id: 99 } });
  });

  test("a unit of work inside a mutation fails with its cause, and does not hang", async () => {
    const { error, run, column } = await openBank(sqlite, { pool: { waitMs: 50 } });
    script = async (work) => {
      await work.repository("Receipt").add({ id: 1 });
      await run((inner) => inner.repository("Receipt").add({ id: 2 }));
    };
    expect(await error("mutation { run }")).toEqual({
      code: "UNAVAILABLE",
      message: expect.stringMatching(/inside another/),
    });
    expect(await column("select id from receipts")).toEqual([]);
  });
});
