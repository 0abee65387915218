import { setTimeout as sleep } from "node:timers/promises";
import { drizzle } from "drizzle-orm/better-sqlite3";
import type { Deadline } from "../../common/deadline.js";
import type { Meter, Query } from "../compile/query.js";
import { type Connection, ConstraintFailure, type DrizzleOptions } from "../driver/database.js";
import type { Pool } from "../driver/pool.js";
import { brokenConstraint, brokenDeferredKey, isConstraint } from "./broken-constraints.js";
import { type BoundQuery, withDatesAsStored } from "./date-sql.js";
import { codeOf, isBusy, replacedError, translateError, unwritableError } from "./errors.js";
import type { Handle } from "./handle.js";
import { meteredRows } from "./metered-rows.js";
import type { OpenFile } from "./open-file.js";
import { schemaFault } from "./schema-faults.js";
import type { ServedFile } from "./served-file.js";
import type { Pace } from "./slow/pace.js";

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

export interface Loan {
  readonly served: ServedFile;
  readonly file: OpenFile;
  /** Undefined for a handle that is opened for this loan alone. */
  readonly pool: Pool<Handle> | undefined;
  readonly handle: Handle;
  readonly write: boolean;
  readonly deadline: Deadline;
  /** How long to wait for another program's lock. */
  readonly waitMs: number;
  readonly tableNames: readonly string[];
}

/** One unit of work's hold on a handle. */
export class SqliteConnection implements Connection {
  private readonly loan: Loan;
  private pool: Loan["pool"];
  private released = false;
  private began = false;
  /** The call that is waiting for a lock, behind which later ones queue. */
  private waiting: Promise<unknown> | undefined;

  constructor(loan: Loan) {
    this.loan = loan;
    this.pool = loan.pool;
    loan.handle.deadline = loan.deadline;
  }

  async begin(): Promise<void> {
    if (this.loan.write) await this.restIfDue();
    await this.run(this.loan.write ? BEGIN_WRITE : BEGIN_READ, []);
    this.began = true;
  }

  /** With `pace`, which is told how long it took, the statement fails with `OVERRAN` once it has had its slice. */
  rows(query: Query, params: readonly unknown[], meter?: Meter, pace?: Pace): Promise<unknown[][]> {
    return this.whenUnlocked(() => {
      const { handle } = this.loan;
      const bound = this.bound(query, params);
      const statement = handle.statement(bound.query);
      const slice = pace?.newSlice();
      handle.slice = slice;
      try {
        const rows = meteredRows(statement, bound.query, bound.params, meter);
        if (slice) pace?.finishedHere(slice.isSpent());
        return rows;
      } finally {
        handle.slice = undefined;
      }
    });
  }

  run(query: Query, params: readonly unknown[]): Promise<number> {
    return this.whenUnlocked(() => {
      const bound = this.bound(query, params);
      return this.loan.handle.statement(bound.query).run(bound.params).changes;
    });
  }

  drizzle(options: DrizzleOptions): unknown {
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
              throw this.translated(error, false);
            }
          };
        },
      });
    return drizzle({ client: guarded(database), ...options });
  }

  async commit(): Promise<undefined> {
    const { served, file } = this.loan;
    try {
      await this.run(COMMIT, []);
      served.requireInPlace(file);
    } catch (error) {
      const { database } = this.loan.handle;
      const deferred = error instanceof ConstraintFailure && database.inTransaction && brokenDeferredKey(database);
      throw deferred ? new ConstraintFailure(deferred, error.cause) : error;
    }
  }

  async release(): Promise<void> {
    if (this.released) return;
    this.released = true;
    const { handle, file } = this.loan;
    handle.deadline = undefined;
    handle.streak.endedAt = performance.now();
    try {
      if (handle.database.inTransaction) handle.database.exec("rollback");
    } catch {
      // The next loan's `begin` reports it, and its release tries again.
    }
    if (this.pool) this.pool.giveBack(handle);
    else file.closeHandle(handle);
  }

  /** Keeps its handle and its snapshot, and gives the pool a new handle in its place. */
  leavePool(): void {
    this.requireUsable();
    this.pool?.giveBack(this.loan.file.openHandle(this.loan.write));
    this.pool = undefined;
  }

  private bound(query: Query, params: readonly unknown[]): BoundQuery {
    return withDatesAsStored(query, params, this.loan.file.dates, this.loan.write);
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

  /** `isOwn` is false for the user's own SQL. */
  private translated(error: unknown, isOwn = true): unknown {
    const { handle, tableNames, write } = this.loan;
    if (isConstraint(error)) return new ConstraintFailure(brokenConstraint(handle.database, error, tableNames), error);
    if (write && codeOf(error) === "SQLITE_READONLY") return unwritableError(error);
    return schemaFault(handle.database, error, isOwn) ?? translateError(error);
  }

  private requireUsable(): void {
    if (this.released) throw new Error("This unit of work has ended.");
    if (!this.loan.handle.database.open) throw replacedError();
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
