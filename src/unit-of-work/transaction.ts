import type { Deadline } from "../deadline.js";
import { AmboError } from "../errors.js";
import { wireInteger } from "../model/values/numbers.js";
import type { Connection, Query } from "../sql/database.js";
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
}

/** A unit of work's one connection: taken on first use, and ended once. */
export class Transaction {
  private readonly engine: Engine;
  private readonly options: TransactionOptions;
  private connecting: Promise<Connection> | undefined;
  private beginning: Promise<Connection> | undefined;
  private ended = false;

  constructor(engine: Engine, options: TransactionOptions) {
    this.engine = engine;
    this.options = options;
  }

  /** `alone` says that no other statement will follow, so that a read needs no snapshot around it. */
  async rows(query: Query, params: readonly unknown[], alone = false): Promise<unknown[][]> {
    const connection = await this.connection(alone, params);
    const startedAt = performance.now();
    try {
      return await connection.rows(query, params);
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

  async drizzle(): Promise<unknown> {
    return (await this.connection(false, [])).drizzle(this.engine.tables.schema);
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
    if (this.ended) throw new Error("This unit of work has ended. Await all of its work before returning.");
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
    this.connecting ??= database.connect(this.options);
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

function release(connection: Connection): Promise<void> {
  return connection.release();
}

function ignore(): void {}

function asJson(param: unknown): unknown {
  if (typeof param === "bigint") return wireInteger(param);
  if (Array.isArray(param)) return param.map(asJson);
  return Buffer.isBuffer(param) ? param.toString("base64") : param;
}
