import { join, resolve } from "node:path";
import type { OpenStore } from "../commit/open-store.js";
import { takingTurns } from "../commit/turns.js";
import type { FileJournal } from "../files/file-journal.js";
import { tryLockFile } from "../files/file-lock.js";
import type { Medium } from "./medium.js";
import { RowSession } from "./row-session.js";

interface RowStoreParts {
  readonly name: string;
  readonly medium: Medium;
  readonly journal: FileJournal;
  readonly lockPath: string;
  readonly waitMs: number;
}

/** A store with no transactions and no queries of its own. */
export function rowStore({ name, medium, journal, lockPath, waitMs }: RowStoreParts): OpenStore {
  return {
    name,
    lock: takingTurns(name, waitMs, () => tryLockFile(lockPath)),
    lastRecord: () => journal.last(),
    async settle(entry, outcome) {
      if (outcome === "undo") await medium.undo(entry.undo);
      await journal.settle(entry);
    },
    join: (seat) => new RowSession(name, medium, journal, seat),
    close: () => medium.close(),
  };
}

/** What the names of a store's files in the journal folder start with. */
export function stemIn(folder: string, name: string): string {
  return join(resolve(folder), encodeURIComponent(name));
}
