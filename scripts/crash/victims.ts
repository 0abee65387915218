import { once } from "node:events";
import { createInterface } from "node:readline";
import type { Readable } from "node:stream";
import { forkServer } from "../support/server-process.js";
import type { BankOptions } from "./server.js";

export interface Victim {
  readonly port: number;
  wasKilled(): boolean;
  kill(): Promise<void>;
  /** The end of its log. */
  log(): string;
}

/** Starts servers, and counts what they recover as they start. */
export class Victims {
  readonly settled = { undo: 0, keep: 0 };
  killsInRecovery = 0;
  readonly #running = new Set<() => Promise<void>>();

  constructor(
    readonly compiled: string,
    readonly options: BankOptions,
  ) {}

  /** With `dieInRecovery`, a server that recovers a store is killed at once, and another is started. */
  async start(dieInRecovery = false): Promise<Victim> {
    const child = forkServer(this.compiled, this.options, { stderr: "pipe" });
    const closed = once(child, "close").then(() => void this.#running.delete(kill));
    const kill = (): Promise<void> => {
      child.kill("SIGKILL");
      return closed;
    };
    this.#running.add(kill);
    let log = "";
    let port: number | undefined;
    createInterface(child.stderr as Readable).on("line", (line) => {
      const outcome = port === undefined && /"outcome":"(undo|keep)"/.exec(line)?.[1];
      if (outcome) this.settled[outcome as "undo" | "keep"]++;
      if (outcome && dieInRecovery) void kill();
      log = `${log}${line}\n`.slice(-4_000);
    });
    port = (await Promise.race([once(child, "message"), closed]))?.[0].result;
    if (child.killed) {
      this.killsInRecovery++;
      await closed;
      return this.start();
    }
    if (port === undefined) throw new Error(`The server did not start:\n${log}`);
    return { port, kill, wasKilled: () => child.killed, log: () => log };
  }

  async killAll(): Promise<void> {
    await Promise.all([...this.#running].map((kill) => kill()));
  }
}
