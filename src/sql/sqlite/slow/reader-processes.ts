import type { Deadline } from "../../../common/deadline.js";
import { AmboError, messageOf } from "../../../common/errors.js";
import type { Warn } from "../../../model/catalogue.js";
import { ReaderProcess } from "./reader-process.js";

const MOST_PROCESSES = 4;
/** A process costs memory, so another is started only when none has come free for this long. */
const STUCK_MS = 200;
const IDLE_MS = 30_000;
const RETRY_MS = 60_000;

/** Lends the processes that run slow reads. There is none until one is needed, nor for long after. */
export class ReaderProcesses {
  private readonly path: string;
  private readonly size: number;
  private readonly warn: Warn;
  private readonly all = new Set<ReaderProcess>();
  private readonly idle: { reader: ReaderProcess; timer: NodeJS.Timeout }[] = [];
  private readonly waiters = new Set<(outcome: ReaderProcess | AmboError | undefined) => void>();
  private stuck: NodeJS.Timeout | undefined;
  private isStarting = false;
  private failedAt = Number.NEGATIVE_INFINITY;
  private closed = false;

  constructor(path: string, size: number, warn: Warn) {
    this.path = path;
    this.size = Math.min(size, MOST_PROCESSES);
    this.warn = warn;
  }

  /** False for a while after one has failed to start, as it does in a bundle or a sandbox. */
  get canLend(): boolean {
    return this.all.size > 0 || this.mayStart;
  }

  private get mayStart(): boolean {
    return !this.isStarting && this.all.size < this.size && performance.now() - this.failedAt > RETRY_MS;
  }

  /** Waits its turn until the deadline. Nothing where no process can be started. */
  take(deadline: Deadline): Promise<ReaderProcess | undefined> {
    return new Promise((resolve, reject) => {
      deadline.check();
      const waiter = (outcome: ReaderProcess | AmboError | undefined): void => {
        this.waiters.delete(waiter);
        stopListening();
        if (outcome instanceof AmboError) reject(outcome);
        else resolve(outcome);
      };
      const stopListening = deadline.onAbort(waiter);
      this.waiters.add(waiter);
      this.serve();
    });
  }

  giveBack(reader: ReaderProcess): void {
    reader.reset();
    if (!reader.isAlive) return;
    clearTimeout(this.stuck);
    this.stuck = undefined;
    reader.setBusy(false);
    this.idle.push({ reader, timer: setTimeout(() => reader.kill(), IDLE_MS).unref() });
    this.serve();
  }

  /** Kills them at once, whatever they are running, and resolves when they are gone. */
  async close(): Promise<void> {
    this.closed = true;
    clearTimeout(this.stuck);
    for (const { timer } of this.idle.splice(0)) clearTimeout(timer);
    for (const reader of this.all) reader.kill();
    this.serve();
    await Promise.all([...this.all].map((reader) => reader.exited));
  }

  private serve(): void {
    for (const waiter of this.waiters) {
      if (this.closed)
        waiter(new AmboError("UNAVAILABLE", "The database file was closed during the request. Try again."));
      else if (!this.canLend) waiter(undefined);
      else {
        const reader = this.takeIdle();
        if (!reader) break;
        waiter(reader);
      }
    }
    if (this.waiters.size === 0 || !this.mayStart) return;
    if (this.all.size === 0) this.start();
    else this.stuck ??= setTimeout(() => this.start(), STUCK_MS);
  }

  private takeIdle(): ReaderProcess | undefined {
    for (let last = this.idle.pop(); last; last = this.idle.pop()) {
      clearTimeout(last.timer);
      last.reader.setBusy(true);
      if (last.reader.isAlive) return last.reader;
    }
    return undefined;
  }

  private async start(): Promise<void> {
    clearTimeout(this.stuck);
    this.stuck = undefined;
    if (this.waiters.size === 0) return;
    this.isStarting = true;
    try {
      const reader = new ReaderProcess(this.path);
      this.all.add(reader);
      reader.exited.then(() => {
        this.all.delete(reader);
        this.serve();
      });
      await reader.ready;
      this.isStarting = false;
      this.giveBack(reader);
    } catch (error) {
      this.isStarting = false;
      this.failedAt = performance.now();
      const cause = messageOf((error as Error).cause ?? error);
      if (!this.closed)
        this.warn(`No process could be started for a slow read, so it holds up other requests. ${cause}`);
      this.serve();
    }
  }
}
