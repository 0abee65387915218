import { randomUUID } from "node:crypto";
import { sql } from "drizzle-orm";
import { messageOf, SetupError } from "../../common/errors.js";
import type { Engine } from "../../unit-of-work/engine.js";
import { readOrCreate, type Statements } from "../../unit-of-work/statements.js";
import { type Stamp, unknownVersion } from "./journal.js";

// `_ambo_commits`, in the main database, has a row for each recent write to a store whose unit of work
// committed. One more row, whose unit is 'format', holds the database's id and the table's version.

const VERSION = 1;

/** Creates the table where there is none, and returns the database's id. */
export async function openCommitLog(engine: Engine): Promise<string> {
  const place = `The table _ambo_commits in ${engine.database.label}`;
  const [id, version] = await readOrCreate(engine, readFormat, create).catch((error: unknown) => {
    throw new SetupError(`stores: ${place} cannot be made or read: ${messageOf(error)}`, { cause: error });
  });
  if (Number(version) !== VERSION) throw unknownVersion(`stores: ${place}`, Number(version), VERSION);
  return String(id);
}

async function readFormat(statements: Statements): Promise<unknown[]> {
  const [row] = await statements.rows(sql`select journal, sequence from _ambo_commits where unit = 'format'`);
  if (!row) throw new Error("It has no format row.");
  return row;
}

async function create(statements: Statements): Promise<void> {
  await statements.run(
    sql`create table if not exists _ambo_commits (unit text primary key, journal text not null, sequence bigint not null)`,
  );
  await insert(statements, { unit: "format", journal: randomUUID(), sequence: VERSION });
}

function insert(statements: Statements, { unit, journal, sequence }: Omit<Stamp, "database">): Promise<number> {
  return statements.run(
    sql`insert into _ambo_commits (unit, journal, sequence) values (${unit}, ${journal}, ${sequence}) on conflict do nothing`,
  );
}

/** Runs in the unit's own transaction, so the row exists exactly if the unit commits. */
export async function recordCommit(statements: Statements, stamp: Stamp): Promise<void> {
  await insert(statements, stamp);
}

/**
 * Asks by inserting the unit's row. A select could answer from an old snapshot, or while the commit of a
 * client that has gone is still on its way; an insert waits for that transaction to end.
 */
export async function hasCommitted(statements: Statements, stamp: Stamp): Promise<boolean> {
  if ((await insert(statements, stamp)) === 0) return true;
  await statements.run(sql`delete from _ambo_commits where unit = ${stamp.unit}`);
  return false;
}

/** Once an entry is durable in a journal, nobody will ask about that journal's earlier ones. */
export async function forgetBefore(statements: Statements, { journal, sequence }: Stamp): Promise<void> {
  await statements.run(sql`delete from _ambo_commits where journal = ${journal} and sequence < ${sequence}`);
}
