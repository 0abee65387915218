import type pg from "pg";
import { AmboError, messageOf, quoted, SetupError } from "../../common/errors.js";
import type { TableName } from "../../model/model.js";
import { type BrokenConstraint, ConstraintFailure, TransientConflict } from "../driver/database.js";
import { CANCELLED, isConnectionLost, isRace, isRaised, NOT_ALLOWED, READ_ONLY, routineOf, stateOf } from "./states.js";

/** The served table and the columns behind a constraint or, under no name, behind a partition. By `constraintId`. */
export type Constraints = ReadonlyMap<string, { readonly table: TableName; readonly columns: readonly string[] }>;

interface ErrorContext {
  readonly write: boolean;
  readonly params: readonly unknown[];
  readonly constraints: Constraints;
  /** The prepared statement was at fault, and has been forgotten. */
  readonly isStale?: boolean;
  /** Ambo wrote the statement from the model, so what it names did exist. */
  readonly isGenerated?: boolean;
}

/** No such column, table, type, function or schema. */
const MISSING_OBJECT = /^(42703|42P01|42704|42883|3F000)$/;
const SYNTAX_ERROR = "42601";
const SHORTAGES: Record<string, string> = {
  53100: "The database's disk is full, and nothing was saved. Free some space there, then try again.",
  53200: "The database ran out of memory. Ask for less, or try again shortly.",
};
const CONSTRAINT_KINDS: Record<string, BrokenConstraint["kind"]> = {
  23505: "unique",
  23502: "notNull",
  23503: "foreignKey",
  23001: "foreignKey",
};

export function constraintId(schema: string | undefined, table: string | undefined, name: string | undefined): string {
  return JSON.stringify([schema, table, name ?? ""]);
}

/** The driver's error as the log may hold it. Its detail and context, and some messages, quote rows and parameters. */
export function loggable(error: unknown): Error {
  const { code } = error as { code?: string };
  const quotesValues = /^(22|P0)/.test(stateOf(error)) || isRaised(error);
  const message = quotesValues ? `PostgreSQL refused a value (SQLSTATE ${code}).` : messageOf(error) || String(code);
  return Object.assign(new Error(message), { code });
}

export function unavailable(error: unknown): AmboError {
  return new AmboError("UNAVAILABLE", "The database cannot be reached. Try again shortly.", { cause: loggable(error) });
}

export function unknownCommit(error: unknown): AmboError {
  const message =
    "The database did not confirm the commit, so the changes may or may not have been saved. Check before sending them again.";
  return new AmboError("UNAVAILABLE", message, { cause: loggable(error) });
}

/** The error that a driver's error stands for, or its loggable part where the client is owed no more than `INTERNAL`. */
export function translateError(error: unknown, context: ErrorContext): Error {
  if (isConnectionLost(error)) return unavailable(error);
  const state = stateOf(error);
  const cause = loggable(error);
  const shown = (code: AmboError["code"], message: string): AmboError => new AmboError(code, message, { cause });
  if (state === NOT_ALLOWED) {
    return routineOf(error) === "ExecWithCheckOptions"
      ? shown("FORBIDDEN", "A row policy of the database refuses this row.")
      : shown("FORBIDDEN", "The database does not allow the request's role to do this.");
  }
  if (state.startsWith("23") || (isRaised(error) && !/^(40|53)/.test(state))) {
    const broken = brokenConstraint(error as pg.DatabaseError, context.constraints);
    return context.write || !broken.raised ? new ConstraintFailure(broken, cause) : refusedRead(broken.raised, cause);
  }
  if (isRace(error) || context.isStale) {
    return new AmboError(
      "CONFLICT",
      "The request collided with another change, and nothing was saved. Send it again.",
      {
        cause: new TransientConflict(cause.message, { cause }),
      },
    );
  }
  if (state.startsWith("54") || state === "2201B") {
    return shown("LIMIT_EXCEEDED", "The request is more than PostgreSQL takes in one statement or value. Simplify it.");
  }
  // Types such as ltree and tsquery report text that they cannot read as a syntax error, at no place in the statement.
  const isUnreadable =
    state === SYNTAX_ERROR &&
    context.isGenerated &&
    !(error as pg.DatabaseError).position &&
    !(error as pg.DatabaseError).internalPosition;
  if (state.startsWith("22") || isUnreadable) {
    const message = refusedValue(error as pg.DatabaseError, context);
    return message ? shown("BAD_INPUT", message) : cause;
  }
  if (state === CANCELLED) {
    return shown("TIMEOUT", "The database stopped the statement, as its statement_timeout may. Ask for less.");
  }
  if (state === READ_ONLY) {
    return context.write
      ? shown("UNAVAILABLE", "The database takes no writes just now. Try again shortly.")
      : shown("FORBIDDEN", "A query cannot write: use a mutation.");
  }
  if (/^(53|55P03)/.test(state)) {
    return shown("UNAVAILABLE", SHORTAGES[state] ?? "The database is too busy. Try again shortly.");
  }
  // A position is in the statement's own text, and not in a trigger's or a function's.
  if (context.isGenerated && MISSING_OBJECT.test(state) && (error as pg.DatabaseError).position) {
    const missing = cause.message.replace(/ t\d+\.(\S+)/, ' "$1"');
    return shown(
      "UNAVAILABLE",
      `The database's schema has changed since the gateway read it: ${missing}. Reload or restart the gateway.`,
    );
  }
  return cause;
}

