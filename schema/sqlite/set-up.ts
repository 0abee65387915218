import { fileURLToPath } from "node:url";
import Database from "better-sqlite3";
import { getTableColumns, getTableName, type Table } from "drizzle-orm";
import { drizzle } from "drizzle-orm/better-sqlite3";
import { migrate } from "drizzle-orm/better-sqlite3/migrator";
import { generate, type Rows, type Scale } from "../data/generate.js";
import * as tables from "./tables.js";

const migrationsFolder = fileURLToPath(new URL("migrations", import.meta.url));
const LOCK_WAIT_MS = 600_000;

/** Creates the file if need be, runs the migrations and fills it if it is empty. */
export function setUp(path: string, scale: Scale): void {
  const rows = generate(scale);
  // Drizzle's migrator takes no lock. This one is the operating system's, so it ends with a killed process.
  const lock = new Database(`${path}-lock`, { timeout: LOCK_WAIT_MS });
  let database: Database.Database | undefined;
  try {
    lock.exec("begin exclusive");
    database = new Database(path);
    migrate(drizzle(database), { migrationsFolder });
    if (!database.prepare("select 1 from churches").get()) fill(database, rows);
    database.pragma("journal_mode = wal");
  } finally {
    database?.close();
    lock.close();
  }
}

/** One transaction, so an interrupted run leaves no rows and the next starts again. */
function fill(database: Database.Database, rows: Rows): void {
  database.pragma("cache_size = -262144");
  database.transaction(() => {
    insert(database, tables.churches, rows.churches);
    insert(database, tables.members, rows.members);
    insert(database, tables.prayerRequests, rows.prayerRequests);
    database.exec("analyze");
  })();
}

function insert(database: Database.Database, table: Table, rows: Iterable<Record<string, unknown>>): void {
  const columns = Object.entries(getTableColumns(table));
  const names = columns.map(([, column]) => column.name);
  const statement = database.prepare(`insert into ${getTableName(table)} (${names}) values (${names.map(() => "?")})`);
  for (const row of rows) statement.run(columns.map(([property, column]) => column.mapToDriverValue(row[property])));
}
