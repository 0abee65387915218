import { Deadline } from "../../common/deadline.js";
import { AmboError, SetupError } from "../../common/errors.js";
import { didYouMean } from "../../model/name-index.js";
import type { Engine } from "../../unit-of-work/engine.js";
import { type Statements, transact } from "../../unit-of-work/statements.js";
import { forgetBefore, hasCommitted } from "./commit-log.js";
import { isPending, type JournalRecord, type Stamp } from "./journal.js";
import type { OpenStore } from "./open-store.js";

const COMMITS_BETWEEN_SWEEPS = 64;
const RETRY_MS = 1_000;

/** A gateway's stores, and the work on them that outlives a request: recovery and tidying. */
export class Stores {
  /** The main database's id. Empty where the gateway is not writable. */
  readonly database: string;
  private readonly main: Engine;
  private readonly byName: ReadonlyMap<string, OpenStore>;
  private readonly waitMs: number;
  private readonly chores = new Set<Promise<void>>();
  private readonly retries = new Map<OpenStore, NodeJS.Timeout>();
  private readonly sweptAt = new Map<string, number>();
  private closed = false;

  constructor(main: Engine, database: string, stores: readonly OpenStore[], waitMs: number) {
    this.main = main;
    this.database = database;
    this.byName = new Map(stores.map((store) => [store.name, store]));
    this.waitMs = waitMs;
  }

  named(name: string): OpenStore {
    const store = this.byName.get(name);
    if (store) return store;
    throw new TypeError(`There is no store "${name}".${didYouMean(String(name), this.byName.keys())}`);
  }

  /**
   * Keeps or undoes what the store's last writer left unsettled, and returns the latest record. The caller
   * holds the store's lock, so that writer is dead or has given up. `main` runs on the main database.
   */
  async settle(store: OpenStore, main: Statements): Promise<JournalRecord | undefined> {
    const record = await store.lastRecord();
    if (!isPending(record)) return record;
    if (record.database !== this.database) {
      throw new SetupError(
        "Its journal holds an unfinished write that another main database decides. " +
          "Start Ambo on that database once, or delete the journal to keep the store as it is.",
      );
    }
    const outcome = (await hasCommitted(main, record)) ? "keep" : "undo";
    await store.settle(record, outcome);
    this.main.log.warn({ store: store.name, unit: record.unit, outcome }, "settled an unfinished write to a store");
    return record;
  }

  /** Takes the locks in the order that a unit of work does: the main database, then the store. */
  private async recover(store: OpenStore): Promise<void> {
    if (!isPending(await store.lastRecord())) return;
    const deadline = new Deadline(this.main.limits.timeoutMs);
    const settle = async (main: Statements): Promise<void> => {
      const unlock = await store.lock(deadline);
      try {
        await this.settle(store, main);
      } finally {
        await unlock();
      }
    };
    await transact(this.main, settle, { deadline });
  }

  /** Another process that keeps the locks busy is no reason not to start: its next write settles the store. */
  async recoverAtStart(store: OpenStore): Promise<void> {
    try {
      await this.recover(store);
    } catch (error) {
      if (!(error instanceof AmboError) || !["UNAVAILABLE", "TIMEOUT"].includes(error.code)) throw error;
      this.inBackground(this.keepRecovering(store));
    }
  }

  /** Never fails: it tries again until it succeeds or the gateway closes. */
  async keepRecovering(store: OpenStore): Promise<void> {
    try {
      await this.recover(store);
    } catch (err) {
      this.main.log.error({ store: store.name, err }, "a write to a store is still unsettled");
      if (this.closed || this.retries.has(store)) return;
      const retry = (): void => {
        this.retries.delete(store);
        this.inBackground(this.keepRecovering(store));
      };
      this.retries.set(store, setTimeout(retry, RETRY_MS).unref());
    }
  }

  /** Keeps `_ambo_commits` small, after a commit. In a transaction of its own, where it cannot conflict with a request's. */
  sweepAfter(stamp: Stamp): void {
    if (stamp.sequence < (this.sweptAt.get(stamp.journal) ?? 0) + COMMITS_BETWEEN_SWEEPS) return;
    this.sweptAt.set(stamp.journal, stamp.sequence);
    this.inBackground(transact(this.main, (main) => forgetBefore(main, stamp)));
  }

  /** `close` waits for the chore. */
  inBackground(chore: Promise<void>): void {
    const tracked = chore
      .catch((err: unknown) => this.main.log.warn({ err }, "tidying after a write to a store failed"))
      .finally(() => this.chores.delete(tracked));
    this.chores.add(tracked);
  }

  async close(): Promise<void> {
    this.closed = true;
    for (const timer of this.retries.values()) clearTimeout(timer);
    // A store that hangs must not hold up the shutdown. Its journal lets the next start finish.
    await Promise.allSettled([new Deadline(this.waitMs).race(Promise.all(this.chores))]);
    for (const store of this.byName.values()) {
      await store
        .close()
        .catch((err: unknown) => this.main.log.warn({ store: store.name, err }, "a store failed to close"));
    }
  }
}
