import { setTimeout as sleep } from "node:timers/promises";
import type { Database, Statement } from "better-sqlite3";
import { drizzle } from "drizzle-orm/better-sqlite3";
import type { Deadline } from "../../common/deadline.js";
import type { Meter, Query } from "../compile/query.js";
import { type Connection, ConstraintFailure } from "../driver/database.js";
import { brokenConstraint, brokenDeferredKey, isConstraint } from "./broken-constraints.js";
import { isBusy, translateError } from "./errors.js";
import { addFunctions, type JsonWriters } from "./functions.js";
import { meteredRows } from "./metered-rows.js";

// SQLite keeps no queue for its write lock. A process with a steady stream of writes would pass the lock
// from one to the next and starve any other, so after each streak it rests for longer than a waiter pauses.
const PAUSE_MS = 2;
const REST_MS = 5;
const LONGEST_STREAK_MS = 200;
/** Giving up this long before the deadline lets the answer name the lock, not the clock. */
const MARGIN_MS = 100;
const BEGIN_READ: Query = { text: "begin" };
const BEGIN_WRITE: Query = { text: "begin immediate" };
const COMMIT: Query = { text: "commit" };

/** An open database handle, with the statements prepared on it. */
export class Handle {
  readonly database: Database;
  /** Whose request the running statement belongs to. */
  deadline: Deadline | undefined;
  /** When its run of back-to-back transactions began, and when the last of them ended. */
  readonly streak = { startedAt: 0, endedAt: Number.NEGATIVE_INFINITY };
  private readonly prepared = new WeakMap<Query, Statement>();

  constructor(database: Database, writers: JsonWriters) {
    this.database = database;
    addFunctions(database, writers, () => this.deadline?.check());
  }

  statement(query: Query): Statement {
    let statement = this.prepared.get(query);
    if (!statement) {
      statement = this.database.prepare(query.text).safeIntegers();
      if (statement.reader) statement.raw();
      this.prepared.set(query, statement);
    }
    return statement;
  }
}

interface Loan {
  readonly handle: Handle;
  readonly write: boolean;
  readonly deadline: Deadline;
  /** How long to wait for another program's lock. */
  readonly waitMs: number;
  readonly tableNames: readonly string[];
  readonly giveBack: () => void;
}

/** One unit of work's hold on a handle. */
export class SqliteConnection implements Connection {
  private readonly loan: Loan;
  private released = false;
  private began = false;
  /** The call that is waiting for a lock, behind which later ones queue. */
  private waiting: Promise<unknown> | undefined;

  constructor(loan: Loan) {
    this.loan = loan;
    loan.handle.deadline = loan.deadline;
  }

  async begin(): Promise<void> {
    if (this.loan.write) await this.restIfDue();
    await this.run(this.loan.write ? BEGIN_WRITE : BEGIN_READ, []);
    this.began = true;
  }

  rows(query: Query, params: readonly unknown[], meter?: Meter): Promise<unknown[][]> {
    return this.whenUnlocked(() => meteredRows(this.loan.handle.statement(query), query, params, meter));
  }

  run(query: Query, params: readonly unknown[]): Promise<number> {
    return this.whenUnlocked(() => this.loan.handle.statement(query).run(params).changes);
  }

  drizzle(schema: Record<string, unknown> | undefined, casing?: "snake_case"): unknown {
    const { database } = this.loan.handle;
    const guarded = <Target extends object>(target: Target): Target =>
      new Proxy(target, {
        get: (_, name) => {
          const member: unknown = Reflect.get(target, name);
          if (typeof member !== "function" || name === "constructor") return member;
          return (...args: unknown[]) => {
            this.requireUsable();
            try {
              const result: unknown = member.apply(target, args);
              return result === target || name === "prepare" ? guarded(result as object) : result;
            } catch (error) {
              throw this.translated(error);
            }
          };
        },
      });
    return drizzle({ client: guarded(database), ...(schema && { schema }), ...(casing && { casing }) });
  }

  async commit(): Promise<undefined> {
    try {
      await this.run(COMMIT, []);
    } catch (error) {
      const { database } = this.loan.handle;
      const deferred = error instanceof ConstraintFailure && database.inTransaction && brokenDeferredKey(database);
      throw deferred ? new ConstraintFailure(deferred, error.cause) : error;
    }
  }

  async release(): Promise<void> {
    if (this.released) return;
    this.released = true;
    const { handle, giveBack } = this.loan;
    handle.deadline = undefined;
    handle.streak.endedAt = performance.now();
    try {
      if (handle.database.inTransaction) handle.database.exec("rollback");
    } catch {
      // The next loan's `begin` reports it, and its release tries again.
    }
    giveBack();
  }

  private async restIfDue(): Promise<void> {
    const { streak } = this.loan.handle;
    const now = performance.now();
    if (now - streak.endedAt < REST_MS) {
      if (now - streak.startedAt < LONGEST_STREAK_MS) return;
      await sleep(REST_MS);
    }
    streak.startedAt = performance.now();
  }

  private translated(error: unknown): unknown {
    const { handle, tableNames } = this.loan;
    return isConstraint(error)
      ? new ConstraintFailure(brokenConstraint(handle.database, error, tableNames), error)
      : translateError(error);
  }

  private requireUsable(): void {
    if (this.released) throw new Error("This unit of work has ended.");
    // After the commit, or an error that rolled the transaction back, each write would commit by itself.
    if (this.began && !this.loan.handle.database.inTransaction) throw new Error("The transaction has ended.");
    this.loan.deadline.check();
  }

  /** The driver's own wait for a lock would stop the event loop, and every other request with it. */
  private whenUnlocked<T>(call: () => T): Promise<T> {
    if (!this.waiting) {
      try {
        this.requireUsable();
        return Promise.resolve(call());
      } catch (error) {
        if (!isBusy(error)) return Promise.reject(this.translated(error));
      }
    }
    const result = this.retry(call, this.waiting);
    const waiting = result.then(done, done).then(() => {
      if (this.waiting === waiting) this.waiting = undefined;
    });
    this.waiting = waiting;
    return result;
  }

  private async retry<T>(call: () => T, earlier: Promise<unknown> | undefined): Promise<T> {
    const { deadline, waitMs } = this.loan;
    const giveUpAt = performance.now() + waitMs;
    await earlier;
    for (;;) {
      try {
        this.requireUsable();
        return call();
      } catch (error) {
        const outOfTime = performance.now() >= giveUpAt || deadline.remainingMs < MARGIN_MS;
        if (!isBusy(error) || outOfTime) throw this.translated(error);
      }
      await sleep(PAUSE_MS);
    }
  }
}

function done(): void {}
