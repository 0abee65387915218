import { sql } from "drizzle-orm";
import { AmboError } from "../../common/errors.js";
import type { Statements } from "../../unit-of-work/statements.js";
import { formatRecord, type JournalEntry, type JournalRecord, parseRecord, settled } from "../commit/journal.js";

// A SQL store's journal is the one row of `_ambo_journal`, which holds the latest record. An entry
// commits with the writes that it describes, and every machine that shares the store finds it.

export async function createJournal(statements: Statements): Promise<void> {
  await statements.run(
    sql`create table if not exists _ambo_journal (id integer primary key, state text not null, record text)`,
  );
  await statements.run(sql`insert into _ambo_journal (id, state) values (1, 'settled 0') on conflict do nothing`);
}

/** The record as text, or null where the store has never been written. */
export async function readJournalRow(statements: Statements): Promise<unknown> {
  const [row] = await statements.rows(sql`select record from _ambo_journal where id = 1`);
  if (!row) throw new Error("The table _ambo_journal has lost its row.");
  return row[0];
}

export function recordOf(stored: unknown, label: string): JournalRecord | undefined {
  return stored === null ? undefined : parseRecord(String(stored), `The table _ambo_journal in ${label}`);
}

// Each write names the state that it replaces. A lock on PostgreSQL ends with its connection, so a live
// process can lose it unawares; it then fails here, and does not overwrite its successor's record.

export async function addEntry(statements: Statements, entry: JournalEntry): Promise<void> {
  if (await advance(statements, `settled ${entry.sequence - 1}`, `pending ${entry.sequence}`, entry)) return;
  throw new AmboError("UNAVAILABLE", "The lock on a store was lost during the request. Try again shortly.");
}

/** False where someone else has settled it. */
export function settleEntry(statements: Statements, entry: JournalEntry): Promise<boolean> {
  return advance(statements, `pending ${entry.sequence}`, `settled ${entry.sequence}`, settled(entry));
}

async function advance(statements: Statements, from: string, to: string, record: JournalRecord): Promise<boolean> {
  const changed = await statements.run(
    sql`update _ambo_journal set state = ${to}, record = ${formatRecord(record)} where id = 1 and state = ${from}`,
  );
  return changed === 1;
}
