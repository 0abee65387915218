import type { Deadline } from "../../common/deadline.js";
import type { Work } from "../../unit-of-work/work.js";
import type { JournalEntry, JournalRecord, Stamp } from "./journal.js";

/** Never fails. */
export type Unlock = () => void | Promise<void>;

/** A store of any kind, as the commit and the recovery see it. It lives as long as the gateway. */
export interface OpenStore {
  readonly name: string;
  /** Shuts out every other writing unit of work, in any process. The holder's death ends it. */
  lock(deadline: Deadline): Promise<Unlock>;
  /** The journal's latest record, if it has any. */
  lastRecord(): Promise<JournalRecord | undefined>;
  /** Closes the latest entry, under the lock. Where a crash cuts it short, it can be run again. */
  settle(entry: JournalEntry, outcome: "keep" | "undo"): Promise<void>;
  join(seat: Seat): StoreSession;
  close(): Promise<void>;
}

/** What a unit of work offers a store that joins it. */
export interface Seat {
  readonly work: Work;

  /** To await before touching the store. In a unit that may write, it takes the lock and recovers the store. */
  hold(): Promise<void>;
  requireOpen(): void;
}

/** One unit of work's use of one store. Nobody else sees its writes before `commit`. */
export interface StoreSession {
  flush(): Promise<void>;
  /** The last flush. Returns whether there is anything to commit. */
  finish(): Promise<boolean>;
  /** Makes a journal entry durable, and then the writes. */
  commit(stamp: Stamp): Promise<void>;
  /** Drops whatever was not committed. Never fails. */
  release(): Promise<void>;
}

export interface StoreSettings {
  readonly writable: boolean;
  readonly journal: string | undefined;
  /** How long to wait for a lock. */
  readonly waitMs: number;
}
