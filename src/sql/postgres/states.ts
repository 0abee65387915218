import pg from "pg";

// What an error of the driver's means. A `routine` is the server's own function that reported it, in any language.

export const IN_FAILED_TRANSACTION = "25P02";
export const READ_ONLY = "25006";
export const NO_SUCH_STATEMENT = "26000";
export const NOT_ALLOWED = "42501";
export const TOO_MANY_CONNECTIONS = "53300";
export const CANCELLED = "57014";

/** The SQLSTATE, or nothing for an error that did not come from the server. */
export function stateOf(error: unknown): string {
  return error instanceof pg.DatabaseError ? (error.code ?? "") : "";
}

export function routineOf(error: unknown): string {
  return error instanceof pg.DatabaseError ? (error.routine ?? "") : "";
}

/** A function or trigger raised it on purpose, and may have chosen any SQLSTATE. */
export function isRaised(error: unknown): boolean {
  return /^exec_stmt_(raise|assert)$/.test(routineOf(error)) || stateOf(error) === "P0001";
}

export function isConnectionLost(error: unknown): boolean {
  return /^($|08(?!P01)|57P|25P0[34])/.test(stateOf(error)) && !isRaised(error);
}

export function isRace(error: unknown): boolean {
  return /^40(001|P01)$/.test(stateOf(error));
}

/** A standby was asked for an unlogged table. */
export function isUnlogged(error: unknown): boolean {
  return stateOf(error) === "0A000" && routineOf(error) === "get_relation_info";
}

/**
 * The statement has been dropped, or a table has changed under it. One that `wasPrepared` earlier also keeps
 * its parameters' types, which may since have been dropped or replaced by others of the same name.
 */
export function isStaleStatement(error: unknown, wasPrepared = false): boolean {
  const state = stateOf(error);
  if (state === NO_SUCH_STATEMENT || (state === "0A000" && routineOf(error) === "RevalidateCachedQuery")) return true;
  return wasPrepared && /^(XX000|42846|42883|42804|42704)$/.test(state) && !isRaised(error);
}

/** Whether trying again cannot help: the server is there, and refuses these credentials or this name. */
export function isRefusal(error: unknown): boolean {
  return /^(28|3D)/.test(stateOf(error)) || (error instanceof Error && error.message.startsWith("SASL"));
}
