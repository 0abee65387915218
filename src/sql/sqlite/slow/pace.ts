import type { Database } from "better-sqlite3";
import type { Query } from "../../compile/query.js";
import { quoteName } from "../quote.js";
import { Slice } from "./slice.js";

/**
 * How long a statement may hold the gateway's own process. One that has always finished here gets longer, since a process
 * costs memory, and cold caches alone can make a scan take several times as long.
 */
const SLICE_MS = { doubtful: 45, trusted: 120 };
/** A statement that has been slow comes back after so many runs in a row that were quick. */
const QUICK_RUNS = 8;
const QUICK_MS = 25;
const MOST_QUICK_CALLS = 200;
const LONGEST_CALL = 500;

const TABLE_NAME = /\b(?:from|join) ("(?:[^"]|"")*")/g;
/** A step of a plan that finds at most one row: by the rowid, or by a key of one column. */
const LOOK_UP =
  /^SEARCH .* USING (?:INTEGER PRIMARY KEY|(?:COVERING )?INDEX (sqlite_autoindex_.+)) \([^ ]+=\?\)(?: LEFT-JOIN)?$/;

/** What has been learnt of a statement. */
export class Pace {
  /** It reads a view whose work no deadline check reaches, so once it has started here, nothing can stop it. */
  private readonly isUnstoppable: boolean;
  private quickRunsOwed = 0;
  private wasLate = false;
  private hasFinishedHere = false;
  private hasBeenSlow = false;
  /** The parameters with which it was quick, on one version of the data. */
  private quickCalls: { readonly version: number; readonly keys: Set<string> } | undefined;

  constructor(isUnstoppable: boolean) {
    this.isUnstoppable = isUnstoppable;
  }

  /** What a view costs depends on the parameters and the data, so only a run with the same of both proves it quick. */
  belongsApart(params: readonly unknown[], dataVersion: () => number | undefined): boolean {
    if (this.quickRunsOwed > 0) return true;
    if (!this.isUnstoppable) return false;
    const [version, key] = [dataVersion(), keyOf(params)];
    if (version !== this.quickCalls?.version)
      this.quickCalls = version === undefined ? undefined : { version, keys: new Set() };
    return key === undefined || !this.quickCalls?.keys.has(key);
  }

  /** Returns what to tell how long a run in a reader process took. */
  startsApart(params: readonly unknown[]): (ms: number) => void {
    const { quickCalls } = this;
    return (ms) => {
      const key = quickCalls && ms < QUICK_MS && keyOf(params);
      if (key && quickCalls.keys.size < MOST_QUICK_CALLS) quickCalls.keys.add(key);
    };
  }

  /** For a run that starts now. */
  newSlice(): Slice {
    return new Slice(this.hasFinishedHere && !this.hasBeenSlow ? SLICE_MS.trusted : SLICE_MS.doubtful);
  }

  /** Returns whether it is to be tried here again. A statement's very first run may be slow only for its cold caches. */
  overran(): boolean {
    const isFirst = !this.hasFinishedHere && !this.hasBeenSlow && !this.wasLate;
    this.wasLate = true;
    if (!isFirst) this.markSlow();
    return isFirst;
  }

  /** It may have had no deadline check to stop at. One late run may be the machine's fault, and two in a row are its own. */
  finishedHere(isLate: boolean): void {
    this.hasFinishedHere = true;
    if (isLate && this.wasLate) this.markSlow();
    this.wasLate = isLate;
  }

  /** `ms` is the longest that any statement of its unit of work took in the reader process. */
  ranApart(ms: number): void {
    if (this.quickRunsOwed > 0) this.quickRunsOwed = ms < QUICK_MS ? this.quickRunsOwed - 1 : QUICK_RUNS;
  }

  markSlow(): void {
    this.hasBeenSlow = true;
    this.quickRunsOwed = QUICK_RUNS;
  }
}

function keyOf(params: readonly unknown[]): string | undefined {
  if (params.some((it) => typeof it === "object" && it !== null)) return undefined;
  const key = JSON.stringify(params.map((it) => `${typeof it} ${it}`));
  return key.length > LONGEST_CALL ? undefined : key;
}

/** The pace of each statement on one schema. */
export class Paces {
  /** As statements quote them. */
  private readonly unstoppableViews: ReadonlySet<string>;
  private readonly paces = new WeakMap<Query, Pace>();

  constructor(database: Database) {
    const views = database.prepare<[], string>("select name from sqlite_schema where type = 'view'").pluck().all();
    this.unstoppableViews = new Set(views.map(quoteName).filter((view) => !isOneLoop(database, view)));
  }

  of(query: Query): Pace {
    let pace = this.paces.get(query);
    if (!pace) {
      const names = this.unstoppableViews.size > 0 ? [...query.text.matchAll(TABLE_NAME)] : [];
      pace = new Pace(names.some(([, name]) => this.unstoppableViews.has(name as string)));
      this.paces.set(query, pace);
    }
    return pace;
  }
}

/** Whether the view is one pass over a table with look-ups by key. SQLite merges such a view into the statement, check and all. */
function isOneLoop(database: Database, view: string): boolean {
  try {
    const steps = database.prepare<[], { detail: string }>(`explain query plan select * from ${view}`).all();
    const [first = "", ...others] = steps.map((step) => step.detail);
    const widthOf = database.prepare("select count(*) from pragma_index_info(?)").pluck();
    const isLookUp = (step: string): boolean => {
      const [found, index] = LOOK_UP.exec(step) ?? [];
      return found !== undefined && (!index || widthOf.get(index) === 1);
    };
    return /^(SCAN|SEARCH) (?!CONSTANT ROW|.*VIRTUAL TABLE)/.test(first) && others.every(isLookUp);
  } catch {
    // A view that SQLite cannot run is not served.
    return false;
  }
}
