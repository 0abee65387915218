import { realpathSync } from "node:fs";
import { sql } from "drizzle-orm";
import { Deadline } from "../../common/deadline.js";
import type { TableInfo } from "../../model/catalogue.js";
import type { Engine } from "../../unit-of-work/engine.js";
import { readOrCreate, Statements, transact } from "../../unit-of-work/statements.js";
import { Transaction } from "../../unit-of-work/transaction.js";
import type { OpenStore, StoreSettings, Unlock } from "../commit/open-store.js";
import { takingTurns } from "../commit/turns.js";
import { tryLockFile } from "../files/file-lock.js";
import type { SqlUndo } from "./before-images.js";
import { RawRows } from "./raw-rows.js";
import { SqlSession } from "./sql-session.js";
import { createJournal, readJournalRow, recordOf, settleEntry } from "./table-journal.js";
import { Tables } from "./tables.js";
import { undoRows } from "./undo-rows.js";

/** A database, and its tables as it describes them itself. */
export interface SecondDatabase {
  readonly engine: Engine;
  readonly tables: readonly TableInfo[];
}

/** "ambo" in ASCII, and the first of Ambo's locks. */
const ADVISORY_LOCK = sql.raw("1634558575, 1");

/**
 * A second database commits just before the main one, since its commit too can fail. Its transaction
 * covers everything up to then; before-images cover the moment between the two commits.
 */
export async function openSqlStore(
  name: string,
  { engine, tables: stored }: SecondDatabase,
  location: string,
  { writable, waitMs }: StoreSettings,
): Promise<OpenStore> {
  const { label } = engine.database;
  const isPostgres = /^postgres(ql)?:\/\//i.test(location);
  const tables = new Tables(stored, engine.model);
  const lockPath = isPostgres ? undefined : `${realpathSync(label)}.ambo-lock`;
  if (writable) await readOrCreate(engine, readJournalRow, createJournal);
  return {
    name,
    // The database's own locks end with its commit, and this one must last until the main database's.
    lock: takingTurns(name, waitMs, (deadline) =>
      lockPath ? tryLockFile(lockPath) : tryAdvisoryLock(engine, deadline),
    ),
    lastRecord: async () => recordOf(await transact(engine, readJournalRow, { write: false }), label),
    async settle(entry, outcome) {
      const settle = async (statements: Statements): Promise<unknown[]> => {
        if (!(await settleEntry(statements, entry)) || outcome === "keep") return [];
        return undoRows(new RawRows(statements, isPostgres), tables, entry.undo as SqlUndo);
      };
      // An undo that a time limit cut short would be cut short each time.
      const rows = await transact(engine, settle, { deadline: new Deadline(Number.POSITIVE_INFINITY) });
      if (rows.length === 0) return;
      engine.log.error(
        { store: name, unit: entry.unit, rows },
        "rows that another program has since written were not undone",
      );
    },
    join: (seat) => new SqlSession({ engine, tables, isPostgres }, seat),
    close: () => engine.database.close(),
  };
}

/** A transaction's lock, not a session's, so that it works behind a pooler. The transaction does nothing else. */
async function tryAdvisoryLock(engine: Engine, deadline: Deadline): Promise<Unlock | undefined> {
  const transaction = new Transaction(engine, { write: true, deadline: new Deadline(Number.POSITIVE_INFINITY) });
  const asking = new Statements(engine, transaction).rows(
    sql`select 1 where pg_try_advisory_xact_lock(${ADVISORY_LOCK})`,
  );
  try {
    if ((await deadline.race(asking)).length > 0) return () => transaction.release();
  } catch (error) {
    void transaction.release();
    throw error;
  }
  await transaction.release();
  return undefined;
}
