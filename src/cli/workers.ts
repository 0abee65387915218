import cluster, { type Worker } from "node:cluster";
import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { messageOf, SetupError } from "../common/errors.js";
import { createLogger, type Logger } from "../common/log.js";
import type { GatewayConfig } from "../config/config.js";
import { readSettings } from "../config/settings.js";
import { type Assignment, RELOAD, type Report, type Service, STOP } from "./worker.js";
import { gatherMetricsFor } from "./worker-metrics.js";

const FIRST_PAUSE_MS = 100;
const LONGEST_PAUSE_MS = 5_000;

/** Starts worker processes that share one port, and replaces any that ends. This process serves nothing itself. */
export async function startWorkers(
  config: GatewayConfig,
  { host, port, workers }: { host: string; port: number; workers: number },
): Promise<Service> {
  const settings = readSettings(config);
  for (const [name, store] of Object.entries(settings.stores)) {
    if (store.multiProcess === true) continue;
    throw new SetupError(
      `stores.${name} is not safe with several processes. Leave out --workers, or set multiProcess: true on a store that is.`,
    );
  }
  const crew = new Crew(port || (await freePort(host)), createLogger(settings.log));
  try {
    // The first goes alone, so that a warning or a failure is told once, and a SQLite file is switched to WAL once.
    const url = await crew.hire(false);
    await Promise.all(Array.from({ length: workers - 1 }, () => crew.hire(true)));
    return { url, reload: () => crew.reload(), close: () => crew.dismiss() };
  } catch (error) {
    await crew.dismiss();
    throw error;
  }
}

/** Workers that listened on port 0 would get another if ever all were replaced. A bad host is left for a worker to report. */
async function freePort(host: string): Promise<number> {
  const server = createServer();
  try {
    await once(server.listen(0, host), "listening");
  } catch {
    return 0;
  }
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}

class Crew {
  private readonly port: number;
  private readonly log: Logger;
  /** Each running worker, and whether it is ready. */
  private readonly workers = new Map<Worker, boolean>();
  private readonly dismissal = new AbortController();
  private reloads = 0;

  constructor(port: number, log: Logger) {
    this.port = port;
    this.log = log;
  }

  /** Resolves to the URL once the new worker listens. */
  hire(quiet: boolean): Promise<string> {
    const worker = cluster.fork({ AMBO_WORKER: JSON.stringify({ port: this.port, quiet } satisfies Assignment) });
    const { reloads } = this;
    this.workers.set(worker, false);
    gatherMetricsFor(worker, () => this.ready());
    return new Promise((resolve, reject) => {
      // A message to a worker that has just ended fails too, and its exit is handled below.
      worker.on("error", reject);
      worker.on("message", (message: { ambo?: Report } | null) => {
        const report = message?.ambo;
        if (!report) return;
        if ("failure" in report) return reject(new SetupError(report.failure));
        this.workers.set(worker, true);
        // It may have read the model before the others were told to read it again.
        if (this.reloads !== reloads) worker.send(RELOAD);
        resolve(report.url);
      });
      worker.on("exit", (code, signal) => {
        const wasReady = this.workers.get(worker);
        this.workers.delete(worker);
        if (wasReady) void this.replace({ worker: worker.process.pid, code, signal });
        else reject(new SetupError(`A worker ended while starting, with ${signal ?? `exit code ${code}`}.`));
      });
    });
  }

  reload(): void {
    this.reloads++;
    for (const worker of this.ready()) worker.send(RELOAD);
  }

  /** Resolves when every worker has finished its requests and ended. */
  async dismiss(): Promise<void> {
    this.dismissal.abort();
    const exits = Array.from(this.workers, ([worker, isReady]) => {
      if (isReady) worker.send(STOP);
      else worker.process.kill();
      return new Promise((resolve) => worker.once("exit", resolve));
    });
    await Promise.all(exits);
  }

  private ready(): Worker[] {
    return [...this.workers].flatMap(([worker, isReady]) => (isReady ? worker : []));
  }

  /** Keeps trying, since a worker cannot start while the database is down. */
  private async replace(ending: object): Promise<void> {
    const { signal } = this.dismissal;
    for (let pauseMs = FIRST_PAUSE_MS; ; pauseMs = Math.min(pauseMs * 2, LONGEST_PAUSE_MS)) {
      try {
        // The pause also lets a signal that ended the worker reach this process.
        await sleep(pauseMs, undefined, { signal });
        if (pauseMs === FIRST_PAUSE_MS) this.log.error(ending, "a worker ended, and is being replaced");
        await this.hire(true);
        return;
      } catch (error) {
        if (signal.aborted) return;
        this.log.error({}, `A worker could not start: ${messageOf(error)}`);
      }
    }
  }
}
