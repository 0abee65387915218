import type { Deadline } from "../common/deadline.js";
import { AmboError } from "../common/errors.js";
import type { Attempt, Runner } from "../execute/backend.js";
import { wireInteger } from "../model/values/numbers.js";
import type { Meter, Query } from "../sql/compile/query.js";
import type { Connection } from "../sql/driver/database.js";
import type { Engine } from "./engine.js";

export interface ExplainedStatement {
  readonly sql: string;
  readonly params: readonly unknown[];
  readonly ms: number;
}

export interface TransactionOptions {
  readonly write: boolean;
  readonly deadline: Deadline;
  readonly requestId?: string | undefined;
  /** The client's `Ambo-Position`. */
  readonly position?: string | undefined;
  /** Collects the statements, for Explain. */
  readonly explain?: ExplainedStatement[] | undefined;
  readonly watcher?: Watcher | undefined;
}

/** Follows the transaction of a database that is a store, so that its commit can be undone. */
export interface Watcher {
  /** Awaited before the connection is taken. */
  connecting(): Promise<void>;
  change<T>(attempt: Attempt, run: () => Promise<T>): Promise<T>;
}

/** A unit of work's one connection: taken on first use, and ended once. */
export class Transaction implements Runner {
  private readonly engine: Engine;
  private readonly options: TransactionOptions;
  private connecting: Promise<Connection> | undefined;
  private beginning: Promise<Connection> | undefined;
  private ended = false;

  constructor(engine: Engine, options: TransactionOptions) {
    this.engine = engine;
    this.options = options;
  }

  async rows(query: Query, params: readonly unknown[], alone = false, meter?: Meter): Promise<unknown[][]> {
    const connection = await this.connection(alone, params);
    const startedAt = performance.now();
    try {
      return await connection.rows(query, params, meter);
    } finally {
      this.record(query, params, performance.now() - startedAt);
    }
  }

  async run(query: Query, params: readonly unknown[]): Promise<number> {
    const connection = await this.connection(false, params);
    const startedAt = performance.now();
    try {
      return await connection.run(query, params);
    } finally {
      this.record(query, params, performance.now() - startedAt);
    }
  }

  change<T>(attempt: Attempt, run: () => Promise<T>): Promise<T> {
    return this.options.watcher ? this.options.watcher.change(attempt, run) : run();
  }

  /** Starts the transaction now, and not at its first statement. */
  async begin(): Promise<void> {
    await this.connection(false, []);
  }

  async drizzle(): Promise<unknown> {
    return (await this.connection(false, [])).drizzle(this.engine.tables.options);
  }

  /** Returns the commit's `Ambo-Position`, if it has one. */
  async commit(): Promise<string | undefined> {
    if (!this.options.write || !this.beginning) return undefined;
    const connection = await this.beginning;
    this.requireOpen();
    return connection.commit();
  }

  /** Rolls back whatever was not committed. */
  async release(): Promise<void> {
    if (this.ended) return;
    this.ended = true;
    await this.connecting?.then(release, ignore);
  }

  requireOpen(): void {
    if (this.ended) throw endedError();
  }

  private connection(alone: boolean, params: readonly unknown[]): Promise<Connection> {
    this.requireOpen();
    const { database } = this.engine;
    if (params.length > database.dialect.maxParameters) {
      throw new AmboError(
        "LIMIT_EXCEEDED",
        "The filter has more values than the database takes in one statement. Split it.",
      );
    }
    const { watcher } = this.options;
    this.connecting ??= watcher
      ? watcher.connecting().then(() => database.connect(this.options))
      : database.connect(this.options);
    if (alone && !this.options.write && !this.beginning) return this.connecting;
    this.beginning ??= this.connecting.then(async (connection) => {
      await connection.begin();
      return connection;
    });
    return this.beginning;
  }

  private record({ text }: Query, params: readonly unknown[], elapsed: number): void {
    const { explain, requestId } = this.options;
    const ms = Math.round(elapsed * 1000) / 1000;
    explain?.push({ sql: text, params: params.map(asJson), ms });
    if (ms >= this.engine.slowQueryMs) this.engine.log.warn({ requestId, sql: text, ms }, "slow statement");
  }
}

export function endedError(): Error {
  return new Error("This unit of work has ended. Await all of its work before returning.");
}

function release(connection: Connection): Promise<void> {
  return connection.release();
}

function ignore(): void {}

function asJson(param: unknown): unknown {
  if (typeof param === "bigint") return wireInteger(param);
  if (Array.isArray(param)) return param.map(asJson);
  return Buffer.isBuffer(param) ? param.toString("base64") : param;
}
