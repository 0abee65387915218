import { createRequire } from "node:module";
import type { Casing } from "drizzle-orm";
import type pg from "pg";
import { AmboError } from "../../common/errors.js";
import type { Meter, Query } from "../compile/query.js";
import type { Connection, ConnectOptions } from "../driver/database.js";
import { drizzleOver } from "./drizzle.js";
import {
  CANCELLED,
  type Constraints,
  IN_FAILED_TRANSACTION,
  isConnectionLost,
  isRace,
  isStaleStatement,
  stateOf,
  translateError,
  unavailable,
  unknownCommit,
} from "./errors.js";
import type { Parameter, Step, StepResult } from "./exchange.js";
import { AFTER_COMMIT, writePosition } from "./position.js";
import type { Router } from "./router.js";
import type { Lease } from "./server.js";
import { plainStep } from "./session.js";
import { statementFor, unnamed } from "./statements.js";
import { Unstorable } from "./values.js";

const BEGIN_READ = plainStep("begin isolation level repeatable read read only");
const BEGIN_WRITE = {
  snapshot: plainStep("begin isolation level repeatable read"),
  latest: plainStep("begin isolation level read committed"),
};
const COMMIT = plainStep("commit");

const { prepareValue } = createRequire(import.meta.url)("pg/lib/utils.js") as {
  prepareValue: (value: unknown) => Parameter;
};

interface Loan extends ConnectOptions {
  readonly router: Router;
  readonly constraints: Constraints;
  /** `position`, as a number. */
  readonly place: bigint;
}

/** One unit of work's hold on a session. `begin` costs no round trip: it goes with the first statement. */
export class PostgresConnection implements Connection {
  private readonly loan: Loan;
  private readonly stopListening: () => void;
  private lease: Lease | undefined;
  private transaction: "none" | "wanted" | "open" | "committed" = "none";
  /** The last call in the queue. It never rejects. */
  private queue: Promise<unknown> | undefined;
  private running: { readonly outcome: Promise<unknown>; readonly abandon?: (reason: Error) => void } | undefined;
  private interrupting: Promise<void> | undefined;
  /** What aborted the transaction, which the server then refuses every statement for. */
  private failure: Error | undefined;
  private released = false;

  constructor(loan: Loan, lease: Lease) {
    this.loan = loan;
    this.lease = lease;
    this.stopListening = loan.deadline.onAbort((reason) => this.interrupt(reason));
  }

  async begin(): Promise<void> {
    this.transaction = "wanted";
  }

  async rows(query: Query, params: readonly unknown[], meter?: Meter): Promise<unknown[][]> {
    return (await this.inTurn(() => this.statement(query, params, meter))).rows;
  }

  async run(query: Query, params: readonly unknown[]): Promise<number> {
    const { tag } = await this.inTurn(() => this.statement(query, params));
    return Number(tag.slice(tag.lastIndexOf(" ") + 1));
  }

  drizzle(schema: Record<string, unknown> | undefined, casing?: Casing): unknown {
    return drizzleOver((config, params) => this.inTurn(() => this.usersQuery(config, params)), schema, casing);
  }

  commit(): Promise<string | undefined> {
    return this.inTurn(async () => {
      const { session } = this.usable();
      if (this.transaction !== "open") {
        this.transaction = "committed";
        return undefined;
      }
      session.unconfirmed = false;
      const outcome = session.send([COMMIT, AFTER_COMMIT]);
      // Past the deadline a commit is cancelled but not abandoned, since only the server knows if it was in time.
      this.running = { outcome };
      const { results, error } = await outcome;
      this.running = undefined;
      this.transaction = "committed";
      if (error && isConnectionLost(error)) session.destroy();
      const [commit, position] = results;
      if (session.unconfirmed) throw unknownCommit(new Error("No synchronous standby confirmed the commit in time."));
      if (commit?.tag === "COMMIT") return position && writePosition(position.rows[0]?.[0] as string);
      if (commit) throw this.failure ?? new Error("The transaction was rolled back.");
      throw isConnectionLost(error) ? unknownCommit(error) : this.translate(error, []);
    });
  }

  /** Only a writer's rollback is waited for, since it frees locks. */
  async release(): Promise<void> {
    if (this.released) return;
    this.released = true;
    if (!this.queue && this.transaction !== "open" && !this.interrupting) {
      this.stopListening();
      this.lease?.giveBack();
      return;
    }
    const ending = (async () => {
      await this.queue;
      await this.endLease();
      this.stopListening();
    })();
    if (this.loan.write) await ending;
  }

