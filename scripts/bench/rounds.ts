import { median, times } from "../support/figures.js";
import type { Request } from "../support/http.js";
import type { ServerProcess } from "../support/server-process.js";
import { type Load, type LoadSettings, runLoad } from "./load.js";
import type { Ask } from "./requests/shared.js";

export interface Method {
  readonly rounds: number;
  readonly seconds: number;
  readonly warmUpSeconds: number;
}

export interface Runner extends LoadSettings {
  readonly server: ServerProcess;
  readonly requests: readonly Request[];
}

export interface Round extends Load {
  /** The server's own CPU time for each request. PostgreSQL's is not in it. */
  readonly cpuMicroseconds: number;
}

/** A server's first requests also compile everything that its later workloads share. */
const FIRST_WARM_UPS = 3;
const warmed = new WeakSet<ServerProcess>();

/** One request for each church that has more than a page after it, in a fixed shuffled order. */
export function varied(ask: Ask, churches: number): Request[] {
  const count = churches - 21;
  return times(count, (at) => ask(1 + ((at * 7919) % count)));
}

export async function runRound({ server, requests, ...settings }: Runner, seconds: number): Promise<Round> {
  const before = await server.cpuMs();
  const load = await runLoad(server.port, requests, seconds, settings);
  const cpuMs = (await server.cpuMs()) - before;
  return { ...load, cpuMicroseconds: (1000 * cpuMs) / (load.succeeded + load.failed) };
}

/**
 * Each runner's warm-up and rounds. They take turns, in an order that reverses
 * each time, so that a round's ratios come from neighbouring seconds.
 */
export async function runRounds<R extends Runner>(
  runners: readonly R[],
  method: Method,
): Promise<(R & { warmUp: Round; rounds: Round[] })[]> {
  const ran = [];
  for (const runner of runners) {
    const seconds = method.warmUpSeconds * (warmed.has(runner.server) ? 1 : FIRST_WARM_UPS);
    warmed.add(runner.server);
    ran.push({ ...runner, warmUp: await runRound(runner, seconds), rounds: [] as Round[] });
  }
  for (let round = 0; round < method.rounds; round++) {
    for (const runner of round % 2 ? ran.toReversed() : ran) runner.rounds.push(await runRound(runner, method.seconds));
  }
  return ran;
}

export function medianOf(rounds: readonly Round[], figure: keyof Round): number {
  return median(rounds.map((round) => round[figure]));
}

/** The ratio of the two throughputs in each round. */
export function ratiosOf(rounds: readonly Round[], others: readonly Round[]): number[] {
  return rounds.map((round, at) => round.throughput / (others[at] as Round).throughput);
}