/** The function's own message may quote any row, so only its name and its SQLSTATE are passed on. */
function refusedRead({ state, by }: NonNullable<BrokenConstraint["raised"]>, cause: Error): AmboError {
  const who = by && /^\w+$/.test(by) ? `The database's function "${by}"` : "A function in the database";
  const message = `${who} refused the query, with SQLSTATE ${state}.`;
  return new AmboError("CONSTRAINT_VIOLATION", message, { cause, extensions: { sqlState: state } });
}

/** The server's own message may quote stored data, so it is never passed on. Nothing where the request is not at fault. */
function refusedValue(
  { code, where, routine, message }: pg.DatabaseError,
  { params, write }: ErrorContext,
): string | undefined {
  const number = /\$(\d+)(?: = '.*')?$/s.exec(where ?? "")?.[1];
  const param = number === undefined ? undefined : params[Number(number) - 1];
  if (param !== undefined) return `The database cannot read ${quoted(param)} as a value of its column's type.`;
  // PostgreSQL's list of zones may be older than Node's.
  const zone =
    code === "22023" &&
    /zone/i.test(routine ?? "") &&
    params.find((it) => typeof it === "string" && message.includes(`"${it}"`));
  if (zone) return `The database does not know the time zone ${quoted(zone)}.`;
  if (code === "22003") return "A number or a sum is too large for its type.";
  if (write || /^(22P0[25]|2200[789]|22021|42601)$/.test(code ?? "")) return "A value does not fit its column's type.";
  return undefined;
}

function brokenConstraint(error: pg.DatabaseError, constraints: Constraints): BrokenConstraint {
  const { code = "", schema, table: name, column, constraint } = error;
  const known = constraints.get(constraintId(schema, name, constraint));
  const table =
    (known ?? constraints.get(constraintId(schema, name, "")))?.table ?? (name ? { schema, name } : undefined);
  return {
    kind: CONSTRAINT_KINDS[code] ?? "check",
    table,
    columns: column ? [column] : (known?.columns ?? []),
    constraint,
    stillReferenced: code === "23001" || (code === "23503" && error.message.startsWith("update or delete")),
    raised: isRaised(error)
      ? { message: error.message, state: code, by: /^PL\/\w+ function ([^(\n]+)/.exec(error.where ?? "")?.[1] }
      : undefined,
  };
}

export function startUpError(label: string, error: unknown): SetupError {
  const { code = "", message } = loggable(error) as NodeJS.ErrnoException;
  const reasons: Record<string, string> = {
    "28P01": "the user name or password is wrong",
    ECONNREFUSED: "nothing is listening there. Check the host and port, and that the server is running",
    ENOTFOUND: "there is no such host",
  };
  if (message.includes("does not support SSL")) {
    return new SetupError(
      `Cannot connect to ${label}: the server has no TLS. To go without, add sslmode=disable to the URL.`,
    );
  }
  const needsPassword = /password must be a (non-empty )?string/.test(message);
  const reason = needsPassword ? "the server asks for a password, and the URL has none" : (reasons[code] ?? message);
  return new SetupError(`Cannot connect to ${label}: ${reason.replace(/\.$/, "")}.`);
}
