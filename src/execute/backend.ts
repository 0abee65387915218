import type { Entity, Model } from "../model/model.js";
import type { Filter } from "../plan/filter.js";
import type { Limits } from "../plan/limits.js";
import type { Dialect } from "../sql/compile/dialect.js";
import type { Meter, Query } from "../sql/compile/query.js";
import type { DrizzleTables } from "../sql/drizzle/drizzle-tables.js";
import type { StatementCache } from "../sql/statement-cache.js";
import type { Assignments } from "../sql/write/write-sql.js";

/** What turns a plan into statements, and their rows into values. It holds no connection. */
export interface Backend {
  readonly dialect: Dialect;
  readonly model: Model;
  readonly tables: DrizzleTables;
  readonly statements: StatementCache;
  readonly limits: Limits;
  readonly execution: "auto" | "batched";
}

/** A statement's aim: the rows that it writes, and the filter of those that it changes or deletes. */
export interface Attempt {
  readonly entity: Entity;
  readonly rows: readonly Assignments[];
  readonly filter?: Filter;
}

/** The connection that a plan is handed. Whoever lends it begins and ends its transaction. */
export interface Runner {
  /** `alone` says that no other statement will follow, so that a read needs no snapshot around it. */
  rows(query: Query, params: readonly unknown[], alone?: boolean, meter?: Meter): Promise<unknown[][]>;
  /** Returns how many rows the statement changed. */
  run(query: Query, params: readonly unknown[]): Promise<number>;
  /** Every insert, update and delete runs through this. An insert returns its rows' keys first. */
  change<T>(attempt: Attempt, run: () => Promise<T>): Promise<T>;
}
