// Kills a writing server with SIGKILL at random moments, and audits the data after each restart.
// --survivor keeps a second server writing throughout. --database names an empty database to use as the main one.
// --retry makes the clients send each transfer, under one Idempotency-Key, until it has a final answer.
import assert from "node:assert/strict";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { ENGINE_NAMES, engineOf } from "../support/example-tables.js";
import { markdownTable } from "../support/figures.js";
import { count, readFlags } from "../support/flags.js";
import { publish } from "../support/publish.js";
import { compileServer } from "../support/server-process.js";
import { ACCOUNTS, auditBooks, createBooks } from "./books.js";
import { Clients } from "./clients.js";
import { Victims } from "./victims.js";

const LONGEST_LIFE_MS = 150;
/** With this many kills, some must land inside a commit, or the run has shown nothing of recovery. */
const ENOUGH_KILLS = 100;

const { kills, seed, retry, ...flags } = readFlags(
  "npm run crash -- [--kills 200] [--seed 1] [--retry] [--survivor] [--database postgres://…] [--publish]",
  {
    kills: count(200, 1, 100_000),
    seed: count(1, -(2 ** 31), 2 ** 31 - 1),
    retry: false,
    survivor: false,
    database: undefined,
    publish: false,
  },
);

const folder = mkdtempSync(join(tmpdir(), "ambo-crash-"));
const database = flags.database ?? join(folder, "main.db");
const draw = <T>(arbitrary: fc.Arbitrary<T>, numRuns: number): T[] =>
  fc.sample(arbitrary, { seed, numRuns, unbiased: true });
const account = fc.integer({ min: 1, max: ACCOUNTS });
const orders = draw(fc.record({ source: account, target: account, amount: fc.integer({ min: 1, max: 99 }) }), 1_000);
const clients = new Clients(orders, retry);
const victims = new Victims(await compileServer({ module: "crash/server.ts" }), {
  folder,
  database,
  idempotency: retry,
});

async function killRepeatedly(): Promise<Record<string, number>> {
  await createBooks(folder, database);
  const survivor = flags.survivor ? await victims.start() : undefined;
  let server = await victims.start();
  for (const [round, lifeMs] of draw(fc.integer({ min: 0, max: LONGEST_LIFE_MS }), kills).entries()) {
    const load = clients.start(server);
    const otherLoad = survivor && clients.start(survivor);
    await Promise.all([load.acknowledging, otherLoad?.acknowledging]);
    await sleep(lifeMs);
    await server.kill();
    await load.stop();
    server = await victims.start(round % 4 === 3);
    await otherLoad?.stop();
    await auditBooks(folder, database, clients.answers);
    if ((round + 1) % 10 === 0) console.error(`${round + 1} of ${kills} kills, and the books agree.`);
  }
  await clients.settle(server);

  const [acknowledged, refused] = [clients.answers.acknowledged.length, clients.answers.refused.length];
  const keptUnacknowledged = (await auditBooks(folder, database, clients.answers)) - acknowledged;
  const { undo, keep } = victims.settled;
  assert.ok(acknowledged >= kills, "A server was killed before it had acknowledged a transfer.");
  if (retry)
    assert.deepEqual(
      [acknowledged + refused, keptUnacknowledged],
      [clients.sent, 0],
      "A transfer has no final answer.",
    );
  if (kills >= ENOUGH_KILLS) {
    // A survivor recovers the stores itself, before the restarted server can.
    assert.ok(survivor || undo > 0, "No kill left a store to undo.");
    assert.ok(!retry || clients.replayed > 0, "No retry was answered from the kept answers.");
  }
  return {
    kills,
    killsInRecovery: victims.killsInRecovery,
    acknowledged,
    refused,
    keptUnacknowledged,
    replayed: clients.replayed,
    undoneAtStart: undo,
    keptAtStart: keep,
  };
}

const HEADINGS = [
  "Kills",
  "Further kills during recovery",
  "Acknowledged, all kept",
  "Refused, none kept",
  "Kept with no answer",
  "Replayed",
  "Stores undone at start",
  "Stores kept at start",
];

try {
  const summary = await killRepeatedly().finally(() => victims.killAll());
  const table = markdownTable(
    ["Database", ...HEADINGS],
    [[ENGINE_NAMES[engineOf(database)], ...Object.values(summary)]],
  );
  if (flags.publish) publish(retry ? "crash with retries" : "crash", table, true);
  else console.log(JSON.stringify(summary));
  rmSync(folder, { recursive: true });
} catch (error) {
  console.error(`${(error as Error).stack}\nThe files are in ${folder}.`);
  process.exitCode = 1;
}
