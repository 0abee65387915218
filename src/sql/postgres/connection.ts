import type pg from "pg";
import { AmboError } from "../../common/errors.js";
import type { Meter, Query } from "../compile/query.js";
import type { Committed, Connection, DrizzleOptions, Statements } from "../driver/database.js";
import { drizzleOver } from "./drizzle.js";
import { type Constraints, translateError, unavailable, unknownCommit } from "./errors.js";
import type { Outcome, StepResult } from "./exchange.js";
import { AFTER_COMMIT, writePosition } from "./position.js";
import type { Router } from "./router.js";
import type { Lease } from "./server.js";
import { CANCELLED, IN_FAILED_TRANSACTION, isConnectionLost, isStaleStatement, stateOf } from "./states.js";
import { mishapOf, planTrip, type TransactionState, type Traveller, type Trip } from "./trip.js";

interface Loan extends Traveller {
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
  private transaction: TransactionState = "none";
  /** The last call in the queue. It never rejects. */
  private queue: Promise<unknown> | undefined;
  private running:
    | { readonly outcome: Promise<unknown>; readonly abandon: ((reason: Error) => void) | undefined }
    | undefined;
  private interrupting: Promise<void> | undefined;
  /** What aborted the transaction, which the server then refuses every statement for. */
  private failure: Error | undefined;
  private position: string | undefined;
  private released = false;

  constructor(loan: Loan, lease: Lease) {
    this.loan = loan;
    this.lease = lease;
    this.stopListening = loan.options.deadline.onAbort((reason) => this.interrupt(reason));
  }

  async begin(): Promise<void> {
    this.transaction = "wanted";
  }

  async rows(query: Query, values: readonly unknown[], meter?: Meter, asSystem = false): Promise<unknown[][]> {
    return ((await this.inTurn(() => this.travel({ query, values, meter, asSystem }))) as StepResult).rows;
  }

  async run(query: Query, values: readonly unknown[], asSystem = false): Promise<number> {
    const { tag } = (await this.inTurn(() => this.travel({ query, values, asSystem }))) as StepResult;
    return Number(tag.slice(tag.lastIndexOf(" ") + 1));
  }

  drizzle(options: DrizzleOptions, asSystem = false): unknown {
    return drizzleOver((config, params) => this.inTurn(() => this.usersQuery(config, params, asSystem)), options);
  }

  asSystem(): Statements {
    return {
      rows: (query, values, meter) => this.rows(query, values, meter, true),
      run: (query, values) => this.run(query, values, true),
      drizzle: (options) => this.drizzle(options, true),
    };
  }

  commit(): Promise<string | undefined> {
    return this.inTurn(async () => {
      if (this.transaction === "open") await this.travel({ values: [], asSystem: false, commits: true });
      else this.usable();
      this.transaction = "committed";
      return this.position;
    });
  }

  async commitWith(query: Query, values: readonly unknown[]): Promise<Committed> {
    const result = await this.inTurn(() => this.travel({ query, values, asSystem: false, commits: true }));
    return { rows: (result as StepResult).rows, position: this.position };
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
    if (this.loan.options.write) await ending;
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
    this.loan.options.deadline.check();
    if (!this.lease || ((this.transaction === "open" || this.failure) && !this.lease.session.alive)) {
      throw this.failure ?? unavailable(new Error("The connection was lost."));
    }
    if (this.transaction === "open" && this.lease.session.client.getTransactionStatus() === "I") {
      throw this.failure ?? new Error("The transaction was ended by a statement of the user's own.");
    }
    return this.lease;
  }

