import type { Database } from "better-sqlite3";
import { messageOf } from "../../common/errors.js";
import type { Storage } from "../../model/model.js";
import { quoteName } from "./quote.js";

export function declaresCollation(database: Database, table: string): boolean {
  const query = "select 1 from sqlite_schema where name = ? and sql like '%collate%'";
  return database.prepare(query).get(table) !== undefined;
}

/** No pragma tells a column's collation, but a `union` takes it from its first part, and can be asked. */
export function collationOf(database: Database, table: string, column: string): Pick<Storage, "collation"> {
  const sample = `select ${quoteName(column)} as it from ${quoteName(table)} where 0 union all select 'a'`;
  const probe = `select case when it = 'A' then 'nocase' when it = 'a ' then 'rtrim' end from (${sample} limit 1)`;
  const collation = unlessMissing(
    () => database.prepare<[], "nocase" | "rtrim" | null>(probe).pluck().get(),
    "missing",
  );
  return collation ? { collation } : {};
}

/** A foreign key to a primary key compares in the collation of the key's index, which need not be the column's own. */
export function keyCollation(
  database: Database,
  table: string,
  column: string,
): Pick<Storage, "collation"> | undefined {
  const query = `select lower(part.coll) from pragma_index_list(?) list, pragma_index_xinfo(list.name) part
    where list.origin = 'pk' and part.key and part.name = ?`;
  const collation = database.prepare(query).pluck().get(table, column);
  return collation === "nocase" || collation === "rtrim" ? { collation } : undefined;
}

/** An index whose collation is not its column's cannot serve a plain comparison. Only the planner knows both. */
export function indexSeeks(database: Database, table: string, column: string): boolean {
  const probe = `explain query plan select 1 from ${quoteName(table)} where ${quoteName(column)} = 0`;
  const step = unlessMissing(() => database.prepare<[], { detail: string }>(probe).get(), undefined);
  return step?.detail.startsWith("SEARCH") ?? false;
}

function unlessMissing<Result, const Otherwise>(probe: () => Result, otherwise: Otherwise): Result | Otherwise {
  try {
    return probe();
  } catch (error) {
    if (messageOf(error).startsWith("no such collation")) return otherwise;
    throw error;
  }
}
