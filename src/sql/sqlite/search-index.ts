import type { Database } from "better-sqlite3";
import type { Warn } from "../../model/catalogue.js";
import { type Column, type Entity, keyIsRowId, type Model } from "../../model/model.js";
import { quoteText } from "../compile/fragments.js";
import { missingSearchIndexWarning, searchIndexOf } from "../driver/wanted-indexes.js";
import { quoteName } from "./quote.js";

// A search index is an FTS5 table with a copy of the text, kept by triggers, so that it follows any
// program's writes. It only proposes rows, which the ordinary comparison then checks. So the entry
// that `replace` leaves behind, by deleting a row without firing its trigger, does no harm.

export interface SearchIndex {
  readonly table: string;
  /** Selects the column as `text`, in the order in which the rows are stored. */
  readonly texts: string;
  /** Numbers the rows of a table whose key is not its rowid, since `vacuum` may renumber those. */
  readonly keyTable: string | undefined;
  /** What `sqlite_schema` holds, by name, when the index is whole. */
  readonly objects: ReadonlyMap<string, { readonly type: "table" | "trigger"; readonly sql: string }>;
  readonly fill: readonly string[];
  /** Selects every row's key once a migration has taken the triggers from under a running gateway, and nothing before. */
  readonly keysOnceStale: string;
}

const ready = new WeakMap<Column, SearchIndex>();

/** The column's index, if it was whole at start-up. */
export function readySearchIndex(column: Column): SearchIndex | undefined {
  return ready.get(column);
}

export function enableSearchIndexes(database: Database, model: Model, warn: Warn): void {
  for (const entity of model.entities) {
    for (const column of entity.columns.filter((it) => it.searchIndex)) {
      const index = searchIndexFor(entity, column);
      const field = `${entity.name}.${column.name}`;
      if (!index) warn(`${field} cannot have a search index, which needs a table with a key. Its searches scan.`);
      else if (isWhole(database, index)) ready.set(column, index);
      else warn(missingSearchIndexWarning(entity, column));
    }
  }
}

/** A migration that rebuilds a table drops its triggers, and the index has missed every write since. */
export function isWhole(database: Database, { objects }: SearchIndex): boolean {
  const storedSql = database.prepare<[string], string>("select sql from sqlite_schema where name = ?").pluck();
  return [...objects].every(([name, { sql }]) => storedSql.get(name) === sql);
}

export function searchIndexFor(entity: Entity, column: Column): SearchIndex | undefined {
  if (entity.isView || entity.key.length === 0) return undefined;
  const { name } = searchIndexOf(entity, column);
  const [source, text] = [quoteName(entity.table.name), quoteName(column.sqlName)];
  const key = entity.key.map((part) => quoteName(part.sqlName));
  const keyTable = keyIsRowId(entity) ? undefined : `${name}_keys`;
  const keyNames = key.map((_, at) => `k${at}`).join(", ");
  const keyOf = (row: string): string => key.map((part) => `${row}.${part}`).join(", ");
  // The plus takes the column's affinity away, which would keep the key table's index from serving.
  const isKeyOf = (row: string): string => key.map((part, at) => `k${at} = +${row}.${part}`).join(" and ");
  const idOf = (row: string): string => (keyTable ? `(SELECT id FROM ${keyTable} WHERE ${isKeyOf(row)})` : keyOf(row));
  // A trigger inherits its statement's conflict clause, so these are written never to conflict.
  const remove = (row: string): string[] => [
    `DELETE FROM ${name} WHERE rowid = ${idOf(row)}`,
    ...(keyTable ? [`DELETE FROM ${keyTable} WHERE ${isKeyOf(row)}`] : []),
  ];
  const add = [
    ...remove("new"),
    ...(keyTable ? [`INSERT INTO ${keyTable} (${keyNames}) VALUES (${keyOf("new")})`] : []),
    `INSERT INTO ${name} (rowid, text) VALUES (${idOf("new")}, new.${text})`,
  ];
  const changed = `WHEN ${[text, ...key].map((part) => `old.${part} IS NOT new.${part} COLLATE BINARY`).join(" OR ")} `;

  const objects = new Map<string, { type: "table" | "trigger"; sql: string }>();
  const trigger = (event: string, condition: string, body: readonly string[]): void => {
    const triggerName = `${name}_on_${event.toLowerCase()}`;
    const sql = `CREATE TRIGGER ${triggerName} AFTER ${event} ON ${source} ${condition}BEGIN\n${body.map((it) => `  ${it};\n`).join("")}END`;
    objects.set(triggerName, { type: "trigger", sql });
  };
  objects.set(name, {
    type: "table",
    sql: `CREATE VIRTUAL TABLE ${name} USING fts5(text, tokenize = 'trigram', detail = none, columnsize = 0)`,
  });
  if (keyTable)
    objects.set(keyTable, {
      type: "table",
      sql: `CREATE TABLE ${keyTable} (id INTEGER PRIMARY KEY, ${keyNames}, UNIQUE (${keyNames}))`,
    });
  trigger("INSERT", "", add);
  trigger("UPDATE", changed, [...remove("old"), ...add]);
  trigger("DELETE", "", remove("old"));
  const fill = [
    ...(keyTable ? [`INSERT INTO ${keyTable} (${keyNames}) SELECT ${keyOf("t")} FROM ${source} t`] : []),
    `INSERT INTO ${name} (rowid, text) SELECT ${idOf("t")}, t.${text} FROM ${source} t ORDER BY 1`,
    `INSERT INTO ${name} (${name}) VALUES ('optimize')`,
  ];
  const triggers = [...objects].filter(([, { type }]) => type === "trigger").map(([it]) => quoteText(it));
  const present = `select count(*) as n from sqlite_schema where name in (${triggers}) and tbl_name = ${quoteText(entity.table.name)} collate nocase`;
  // The cross join makes the count the outer loop. As a plain condition, SQLite would scan the table to test it.
  const keysOnceStale = `select ${keyOf("t")} from (${present}) found cross join ${source} t where found.n < ${triggers.length}`;
  return {
    table: name,
    texts: `select ${text} as text from ${source} not indexed`,
    keyTable,
    objects,
    fill,
    keysOnceStale,
  };
}
