import assert from "node:assert/strict";
import type { Scale } from "../../schema/data/generate.js";
import { withExample } from "../support/example-data.js";
import type { Engine } from "../support/example-tables.js";
import { rounded } from "../support/figures.js";
import { ask } from "../support/http.js";
import { type ServerProcess, startServer } from "../support/server-process.js";
import { countRows, versionOf } from "../support/sql.js";
import { plainRows } from "./answers.js";
import { AMBO_SERVER, type Contestant } from "./contestants.js";
import { installPeers, node22 } from "./install-peers.js";
import { profile } from "./profile.js";
import { type Method, medianOf, type Round, type Runner, runRound, runRounds, varied } from "./rounds.js";
import { PLAIN, WORKLOADS, type WorkloadName } from "./workloads.js";

export interface Contest extends Method {
  readonly engine: Engine;
  readonly rows: Scale;
  /** Ambo comes first. */
  readonly contestants: readonly Contestant[];
  readonly workloads: readonly WorkloadName[];
  /** Where to write a CPU profile of Ambo, which is taken after the rounds. */
  readonly profileFile: string | undefined;
}

export interface Results {
  engineVersion?: string;
  /** By workload, then by contestant. `plain` is Ambo's nested read in the same rounds. */
  readonly rounds: Partial<Record<WorkloadName, Record<string, Round[]>>>;
  /** By contestant: the greatest of its processes. */
  readonly peakMegabytes: Record<string, number>;
}

type Entrant = Runner & { readonly name: string };

const ANSWERS_CHECKED = 10;

export async function measureThroughput(contest: Contest): Promise<Results> {
  const { engine, rows, contestants } = contest;
  for (const { home, isPeer } of contestants) if (isPeer && home) installPeers(home);
  const execPath = contestants.some(({ name }) => name === "postgraphile") ? node22() : undefined;
  const results: Results = { rounds: {}, peakMegabytes: {} };
  for (const small of [undefined, true]) {
    const workloads = contest.workloads.filter((name) => WORKLOADS[name].smallChurches === small);
    const scale = small ? { ...rows, members: rows.churches * 30, prayerRequests: 1 } : rows;
    if (workloads.length === 0) continue;
    await withExample(engine, scale, async (database) => {
      results.engineVersion = await versionOf(database);
      const servers = new Servers(database, execPath);
      try {
        for (const workload of workloads) results.rounds[workload] = await measure(workload, contest, servers);
        await servers.notePeaks(results.peakMegabytes);
      } finally {
        await servers.stop();
      }
    });
  }
  return results;
}

/** Starts each server when it is first needed, and keeps it warm for later workloads. */
class Servers {
  readonly #running = new Map<string, { name: string; server: ServerProcess }>();

  constructor(
    readonly database: string,
    readonly execPath: string | undefined,
  ) {}

  async of(contestant: Contestant, workload: WorkloadName): Promise<ServerProcess> {
    const { name, module, settings } = contestant;
    const variant = module === AMBO_SERVER ? WORKLOADS[workload].variant : undefined;
    const key = `${name} ${variant}`;
    const server =
      this.#running.get(key)?.server ??
      (await startServer(contestant, { database: this.database, variant, settings }, { execPath: this.execPath }));
    this.#running.set(key, { name, server });
    return server;
  }

  async notePeaks(peaks: Record<string, number>): Promise<void> {
    for (const { name, server } of this.#running.values())
      peaks[name] = Math.max(peaks[name] ?? 0, await server.peakMegabytes());
  }

  async stop(): Promise<void> {
    await Promise.all([...this.#running.values()].map(({ server }) => server.stop()));
  }
}

async function measure(name: WorkloadName, contest: Contest, servers: Servers): Promise<Record<string, Round[]>> {
  const { title, targets, connections, mayFail, insertsInto } = WORKLOADS[name];
  console.error(title);
  const enter = async (contestant: Contestant, workload: WorkloadName, as = contestant.name): Promise<Entrant[]> => {
    const prepare = contestant.requests[workload];
    if (typeof prepare !== "function") return [];
    const server = await servers.of(contestant, workload);
    const requests = varied(await prepare(server.port), contest.rows.churches);
    return [{ name: as, server, requests, connections, mayFail }];
  };
  const entrants: Entrant[] = [];
  for (const contestant of contest.contestants) entrants.push(...(await enter(contestant, name)));
  await checkAnswersAgree(name, entrants);
  if (targets.some(({ against }) => against === PLAIN))
    entrants.splice(1, 0, ...(await enter(contest.contestants[0] as Contestant, "nested", PLAIN)));

  const stored = async (): Promise<number> => (insertsInto ? countRows(servers.database, insertsInto) : 0);
  const storedBefore = await stored();
  const ran = await runRounds(entrants, contest);
  const answered = ran.flatMap(({ warmUp, rounds }) => [warmUp, ...rounds]).reduce((sum, it) => sum + it.succeeded, 0);
  if (insertsInto)
    assert.equal((await stored()) - storedBefore, answered, "The new rows and the answers differ in number.");
  for (const { name, rounds } of ran) {
    const [rate, cpu] = [medianOf(rounds, "throughput"), medianOf(rounds, "cpuMicroseconds")].map(rounded);
    console.error(`  ${name.padEnd(15)} ${rate?.padStart(7)} a second ${cpu?.padStart(8)} µs of CPU each`);
  }

  const ambo = entrants[0] as Entrant;
  if (contest.profileFile)
    console.log(
      `\n${await profile(ambo.server, contest.profileFile, () => runRound(ambo, contest.rounds * contest.seconds))}`,
    );
  return Object.fromEntries(ran.map(({ name, rounds }) => [name, rounds]));
}

async function checkAnswersAgree(workload: WorkloadName, entrants: readonly Entrant[]): Promise<void> {
  const { isWhole, connections } = WORKLOADS[workload];
  for (let at = 0; at < Math.min(ANSWERS_CHECKED, connections ?? ANSWERS_CHECKED); at++) {
    let expected: unknown;
    for (const { name, server, requests } of entrants) {
      const { data } = await ask(server.port, requests[at] as Entrant["requests"][0]).catch((error) =>
        assert.fail(`${name} fails on ${workload}: ${error.message}`),
      );
      const found = plainRows(name === "getoption" ? data : Object.values(data)[0]);
      // An update by filter answers with a list of its one row.
      const rows = workload === "contend" ? [found].flat()[0] : found;
      assert.ok(isWhole(rows), `The answer of ${name} to ${workload} lacks rows.`);
      expected ??= rows;
      assert.deepEqual(rows, expected, `${name} disagrees with Ambo on ${workload}.`);
    }
  }
}
