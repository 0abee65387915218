// A main database and four stores, as the interrupted commits in the fixtures have them.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { jsonLinesStore, sqlStore } from "ambo-gateway";

export const NOTES = "create table notes (id integer primary key, text text not null)";

/** A store of a user's own. `afterWrite` runs once the changes are in its file. */
function fileStore(path, afterWrite) {
  const read = () =>
    readFileSync(path, "utf8")
      .split("\n")
      .filter(Boolean)
      .map((line) => JSON.parse(line));
  return {
    read,
    write(changes) {
      const rows = read().filter((row) => !changes.some(({ id }) => id === row.id));
      const all = [...rows, ...changes.flatMap(({ row }) => row ?? [])].sort((a, b) => a.id - b.id);
      writeFileSync(path, all.map((row) => `${JSON.stringify(row)}\n`).join(""));
      afterWrite?.();
    },
  };
}

/** Stores are written in the order of their names, so `user` is the last. */
export function ledgerConfig(
  folder,
  { main = join(folder, "main.sqlite"), second = join(folder, "second.sqlite"), afterWrite } = {},
) {
  return {
    database: main,
    writable: true,
    journal: join(folder, "journals"),
    stores: {
      appended: jsonLinesStore(join(folder, "appended.jsonl")),
      rewritten: jsonLinesStore(join(folder, "rewritten.jsonl")),
      second: sqlStore(second),
      user: fileStore(join(folder, "user.jsonl"), afterWrite),
    },
  };
}

export function placesOf(work) {
  return {
    main: work.repository("Note"),
    appended: work.store("appended"),
    rewritten: work.store("rewritten"),
    second: work.store("second", "Note"),
    user: work.store("user"),
  };
}
