// Kills a writing server with SIGKILL at random moments, and audits the data after each restart.
//   node scripts/crash.mjs [--kills 200] [--seed 1] [--survivor] [--database postgres://…]
// --survivor keeps a second server writing throughout. --database names an empty database to use as the main one.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import fc from "fast-check";
import { ACCOUNTS, auditBooks, createBooks } from "./crash/books.mjs";

const CLIENTS = 4;
const LONGEST_LIFE_MS = 150;
/** Fair refusals: a race for an account on PostgreSQL, or a long wait for a lock. */
const CONTENTION = ["CONFLICT", "UNAVAILABLE", "TIMEOUT"];

const { values: options } = parseArgs({
  options: {
    kills: { type: "string", default: "200" },
    seed: { type: "string", default: "1" },
    survivor: { type: "boolean", default: false },
    database: { type: "string" },
  },
});
const [kills, seed] = [Number(options.kills), Number(options.seed)];
if (!(Number.isInteger(kills) && kills > 0 && Number.isInteger(seed))) {
  console.error("--kills and --seed take whole numbers.");
  process.exit(1);
}

const folder = mkdtempSync(join(tmpdir(), "ambo-crash-"));
const database = options.database ?? join(folder, "main.db");
const draw = (arbitrary, numRuns) => fc.sample(arbitrary, { seed, numRuns, unbiased: true });
const account = fc.integer({ min: 1, max: ACCOUNTS });
const orders = draw(fc.record({ source: account, target: account, amount: fc.integer({ min: 1, max: 99 }) }), 1_000);
const answers = { acknowledged: [], refused: [] };
const settled = { undo: 0, keep: 0 };
const running = new Set();
let sent = 0;
let killsInRecovery = 0;

/** With `dieInRecovery`, the server is killed as soon as it has recovered one store, and then has no `url`. */
async function startServer({ dieInRecovery = false } = {}) {
  const script = fileURLToPath(new URL("crash/server.mjs", import.meta.url));
  const child = spawn(process.execPath, [script, folder, database]);
  const closed = once(child, "close").then(() => void running.delete(kill));
  const kill = () => {
    child.kill("SIGKILL");
    return closed;
  };
  running.add(kill);
  let log = "";
  let url;
  createInterface(child.stderr).on("line", (line) => {
    const outcome = !url && /"outcome":"(undo|keep)"/.exec(line)?.[1];
    if (outcome) settled[outcome]++;
    if (outcome && dieInRecovery) void kill();
    log = `${log}${line}\n`.slice(-4_000);
  });
  [url] = (await Promise.race([once(createInterface(child.stdout), "line"), closed])) ?? [];
  if (!url && !child.killed) throw new Error(`The server did not start:\n${log}`);
  return { url: child.killed ? undefined : url, kill, log: () => log };
}

/** Sends transfers until `stop`, or until the server dies. One in eight is made to fail at the main commit. */
function startLoad(server) {
  let stopped = false;
  let onAnswer;
  const warm = new Promise((resolve) => {
    onAnswer = resolve;
  });
  const client = async () => {
    while (!stopped) {
      const { source, target, amount } = orders[++sent % orders.length];
      const id = sent % 8 === 0 ? -sent : sent;
      const query = `mutation ($id: Int!, $source: Int!, $target: Int!, $amount: Int!) {
        transfer(id: $id, source: $source, target: $target, amount: $amount) }`;
      const body = JSON.stringify({ query, variables: { id, source, target, amount } });
      const answer = await fetch(`${server.url}/graphql`, {
        method: "POST",
        headers: { "content-type": "application/json" },
        body,
      })
        .then((response) => response.json())
        .catch(() => undefined);
      if (!answer) return;
      const code = answer.errors?.[0].extensions.code;
      if (code && !CONTENTION.includes(code) && !(id < 0 && code === "CONSTRAINT_VIOLATION")) {
        throw new Error(`Transfer ${id} failed: ${JSON.stringify(answer.errors)}\n${server.log()}`);
      }
      // A request that runs out of time during its commit may have been kept.
      if (code !== "TIMEOUT") (code ? answers.refused : answers.acknowledged).push(id);
      onAnswer();
    }
  };
  const clients = Promise.all(Array.from({ length: CLIENTS }, client));
  const stop = () => {
    stopped = true;
    return clients;
  };
  return { warm: Promise.race([warm, clients]), stop };
}

try {
  await createBooks(folder, database);
  const survivor = options.survivor ? await startServer() : undefined;
  let server = await startServer();
  let transfers = 0;
  for (const [round, lifeMs] of draw(fc.integer({ min: 0, max: LONGEST_LIFE_MS }), kills).entries()) {
    const load = startLoad(server);
    const otherLoad = survivor && startLoad(survivor);
    await load.warm;
    await sleep(lifeMs);
    await server.kill();
    await load.stop();
    server = await startServer({ dieInRecovery: round % 4 === 3 });
    if (!server.url) {
      killsInRecovery++;
      await server.kill();
      server = await startServer();
    }
    await otherLoad?.stop();
    transfers = await auditBooks(folder, database, answers);
    if ((round + 1) % 10 === 0) console.error(`${round + 1} of ${kills} kills, and the books agree.`);
  }
  const { acknowledged, refused } = answers;
  console.log(
    JSON.stringify({
      kills,
      killsInRecovery,
      acknowledged: acknowledged.length,
      refused: refused.length,
      keptUnacknowledged: transfers - acknowledged.length,
      undoneAtStart: settled.undo,
      keptAtStart: settled.keep,
    }),
  );
  await Promise.all([...running].map((kill) => kill()));
  rmSync(folder, { recursive: true });
} catch (error) {
  await Promise.all([...running].map((kill) => kill()));
  console.error(`${error.stack}\nThe files are in ${folder}.`);
  process.exitCode = 1;
}