  /** The first trip is made once more after a mishap: nothing has been seen or kept yet. */
  private async travel(trip: Trip, mayRetry = true): Promise<StepResult | undefined> {
    const lease = this.usable();
    const { session, server } = lease;
    const isFirst = this.transaction !== "open";
    const { steps, statementAt } = planTrip(trip, this.loan, this.transaction, session);
    if (steps.length === 0) return undefined;
    if (this.transaction === "wanted") this.transaction = "open";
    session.unconfirmed = false;
    const sent = trip.meter ? session.sendMetered(steps, trip.meter) : session.send(steps);
    const outcome = await this.watch(sent, !trip.commits);
    const { results, error } = outcome;
    if (error instanceof AmboError) {
      this.failure = error;
      throw error;
    }
    const mishap = error && mishapOf(outcome, this.loan.options.write);
    if (mishap === "stale") server.forgetStatements(error);
    if (mishap === "demoted") server.retireSessions(session);
    if (mishap === "lost") {
      session.destroy();
      this.loan.router.reportFailure(server, error);
    }
    // Only an error of the server's own shows that it stopped short of the commit.
    const commitAt = steps.length - 2;
    if (trip.commits && (results.length >= commitAt || !stateOf(error))) {
      await this.settleCommit(outcome, commitAt, lease);
    } else if (error) {
      // An unlogged table is on the primary alone, so a read that meets one moves there even after it has begun.
      if (!mishap || !mayRetry || !(isFirst || mishap === "unlogged")) {
        const params = results.length === statementAt ? trip.values : [];
        throw this.translate(error, params, { isStale: mishap === "stale", isGenerated: true });
      }
      await this.leaseAnew(mishap === "replay" || mishap === "unlogged");
      return this.travel(trip, false);
    }
    return results[statementAt];
  }

  /** Throws unless the commit is known to have been kept. */
  private async settleCommit({ results, error }: Outcome, at: number, { session }: Lease): Promise<void> {
    this.transaction = "committed";
    const commit = results[at];
    if (session.unconfirmed) throw unknownCommit(new Error("No synchronous standby confirmed the commit in time."));
    if (!commit) throw isConnectionLost(error) ? unknownCommit(error) : this.translate(error, []);
    if (commit.tag !== "COMMIT") throw this.failure ?? new Error("The transaction was rolled back.");
    const position = isStaleStatement(error) ? (await session.send([AFTER_COMMIT])).results[0] : results[at + 1];
    this.position = position && writePosition(position.rows[0]?.[0] as string);
  }

  private async usersQuery(config: pg.QueryConfig, params: unknown[], asSystem: boolean): Promise<unknown> {
    // An identity lasts only as long as a transaction.
    if (this.transaction === "none") this.transaction = "wanted";
    await this.travel({ values: [], asSystem, before: config.text });
    const { session, server } = this.usable();
    // A name would leave a statement on the session that nothing bounds.
    const outcome = session.client.query({ ...config, name: "" }, params).then(
      (result) => ({ result, error: undefined }),
      (error: unknown) => ({ result: undefined, error }),
    );
    const { result, error } = await this.watch(outcome, true);
    if (!error) return result;
    const mishap = mishapOf({ error: error as Error }, this.loan.options.write);
    if (mishap === "demoted") server.retireSessions(session);
    if (mishap === "unlogged" && !this.loan.router.isPrimary(server)) {
      await this.leaseAnew(true);
      return this.usersQuery(config, params, asSystem);
    }
    // The driver also fails, with the connection intact, on a parameter that it cannot convert.
    throw stateOf(error) || !session.alive ? this.translate(error, params) : error;
  }

  /** Settles as `outcome` does. Past the deadline a commit is cancelled but not abandoned, since only the server knows if it was in time. */
  private watch<T>(outcome: Promise<T>, mayAbandon: boolean): Promise<T> {
    return new Promise((resolve, reject) => {
      this.running = { outcome, abandon: mayAbandon ? reject : undefined };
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

  private translate(
    error: unknown,
    params: readonly unknown[],
    statement?: { isStale: boolean; isGenerated: boolean },
  ): Error {
    const { options, constraints } = this.loan;
    if (stateOf(error) === CANCELLED) options.deadline.check();
    if (stateOf(error) === IN_FAILED_TRANSACTION && this.failure) return this.failure;
    this.failure = translateError(error, { write: options.write, constraints, params, ...statement });
    return this.failure;
  }

  private async leaseAnew(onPrimary: boolean): Promise<void> {
    const { options, router, place } = this.loan;
    await this.endLease();
    this.lease = await router.lease({
      primaryOnly: options.write || onPrimary,
      deadline: options.deadline,
      position: place,
    });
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