  private inTurn<T>(call: () => Promise<T>): Promise<T> {
    const result = this.queue ? this.queue.then(call) : call();
    const leave = (): void => {
      if (this.queue === queue) this.queue = undefined;
    };
    const queue = result.then(leave, leave);
    this.queue = queue;
    return result;
  }

  private usable(): Lease {
    if (this.released || this.transaction === "committed") throw new Error("This unit of work has ended.");
    this.loan.deadline.check();
    if (!this.lease || ((this.transaction === "open" || this.failure) && !this.lease.session.alive)) {
      throw this.failure ?? unavailable(new Error("The connection was lost."));
    }
    if (this.transaction === "open" && this.lease.session.client.getTransactionStatus() === "I" && !this.failure) {
      throw new Error("The transaction was ended by a statement of the user's own.");
    }
    return this.lease;
  }

  /** The first statement is tried once more if it fails through no fault of its own: nothing has been seen or kept yet. */
  private async statement(
    query: Query | undefined,
    values: readonly unknown[],
    meter?: Meter,
    mayRetry = true,
  ): Promise<StepResult> {
    const { session, server } = this.usable();
    const { router, write, deadline, place } = this.loan;
    const isFirst = this.transaction !== "open";
    const steps: Step[] = [];
    if (this.transaction === "wanted") steps.push(write ? BEGIN_WRITE[this.loan.isolation ?? "snapshot"] : BEGIN_READ);
    if (isFirst) steps.push(...session.preamble);
    if (query) {
      const statement = session.keepsState ? statementFor(query, values) : unnamed(query.text);
      steps.push({ statement, params: values.map(parameterOf) });
    }
    if (this.transaction === "wanted") this.transaction = "open";
    const { results, error } = await this.watch(meter ? session.sendMetered(steps, meter) : session.send(steps));
    if (!error) return results.at(-1) as StepResult;
    if (error instanceof AmboError) {
      this.failure = error;
      throw error;
    }

    if (isStaleStatement(error)) server.forgetStatements(error);
    if (isConnectionLost(error)) {
      session.destroy();
      router.reportFailure(server, error);
    }
    // A read loses a race only on a replica, to replay.
    const isBlameless = isConnectionLost(error) || isStaleStatement(error) || (isRace(error) && !write);
    if (!isFirst || !mayRetry || !isBlameless) throw this.translate(error, values);
    await this.endLease();
    this.lease = await router.lease({ primaryOnly: write || isRace(error), deadline, position: place });
    return this.statement(query, values, meter, false);
  }

  private async usersQuery(config: pg.QueryConfig, params: unknown[]): Promise<unknown> {
    if (this.transaction === "wanted") await this.statement(undefined, []);
    // A name would leave a statement on the session that nothing bounds.
    const answer = this.usable().session.client.query({ ...config, name: "" }, params);
    const outcome = answer.then(
      (result) => ({ result, error: undefined }),
      (error: unknown) => ({ result: undefined, error }),
    );
    const { result, error } = await this.watch(outcome);
    if (!error) return result;
    // The driver also fails, with the connection intact, on a parameter that it cannot convert.
    throw stateOf(error) || !this.lease?.session.alive ? this.translate(error, params) : error;
  }

  /** Settles as `outcome` does, or rejects as soon as the request must stop. */
  private watch<T>(outcome: Promise<T>): Promise<T> {
    return new Promise((resolve, abandon) => {
      this.running = { outcome, abandon };
      void outcome.then((settled) => {
        this.running = undefined;
        resolve(settled);
      });
    });
  }

  private interrupt(reason: AmboError): void {
    const { running, lease } = this;
    if (!running || !lease) return;
    running.abandon?.(reason);
    this.interrupting = lease.session.interrupt(running.outcome).then((answered) => {
      if (!answered) this.loan.router.reportFailure(lease.server, new Error("It did not stop a statement when asked."));
    });
  }

  private translate(error: unknown, params: readonly unknown[]): Error {
    const { write, constraints, deadline } = this.loan;
    if (stateOf(error) === CANCELLED) deadline.check();
    if (stateOf(error) === IN_FAILED_TRANSACTION && this.failure) return this.failure;
    this.failure = translateError(error, { write, constraints, params });
    return this.failure;
  }

  private async endLease(): Promise<void> {
    const { lease } = this;
    this.lease = undefined;
    await this.interrupting;
    if (this.transaction === "open") {
      this.transaction = "wanted";
      await lease?.session.rollBack();
    }
    lease?.giveBack();
  }
}

function parameterOf(value: unknown): Parameter {
  if (typeof value === "string") return value;
  if (value instanceof Unstorable) throw value.error;
  return prepareValue(value);
}
