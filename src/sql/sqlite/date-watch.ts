import type { Database, Statement } from "better-sqlite3";
import type { Warn } from "../../model/catalogue.js";
import { type DateColumn, type DateSource, isTidyTest } from "./date-columns.js";
import { isBusy } from "./errors.js";
import { addFunctions } from "./functions.js";
import { quoteName } from "./quote.js";
import { STRAYS } from "./stray-dates.js";

const SLICE_ROWS = 5_000;
/** Old rows are read again within a budget: this many at once, which takes about 10 ms, and so many in each millisecond. */
const BURST_ROWS = 50_000;
const ROWS_A_MS = 100;

type Key = unknown[];

/**
 * Keeps up with what date columns hold, from the first time that each is compared. After any commit it reads the rows
 * that are new, and then sweeps the older ones, since SQLite cannot say which have changed.
 */
export class DateWatch {
  private readonly database: Database;
  private readonly dataVersion: () => number;
  private readonly warn: Warn;
  private readonly watched = new Map<DateColumn, WatchedColumn>();
  private readonly budget = { rows: BURST_ROWS, at: 0 };
  private timer: NodeJS.Timeout | undefined;

  constructor(database: Database, dataVersion: () => number, warn: Warn) {
    this.database = database;
    this.dataVersion = dataVersion;
    this.warn = warn;
    addFunctions(database, () => {});
  }

  /** The worst that the column is known to hold. It never improves. */
  oddnessOf(column: DateColumn): number {
    const { source } = column;
    if (!source || column.oddness === STRAYS) return column.oddness;
    let watched = this.watched.get(column);
    try {
      watched ??= new WatchedColumn(this.database, column, source, this.warn);
      this.watched.set(column, watched);
      if (watched.oddness < STRAYS) watched.notice(this.dataVersion());
      this.sweep(watched);
    } catch (error) {
      // The writer that holds the lock may be waiting for the very snapshot that asks.
      if (!isBusy(error)) throw error;
    }
    return watched?.oddness ?? column.oddness;
  }

  /** Starts afresh, so that a column whose values have been mended is served by its index again. */
  forget(): void {
    this.watched.clear();
  }

  private sweep(watched: WatchedColumn): void {
    if (!watched.owesSweep) return;
    const { budget } = this;
    const now = performance.now();
    budget.rows = Math.min(BURST_ROWS, budget.rows + (now - budget.at) * ROWS_A_MS);
    budget.at = now;
    while (watched.owesSweep && budget.rows > 0) budget.rows -= watched.sweepSlice();
    if (watched.owesSweep) this.timer ??= setTimeout(() => this.sweepOn(), SLICE_ROWS / ROWS_A_MS).unref();
  }

  private sweepOn(): void {
    this.timer = undefined;
    try {
      for (const [column, watched] of [...this.watched]) {
        this.sweep(watched);
        // Whichever column had the budget goes to the back.
        if (this.budget.rows <= 0 && watched.owesSweep && this.watched.delete(column)) {
          this.watched.set(column, watched);
          break;
        }
      }
    } catch {
      // The next statement on the column meets the same fault and reports it, or takes the sweep up again.
    }
  }
}

class WatchedColumn {
  oddness: number;
  private readonly statements: Record<"slice" | "nextSlice" | "lastKey" | "newRows", Statement>;
  /** Where every stray is text, and an index lists those. */
  private readonly texts: Statement | undefined;
  private readonly warnOfStrays: () => void;
  private version: number | undefined;
  private lastKey: Key | undefined;
  /** Where the sweep, which goes from the last key to the first, has got to. */
  private sweepAt: Key | undefined;
  private changedDuringSweep = false;

  constructor(database: Database, column: DateColumn, source: DateSource, warn: Warn) {
    const [table, name, key] = [quoteName(source.table), quoteName(source.column), source.key.map(quoteName)];
    const prepare = (text: string): Statement => database.prepare(text).raw().safeIntegers();
    const keyIs = (sign: string): string => `where (${key}) ${sign} (${key.map(() => "?")})`;
    const backwards = `order by ${key.map((part) => `${part} desc`)}`;
    const worstOf = (rows: string): Statement =>
      prepare(`select max(iif(it is null or it ${isTidyTest(column)}, 0, ambo_oddness(${column.reading}, it))), count(*)
        from (select ${name} as it from ${table} ${rows})`);
    this.oddness = column.oddness;
    this.statements = {
      slice: worstOf(`${keyIs("<=")} ${backwards} limit ${SLICE_ROWS}`),
      nextSlice: prepare(`select ${key} from ${table} ${keyIs("<=")} ${backwards} limit 1 offset ${SLICE_ROWS}`),
      lastKey: prepare(`select ${key} from ${table} ${backwards} limit 1`),
      newRows: worstOf(keyIs(">")),
    };
    if (source.indexed && column.format.kind !== "text") {
      this.texts = worstOf(`where ${name} >= '' order by ${name} desc limit ${SLICE_ROWS}`);
    }
    this.warnOfStrays = () => warn(straysWarning(source));
  }

  get owesSweep(): boolean {
    return this.sweepAt !== undefined && this.oddness < STRAYS;
  }

  notice(version: number): void {
    if (version === this.version) return;
    if (this.texts) this.examine(this.texts, []);
    else {
      const lastKey = this.statements.lastKey.get() as Key | undefined;
      if (this.lastKey) this.examine(this.statements.newRows, this.lastKey);
      this.lastKey = lastKey;
      this.changedDuringSweep = this.sweepAt !== undefined;
      this.sweepAt ??= lastKey;
    }
    this.version = version;
  }

  /** Returns how many rows it read. */
  sweepSlice(): number {
    const from = this.sweepAt as Key;
    const count = this.examine(this.statements.slice, from);
    this.sweepAt = count < SLICE_ROWS ? undefined : (this.statements.nextSlice.get(from) as Key | undefined);
    if (!this.sweepAt && this.changedDuringSweep) [this.sweepAt, this.changedDuringSweep] = [this.lastKey, false];
    return count;
  }

  private examine(statement: Statement, key: Key): number {
    const [worst, count] = (statement.get(key) as unknown[]).map(Number) as [number, number];
    if (worst === STRAYS && this.oddness < STRAYS) this.warnOfStrays();
    this.oddness = Math.max(this.oddness, worst);
    return count;
  }
}

export function straysWarning({ table, column }: Pick<DateSource, "table" | "column">): string {
  return (
    `Column "${column}" of "${table}" holds dates in several spellings, or with zones. ` +
    "They are compared as instants, row by row, so no index serves an order by them."
  );
}
