import { AmboError, quoted } from "../../common/errors.js";
import type { Step } from "./exchange.js";
import { plainStep } from "./session.js";
import { named } from "./statements.js";

// A position is `1.` (the format's version) and a place in the write-ahead log, in decimal.

const stepFor = (lsn: string): Step => plainStep(`select (${lsn}) - '0/0'`);

/** A place at or past the commit just made. What is not yet flushed may vanish in a crash, so it counts only if the commit may too. */
export const AFTER_COMMIT = stepFor(
  "case current_setting('synchronous_commit') when 'off' then pg_current_wal_insert_lsn() else pg_current_wal_flush_lsn() end",
);
export const AFTER_COMMIT_PREPARED: Step = { statement: named(AFTER_COMMIT.statement.text), params: [] };
export const REACHED_BY_PRIMARY = stepFor(
  "case when pg_is_in_recovery() then pg_last_wal_replay_lsn() else pg_current_wal_insert_lsn() end",
);
/** A replica that has been promoted writes a log of its own, so only what it replayed counts. */
export const REACHED_BY_REPLICA = stepFor("coalesce(pg_last_wal_replay_lsn(), '0/0')");

export function writePosition(place: string): string {
  return `1.${place}`;
}

/** A header that was sent twice arrives as a list, and the later position holds. An empty one asks for nothing. */
export function readPosition(header: string | undefined): bigint {
  let latest = 0n;
  if (!header?.trim()) return latest;
  for (const part of header.split(",")) {
    const digits = /^1\.(\d{1,20})$/.exec(part.trim())?.[1];
    if (digits === undefined) {
      throw new AmboError(
        "BAD_INPUT",
        `Ambo-Position takes that header of a mutation's answer, unchanged, not ${quoted(header)}.`,
      );
    }
    if (BigInt(digits) > latest) latest = BigInt(digits);
  }
  return latest;
}
