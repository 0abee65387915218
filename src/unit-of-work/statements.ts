import type { SQL } from "drizzle-orm";
import { Deadline } from "../common/deadline.js";
import type { Runner } from "../execute/backend.js";
import type { Query } from "../sql/compile/query.js";
import type { Engine } from "./engine.js";
import { Transaction } from "./transaction.js";

/** Ambo's own SQL, on one transaction and under the login role. */
export class Statements {
  private readonly engine: Engine;
  private readonly runner: Runner;

  constructor(engine: Engine, transaction: Transaction) {
    this.engine = engine;
    this.runner = transaction.asSystem();
  }

  rows(statement: SQL): Promise<unknown[][]> {
    return this.runner.rows(...this.rendered(statement));
  }

  run(statement: SQL): Promise<number> {
    return this.runner.run(...this.rendered(statement));
  }

  private rendered(statement: SQL): [Query, unknown[]] {
    const { sql: text, params } = this.engine.database.dialect.render(statement);
    return [{ text, once: true }, params];
  }
}

/** Runs `use` in a transaction that belongs to no request. */
export async function transact<T>(
  engine: Engine,
  use: (statements: Statements) => Promise<T>,
  {
    write = true,
    deadline = new Deadline(engine.limits.timeoutMs),
    isolation = "snapshot" as Transaction["isolation"],
  } = {},
): Promise<T> {
  const transaction = new Transaction(engine, { write, deadline });
  transaction.isolation = isolation;
  try {
    await transaction.begin();
    const result = await use(new Statements(engine, transaction));
    await transaction.commit();
    return result;
  } finally {
    await transaction.release();
  }
}

/** Returns what `read` finds in one of Ambo's tables, after `create` has made the table if need be. */
export async function readOrCreate<T>(
  engine: Engine,
  read: (statements: Statements) => Promise<T>,
  create: (statements: Statements) => Promise<unknown>,
): Promise<T> {
  // Reading first needs neither the right to create tables nor a turn to write.
  try {
    return await transact(engine, read, { write: false });
  } catch {
    // Two processes may create it at once. The loser's error matters only if there is still no table.
    const failure = await transact(engine, create).then(
      () => undefined,
      (error: unknown) => error,
    );
    return transact(engine, read).catch((error: unknown) => Promise.reject(failure ?? error));
  }
}
