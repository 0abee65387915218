import type { Meter, Query } from "../compile/query.js";
import type { ConnectOptions } from "../driver/database.js";
import type { Outcome, Step } from "./exchange.js";
import { AFTER_COMMIT, AFTER_COMMIT_PREPARED } from "./position.js";
import type { Acting } from "./row-security.js";
import { plainStep, type Session } from "./session.js";
import { statementFor, unnamed } from "./statements.js";
import { isConnectionLost, isRace, isStaleStatement, isUnlogged, READ_ONLY, stateOf } from "./states.js";
import { parameterOf } from "./values.js";

const BEGIN_READ = plainStep("begin isolation level repeatable read read only");
const BEGIN_WRITE = {
  snapshot: plainStep("begin isolation level repeatable read"),
  latest: plainStep("begin isolation level read committed"),
};
const COMMIT = plainStep("commit");

export type TransactionState = "none" | "wanted" | "open" | "committed";

/** One round trip: whatever the transaction still needs first, then a statement, a commit, or both. */
export interface Trip {
  readonly query?: Query;
  readonly values: readonly unknown[];
  readonly meter?: Meter | undefined;
  readonly asSystem: boolean;
  /** The user's own SQL, which this trip only prepares the way for. */
  readonly before?: string;
  readonly commits?: boolean;
}

export interface Traveller {
  readonly options: ConnectOptions;
  /** Only under row security, for a unit of work that has a caller. */
  readonly acting: Acting | undefined;
}

/** A commit and the question for its position are the last two steps. `statementAt` is the last step before any commit's. */
export function planTrip(
  { query, values, asSystem, before, commits }: Trip,
  { options, acting }: Traveller,
  transaction: TransactionState,
  { keepsState, preamble }: Session,
): { steps: Step[]; statementAt: number } {
  const params = values.map(parameterOf);
  const steps: Step[] = [];
  const add = (step: Step | undefined): unknown => step && steps.push(step);
  if (transaction === "wanted") add(options.write ? BEGIN_WRITE[options.isolation ?? "snapshot"] : BEGIN_READ);
  if (transaction !== "open") {
    steps.push(...preamble);
    acting?.reset();
  }
  const text = query?.text ?? before;
  if (text !== undefined) add(acting?.before(text, asSystem, keepsState));
  if (query) {
    const role = asSystem ? undefined : acting?.identity.role;
    add({ statement: keepsState ? statementFor(query, values, role) : unnamed(query.text), params });
  }
  const statementAt = steps.length - 1;
  if (commits) {
    add(acting?.beforeCommit(keepsState));
    steps.push(COMMIT, keepsState ? AFTER_COMMIT_PREPARED : AFTER_COMMIT);
  }
  return { steps, statementAt };
}

/** A failure through no fault of the statement's own, after which the same trip may succeed. */
type Mishap = "lost" | "stale" | "demoted" | "replay" | "unlogged";

export function mishapOf({ error, wasPrepared }: Omit<Outcome, "results">, write: boolean): Mishap | undefined {
  if (isConnectionLost(error)) return "lost";
  if (isStaleStatement(error, wasPrepared)) return "stale";
  if (write) return stateOf(error) === READ_ONLY ? "demoted" : undefined;
  // A read loses a race only on a replica, to replay.
  return isRace(error) ? "replay" : isUnlogged(error) ? "unlogged" : undefined;
}
