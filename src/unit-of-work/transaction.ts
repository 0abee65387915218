import type { Deadline } from "../common/deadline.js";
import { AmboError } from "../common/errors.js";
import type { Attempt, Runner } from "../execute/backend.js";
import type { LoneWrite } from "../execute/write/lone-write.js";
import { wireInteger } from "../model/values/numbers.js";
import type { Meter, Query } from "../sql/compile/query.js";
import {
  type Caller,
  type Connection,
  type ConnectOptions,
  type Statements,
  TransientConflict,
} from "../sql/driver/database.js";
import type { Engine } from "./engine.js";
import { commitAlone } from "./lone-commit.js";

export interface ExplainedStatement {
  readonly sql: string;
  readonly params: readonly unknown[];
  readonly ms: number;
}

export interface TransactionOptions {
  readonly write: boolean;
  readonly deadline: Deadline;
  /** Whom the policies judge. Undefined is the system, which they do not bind. */
  readonly caller?: Caller | undefined;
  readonly requestId?: string | undefined;
  /** The client's `Ambo-Position`. */
  readonly position?: string | undefined;
  /** Collects the statements, for Explain. */
  readonly explain?: ExplainedStatement[] | undefined;
  /** Told of each statement when it ends, for traces. */
  readonly onStatement?: ((sql: string, ms: number) => void) | undefined;
  readonly watcher?: Watcher | undefined;
}

/** Follows the transaction of a database that is a store, so that its commit can be undone. */
export interface Watcher {
  /** Awaited before the connection is taken. */
  connecting(): Promise<void>;
  change<T>(attempt: Attempt, run: () => Promise<T>): Promise<T>;
}

/** The `cause` of a `CONFLICT` for work that began on the latest commits, and turned out to need a snapshot. */
export class SnapshotNeeded extends TransientConflict {}

/** A transaction's statements under one database role. */
export interface Role extends Runner {
  drizzle(): Promise<unknown>;
}

/** A unit of work's one connection: taken on first use, and ended once. Its own statements run as the caller. */
export class Transaction implements Role {
  /** Set it before the first statement. */
  isolation: NonNullable<ConnectOptions["isolation"]> = "snapshot";
  /** One for each table and kind of statement, to explain a constraint that fails at the commit. */
  readonly attempts: Attempt[] = [];
  private readonly engine: Engine;
  private readonly options: TransactionOptions;
  private connecting: Promise<Connection> | undefined;
  private beginning: Promise<Connection> | undefined;
  private system: Role | undefined;
  private position: string | undefined;
  private ended = false;

  constructor(engine: Engine, options: TransactionOptions) {
    this.engine = engine;
    this.options = options;
  }

  rows(query: Query, params: readonly unknown[], alone = false, meter?: Meter): Promise<unknown[][]> {
    return this.timed(query, params, alone, (connection) => connection.rows(query, params, meter));
  }

  run(query: Query, params: readonly unknown[]): Promise<number> {
    return this.timed(query, params, false, (connection) => connection.run(query, params));
  }

  change<T>(attempt: Attempt, run: () => Promise<T>): Promise<T> {
    const { entity, filter, rows } = attempt;
    const isAlike = (it: Attempt): boolean =>
      it.entity === entity && !it.filter === !filter && !it.rows[0] === !rows[0];
    if (!this.attempts.some(isAlike)) this.attempts.push({ ...attempt, rows: rows.slice(0, 1) });
    return this.options.watcher ? this.options.watcher.change(attempt, run) : run();
  }

  async drizzle(): Promise<unknown> {
    return (await this.connection(false, [])).drizzle(this.engine.tables.options);
  }

  /** The same transaction under the login role, which is the only one unless the database has row security. */
  asSystem(): Role {
    if (!this.engine.database.rowSecurity || !this.options.caller) return this;
    const login = (connection: Connection): Statements => connection.asSystem?.() ?? connection;
    this.system ??= {
      rows: (query, params, alone = false, meter) =>
        this.timed(query, params, alone, (connection) => login(connection).rows(query, params, meter)),
      run: (query, params) => this.timed(query, params, false, (connection) => login(connection).run(query, params)),
      change: (attempt, run) => this.change(attempt, run),
      drizzle: async () => login(await this.connection(false, [])).drizzle(this.engine.tables.options),
    };
    return this.system;
  }

  /** Keeps others' commits out of the transaction, or throws where it has begun without. */
  requireSnapshot(): void {
    if (this.isolation === "snapshot") return;
    if (this.connecting)
      throw new AmboError("CONFLICT", "The request must start again.", { cause: new SnapshotNeeded() });
    this.isolation = "snapshot";
  }

  /** Runs and commits a write in place of the transaction. Undefined where it did not go plainly, and nothing was kept. */
  async commitAlone(write: LoneWrite): Promise<object | undefined> {
    if (write.params.length > this.engine.dialect.maxParameters) return undefined;
    const committed = await commitAlone(this.engine, this.options, write, (ms) =>
      this.record(write.query, write.params, ms),
    );
    this.position = committed?.position;
    return committed?.answer;
  }

  /** Starts the transaction now, and not at its first statement. */
  async begin(): Promise<void> {
    await this.connection(false, []);
  }

  /** Returns the commit's `Ambo-Position`, if it has one. */
  async commit(): Promise<string | undefined> {
    if (!this.options.write || !this.beginning) return this.position;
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
    const options = this.isolation === "snapshot" ? this.options : { ...this.options, isolation: this.isolation };
    this.connecting ??= watcher
      ? watcher.connecting().then(() => database.connect(options))
      : database.connect(options);
    if (alone && !this.options.write && !this.beginning) return this.connecting;
    this.beginning ??= this.connecting.then(async (connection) => {
      await connection.begin();
      return connection;
    });
    return this.beginning;
  }

  private async timed<T>(
    query: Query,
    params: readonly unknown[],
    alone: boolean,
    send: (connection: Connection) => Promise<T>,
  ): Promise<T> {
    const connection = await this.connection(alone, params);
    const startedAt = performance.now();
    try {
      return await send(connection);
    } finally {
      this.record(query, params, performance.now() - startedAt);
    }
  }

  private record({ text }: Query, params: readonly unknown[], elapsed: number): void {
    const { explain, requestId } = this.options;
    const ms = Math.round(elapsed * 1000) / 1000;
    this.options.onStatement?.(text, elapsed);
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
