import { setTimeout as sleep } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import type { Meter, Query } from "../compile/query.js";
import type { Connection, DrizzleOptions } from "../driver/database.js";
import { type Loan, SqliteConnection } from "./connection.js";
import { withDatesAsStored } from "./date-sql.js";
import { isBusy, translateError } from "./errors.js";
import { schemaFault } from "./schema-faults.js";
import type { Pace, Paces } from "./slow/pace.js";
import type { ReaderProcess } from "./slow/reader-process.js";
import { OVERRAN } from "./slow/slice.js";

/** A snapshot that has read more than this stays where it is, so that what it read need not be kept. */
const MOST_ROWS_TO_REPLAY = 20_000;

/** Lets the requests that a statement has held up go first, before it is tried again. */
const PAUSE_MS = 10;

interface Call {
  readonly query: Query;
  readonly params: readonly unknown[];
  readonly pace: Pace;
}

/**
 * A unit of work that only reads. It runs in the gateway's own process, where a quick statement is cheapest, until a
 * statement proves slow or cannot be stopped there. Then it moves, for good, to a reader process.
 *
 * Processes cannot share a snapshot. So the reader process first repeats what the unit of work has read: if the rows are
 * the same, its snapshot is as good as the first. If a commit has changed them, the unit of work stays.
 */
export class ReadConnection implements Connection {
  private readonly loan: Loan;
  private readonly paces: Paces;
  private here: SqliteConnection | undefined;
  private apart: ReaderProcess | undefined;
  /** What the snapshot has read here. Undefined once it can no longer move. */
  private history: (Call & { readonly rows: unknown[][] })[] | undefined = [];
  private rowsKept = 0;
  /** The statement that it moves for. */
  private slow: Pace | undefined;
  private longestApartMs = 0;
  private began = false;
  private released = false;
  private last: Promise<unknown> = Promise.resolve();

  constructor(loan: Loan, paces: Paces) {
    this.loan = loan;
    this.paces = paces;
    this.here = new SqliteConnection(loan);
  }

  begin(): Promise<void> {
    return this.inTurn(async () => {
      await this.here?.begin();
      this.began = true;
    });
  }

  rows(query: Query, params: readonly unknown[], meter?: Meter): Promise<unknown[][]> {
    const pace = this.paces.of(query);
    // Known before any statement of this tick runs, so that those have nothing to repeat.
    if (pace.belongsApart(params, this.dataVersion)) this.slow ??= pace;
    return this.inTurn(() => this.read({ query, params, pace }, meter));
  }

  run(query: Query, params: readonly unknown[]): Promise<number> {
    return this.inTurn(() => this.stay().run(query, params));
  }

  drizzle(options: DrizzleOptions): unknown {
    return this.stay().drizzle(options);
  }

  commit(): Promise<undefined> {
    return this.inTurn(() => this.stay().commit());
  }

  async release(): Promise<void> {
    this.released = true;
    if (this.apart) this.slow?.ranApart(this.longestApartMs);
    this.giveBackApart();
    await this.here?.release();
  }

  private readonly dataVersion = (): number | undefined => {
    try {
      return this.loan.file.version("data_version");
    } catch {
      // The statement itself meets the lock or the fault.
      return undefined;
    }
  };

  private inTurn<T>(step: () => Promise<T>): Promise<T> {
    const result = this.last.then(step, step);
    this.last = result;
    return result;
  }

  private async read(call: Call, meter: Meter | undefined): Promise<unknown[][]> {
    while (this.history && this.here && !this.slow) {
      try {
        const rows = await this.here.rows(call.query, call.params, meter, call.pace);
        this.rowsKept += rows.length + 1;
        if (this.rowsKept > MOST_ROWS_TO_REPLAY) this.history = undefined;
        if (this.began) this.history?.push({ ...call, rows: [...rows] });
        return rows;
      } catch (error) {
        if (error !== OVERRAN) throw error;
        if (call.pace.overran()) await sleep(PAUSE_MS);
        else this.slow = call.pace;
      }
    }
    if (this.history && !this.apart) await this.move(this.history);
    if (!this.apart) return this.stay().rows(call.query, call.params, meter);
    try {
      return await this.readApart(this.apart, call, this.loan.waitMs, meter);
    } catch (error) {
      throw schemaFault(this.loan.file.watcher, error, true) ?? translateError(error);
    }
  }

  private async move(history: NonNullable<ReadConnection["history"]>): Promise<void> {
    const { file, deadline } = this.loan;
    this.requireOpen();
    if (!file.processes.canLend) return;
    // Slow reads may wait long, and must leave the pool's handles to the quick ones.
    if (history.length > 0) this.here?.leavePool();
    else await this.releaseHere();
    this.apart = await file.processes.take(deadline);
    let hasMoved = false;
    try {
      this.requireOpen();
      hasMoved = this.apart !== undefined && (await this.repeats(this.apart, history)) && this.history !== undefined;
    } finally {
      if (!hasMoved) this.giveBackApart();
    }
    if (hasMoved) await this.releaseHere();
    // The next unit of work that starts as this one did moves before it has read anything.
    else history[0]?.pace.markSlow();
  }

  private async repeats(reader: ReaderProcess, history: NonNullable<ReadConnection["history"]>): Promise<boolean> {
    try {
      for (const call of history)
        if (!isDeepStrictEqual(await this.readApart(reader, call, 0), call.rows)) return false;
      return true;
    } catch (error) {
      // Outside WAL mode, a writer that waits for the snapshot here keeps any other from starting.
      if (isBusy(error)) return false;
      throw translateError(error);
    }
  }

  private async readApart(reader: ReaderProcess, call: Call, lockWaitMs: number, meter?: Meter): Promise<unknown[][]> {
    const { file, deadline } = this.loan;
    const { query, params } = withDatesAsStored(call.query, call.params, file.dates, false);
    const finished = call.pace.startsApart(call.params);
    const { rows, ms } = await reader.rows(
      { text: query.text, params, inSnapshot: this.began, lockWaitMs },
      deadline,
      meter,
    );
    finished(ms);
    this.longestApartMs = Math.max(this.longestApartMs, ms);
    return rows;
  }

  /** The connection in this process, which the unit of work then keeps to if it has not moved. */
  private stay(): SqliteConnection {
    this.requireOpen();
    this.history = undefined;
    if (!this.here) {
      this.here = new SqliteConnection({ ...this.loan, pool: undefined, handle: this.loan.file.openHandle(false) });
      if (this.began) this.here.begin().catch(() => {});
    }
    return this.here;
  }

  private async releaseHere(): Promise<void> {
    const { here } = this;
    this.here = undefined;
    await here?.release();
  }

  private giveBackApart(): void {
    if (this.apart) this.loan.file.processes.giveBack(this.apart);
    this.apart = undefined;
  }

  private requireOpen(): void {
    if (this.released) throw new Error("This unit of work has ended.");
  }
}
