import BetterSqlite3 from "better-sqlite3";
import { isBusy } from "../../sql/sqlite/errors.js";

/**
 * Locks an empty file, or returns nothing where it is locked already. Node has no file locks, so this
 * borrows SQLite's, which the operating system drops when the process dies.
 */
export function tryLockFile(path: string): (() => void) | undefined {
  const handle = new BetterSqlite3(path, { timeout: 0 });
  try {
    // Otherwise each lock would make and delete a rollback journal.
    handle.pragma("journal_mode = memory");
    handle.exec("begin immediate");
    return () => void handle.close();
  } catch (error) {
    handle.close();
    if (isBusy(error)) return undefined;
    throw error;
  }
}
