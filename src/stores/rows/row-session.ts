import type { Stamp } from "../commit/journal.js";
import type { Seat, StoreSession } from "../commit/open-store.js";
import type { StoreRow } from "../commit/store.js";
import type { FileJournal } from "../files/file-journal.js";
import type { Medium, Snapshot } from "./medium.js";
import { RowSet } from "./row-set.js";

/** One unit of work's use of a store of rows. Writes change only its own view until it commits. */
export class RowSession implements StoreSession {
  readonly name: string;
  readonly seat: Seat;
  private readonly medium: Medium;
  private readonly journal: FileJournal;
  private readonly rows: RowSet;

  private snapshot: Promise<Snapshot> | undefined;
  private waiting: (() => Promise<void>)[] = [];
  private sending: Promise<void> = Promise.resolve();
  private reading: Promise<void> | undefined;

  constructor(name: string, medium: Medium, journal: FileJournal, seat: Seat) {
    this.name = name;
    this.seat = seat;
    this.medium = medium;
    this.journal = journal;
    this.rows = new RowSet(name);
  }

  /** `look` sees all of the writes queued before it, and none of those queued after. */
  async read<T>(look: (rows: RowSet) => T): Promise<T> {
    this.seat.requireOpen();
    const reading = this.flush().then(async () => {
      await this.seat.hold();
      await this.load();
      return look(this.rows);
    });
    this.reading = Promise.allSettled([this.reading, reading]).then(() => {});
    return reading;
  }

  /** A write that `isBlind` is not shown the stored rows, which then need not be read. */
  queue<Outcome>(write: (rows: RowSet) => Outcome, isBlind = false): PromiseLike<Outcome> {
    this.seat.requireOpen();
    this.seat.work.requireMayWrite();
    let outcome: Outcome;
    this.waiting.push(async () => {
      if (!isBlind) await this.load();
      outcome = write(this.rows);
    });
    return {
      // biome-ignore lint/suspicious/noThenProperty: a promise would take the store's lock at once.
      then: (onDone, onError) =>
        this.flush()
          .then(() => outcome)
          .then(onDone, onError),
    };
  }

  /** After a write fails every flush fails alike, so the unit of work cannot commit. */
  flush(): Promise<void> {
    const writes = this.waiting;
    if (writes.length === 0) return this.sending;
    this.waiting = [];
    this.sending = Promise.all([this.sending, this.reading]).then(async () => {
      await this.seat.hold();
      for (const write of writes) await write();
    });
    return this.sending;
  }

  async finish(): Promise<boolean> {
    await this.flush();
    return this.rows.changes().length > 0;
  }

  async commit(stamp: Stamp): Promise<void> {
    const changes = this.rows.changes();
    const write = await (this.snapshot
      ? (await this.snapshot).plan(changes)
      : this.medium.planAdding(changes.map(({ after }) => after as StoreRow)));
    await this.journal.add({ ...stamp, undo: write.undo });
    await write.apply();
  }

  async release(): Promise<void> {}

  private load(): Promise<Snapshot> {
    this.snapshot ??= this.seat.work.options.deadline.race(this.medium.read()).then((snapshot) => {
      this.rows.underlay(snapshot.rows);
      return snapshot;
    });
    return this.snapshot;
  }
}
