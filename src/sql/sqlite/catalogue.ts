import type { Database } from "better-sqlite3";
import { messageOf } from "../../common/errors.js";
import type { Catalogue, ColumnInfo, ForeignKeyInfo, IndexInfo, TableInfo, Warn } from "../../model/catalogue.js";
import { collationOf, declaresCollation, indexSeeks, keyCollation } from "./collations.js";
import { storageFor, typeOfDeclaration } from "./column-types.js";
import { withBlobsAsBytes } from "./contents.js";
import { dateInspector } from "./detect-dates.js";
import { quoteName } from "./quote.js";

interface ListedTable {
  name: string;
  type: "table" | "view" | "virtual";
  wr: number;
}

interface ListedColumn {
  name: string;
  type: string;
  notnull: number;
  dflt_value: string | null;
  pk: number;
  /** 1 for a virtual table's hidden column, 2 or 3 for a generated one. */
  hidden: number;
}

const SERVED_TABLES = `
  select name, type, wr from pragma_table_list
  where schema = 'main' and type <> 'shadow'
    and name not glob 'sqlite_*' and name not glob '_ambo_*' and name <> '__drizzle_migrations'
  order by name`;

const QUOTED_OR_COMMENT = /'[^']*'|"[^"]*"|`[^`]*`|\[[^\]]*\]|--[^\n]*|\/\*.*?\*\//gs;

export function readCatalogue(database: Database, warn: Warn): Catalogue {
  const listed = database.prepare<[], ListedTable>(SERVED_TABLES).all();
  const tables = listed.flatMap((table) => {
    try {
      return [readTable(database, table, warn)];
    } catch (error) {
      if (table.type === "table") throw error;
      const kind = table.type === "view" ? "View" : "Virtual table";
      warn(`${kind} "${table.name}" is not served, because SQLite cannot run it: ${messageOf(error)}.`);
      return [];
    }
  });
  // SQLite matches names in a foreign key without regard to ASCII case.
  const byName = new Map(tables.map((table) => [table.name.toLowerCase(), table]));
  const related = tables.map((table) => ({
    ...table,
    foreignKeys: table.isView ? [] : readForeignKeys(database, table, byName),
  }));
  return {
    tables: withBlobsAsBytes(database, related),
    storageFor,
    inspectColumn: dateInspector(database, tables, warn),
  };
}

function readTable(database: Database, { name, type, wr }: ListedTable, warn: Warn): TableInfo {
  const isView = type !== "table";
  const listed = database
    .prepare<[string], ListedColumn>("select * from pragma_table_xinfo(?) where hidden <> 1 order by cid")
    .all(name);
  const keyColumns = listed.filter((column) => column.pk > 0).sort((a, b) => a.pk - b.pk);
  const indexes = isView ? [] : readIndexes(database, name);
  const keyIsRowId = keyColumns.length === 1 && !isView && !indexes.some((index) => index.origin === "pk");
  // Preparing also proves that a view's tables and functions exist.
  const origins = isView ? database.prepare(`select * from ${quoteName(name)}`).columns() : [];

  const collates = declaresCollation(database, name);

  const columns = listed.map((column, position): ColumnInfo => {
    // A view reports BLOB for whatever has no one type.
    const untyped = isView && column.type === "BLOB" && !/BLOB/i.test(origins[position]?.type ?? "");
    const engineType = untyped ? "" : column.type;
    return {
      name: column.name,
      type: typeOfDeclaration(engineType),
      storage: {
        engineType,
        ...((isView || column.hidden > 1) && { computed: true }),
        ...(collates && (keyCollation(database, name, column.name) ?? collationOf(database, name, column.name))),
      },
      nullable: isView || column.notnull === 0,
      hasDefault: column.dflt_value !== null || (keyIsRowId && column.pk > 0),
      generated: column.hidden > 1,
    };
  });
  let primaryKey = isView ? [] : keyColumns.map((column) => column.name);
  if (!keyIsRowId && keyColumns.some((column) => column.notnull === 0 && holdsNull(database, name, column.name))) {
    warn(`Table "${name}" has NULL in its primary key, so it is served as a read-only table with no key.`);
    primaryKey = [];
  }
  const taken = new Set(listed.map((column) => column.name.toLowerCase()));
  return {
    name,
    isView,
    rowId: isView || wr ? undefined : ["rowid", "_rowid_", "oid"].find((alias) => !taken.has(alias)),
    replacesOnConflict: !isView && replacesOnConflict(database, name),
    columns,
    primaryKey,
    foreignKeys: [],
    indexes: keyIsRowId ? [{ name: "rowid", columns: primaryKey, unique: true }, ...indexes] : indexes,
  };
}

/** No pragma tells, so the table's own text is read. On `not null`, the clause only supplies the default. */
function replacesOnConflict(database: Database, table: string): boolean {
  const query = "select sql from sqlite_schema where type = 'table' and name = ?";
  const definition = database.prepare<[string], string>(query).pluck().get(table) ?? "";
  return /(?<!\bnull )\bon conflict replace\b/i.test(definition.replace(QUOTED_OR_COMMENT, " ").replace(/\s+/g, " "));
}

function holdsNull(database: Database, table: string, column: string): boolean {
  return database.prepare(`select 1 from ${quoteName(table)} where ${quoteName(column)} is null`).get() !== undefined;
}

function readIndexes(database: Database, table: string): (IndexInfo & { origin: string })[] {
  const columnsOf = database.prepare<[string], { name: string | null; coll: string }>(
    "select name, coll from pragma_index_xinfo(?) where key order by seqno",
  );
  return database
    .prepare<[string], { name: string; unique: number; origin: string }>(
      "select * from pragma_index_list(?) where not partial",
    )
    .all(table)
    .map(({ name, unique, origin }) => {
      const parts = columnsOf.all(name);
      const unusable = parts.findIndex(
        (part, at) =>
          part.name === null || (at === 0 && part.coll !== "BINARY" && !indexSeeks(database, table, part.name)),
      );
      const columns = (unusable < 0 ? parts : parts.slice(0, unusable)).map((part) => part.name as string);
      return { name, origin, columns, unique: unique === 1 && unusable < 0 };
    });
}

function readForeignKeys(
  database: Database,
  table: TableInfo,
  tables: ReadonlyMap<string, TableInfo>,
): ForeignKeyInfo[] {
  const parts = database
    .prepare<[string], { id: number; table: string; from: string; to: string | null }>(
      "select * from pragma_foreign_key_list(?) order by id desc, seq",
    )
    .all(table.name);
  const spelled = (owner: TableInfo, name: string): string =>
    owner.columns.find((column) => column.name.toLowerCase() === name.toLowerCase())?.name ?? name;
  return [...new Set(parts.map((part) => part.id))].flatMap((id) => {
    const key = parts.filter((part) => part.id === id);
    const target = tables.get(key[0]?.table.toLowerCase() ?? "");
    if (!target) return [];
    return {
      columns: key.map((part) => spelled(table, part.from)),
      target: { name: target.name },
      targetColumns: key.map((part, at) => spelled(target, part.to ?? target.primaryKey[at] ?? "")),
    };
  });
}
