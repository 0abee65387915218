import { dirname } from "node:path";
import type { OpenStore, StoreSettings } from "../commit/open-store.js";
import type { Store, StoreChange, StoreRow } from "../commit/store.js";
import { requireWritableFolder } from "../files/durable.js";
import { FileJournal } from "../files/file-journal.js";
import { tryLockFile } from "../files/file-lock.js";
import type { Medium, PlannedWrite, RowChange } from "./medium.js";
import { rowStore, stemIn } from "./row-store.js";
import { copyOut, idOf, isSameRow, readRow } from "./row-values.js";

const DEFAULT_JOURNAL = ".ambo-journal";

/** Opens a `Store` that the user wrote. Its lock and journal are files in the journal folder. */
export async function openUserStore(name: string, store: Store, settings: StoreSettings): Promise<OpenStore> {
  if (typeof store.read !== "function" || typeof store.write !== "function") {
    throw new Error("expected jsonLinesStore(path), sqlStore(database), or an object with read and write methods");
  }
  const stem = stemIn(settings.journal ?? DEFAULT_JOURNAL, name);
  let disown: (() => void) | undefined;
  if (settings.writable) await requireWritableFolder(dirname(stem));
  if (settings.writable && store.multiProcess !== true) {
    disown = tryLockFile(`${stem}.ambo-owner`);
    if (!disown) throw new Error("Another gateway is writing to it, and it does not declare multiProcess: true.");
  }
  const close = async (): Promise<void> => {
    try {
      await store.close?.();
    } finally {
      disown?.();
    }
  };
  return rowStore({
    name,
    medium: { ...mediumOf(name, store), close },
    journal: new FileJournal(`${stem}.ambo-journal`),
    lockPath: `${stem}.ambo-lock`,
    waitMs: settings.waitMs,
  });
}

/** The undo of a write is the `StoreChange`s that put its before-images back. */
function mediumOf(name: string, store: Store): Omit<Medium, "close"> {
  const readRows = async (): Promise<StoreRow[]> =>
    Array.from(await store.read(), (stored) => {
      try {
        const row = readRow(name, stored);
        if (idOf(row) === undefined) throw new Error("It has no id.");
        return row;
      } catch (cause) {
        throw new TypeError(`The store "${name}" must read JSON objects, each with text or a number for id.`, {
          cause,
        });
      }
    });
  const plan = async (changes: readonly RowChange[]): Promise<PlannedWrite> => {
    const to = (side: keyof RowChange): StoreChange[] =>
      changes.map((change) => copyOut({ id: (change.before ?? change.after)?.id, row: change[side] }) as StoreChange);
    return { undo: to("before"), apply: async () => store.write(to("after")) };
  };
  return {
    read: async () => ({ rows: await readRows(), plan }),
    planAdding: (rows) => plan(rows.map((after) => ({ before: null, after }))),
    async undo(undo) {
      // A store that refused the write may refuse the same call again, so it is asked only for what differs.
      const current = new Map((await readRows()).map((row) => [idOf(row), row]));
      const needed = (undo as StoreChange[]).filter(({ id, row }) => !isSameRow(current.get(String(id)) ?? null, row));
      if (needed.length > 0) await store.write(needed);
    },
  };
}
