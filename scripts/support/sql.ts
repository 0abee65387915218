import Database from "better-sqlite3";
import pg from "pg";
import { ENGINE_NAMES, engineOf } from "./example-tables.js";
import type { Json } from "./http.js";

/** A connection through the driver alone, as another program would have. */
export interface Sql {
  rows(text: string): Promise<Json[]>;
  /** Runs any number of statements. */
  run(text: string): Promise<void>;
}

async function connect(database: string): Promise<Sql & { close(): Promise<void> }> {
  if (engineOf(database) === "postgres") {
    const client = new pg.Client(database);
    await client.connect();
    return {
      rows: async (text) => (await client.query(text)).rows,
      run: async (text) => void (await client.query(text)),
      close: () => client.end(),
    };
  }
  const handle = new Database(database);
  return {
    rows: async (text) => handle.prepare(text).all(),
    run: async (text) => void handle.exec(text),
    close: async () => void handle.close(),
  };
}

export async function withSql<T>(database: string, use: (sql: Sql) => Promise<T>): Promise<T> {
  const sql = await connect(database);
  try {
    return await use(sql);
  } finally {
    await sql.close();
  }
}

export function runSql(database: string, text: string): Promise<void> {
  return withSql(database, (sql) => sql.run(text));
}

export async function countRows(database: string, from: string): Promise<number> {
  const [{ n }] = await withSql(database, (sql) => sql.rows(`select count(*) as n from ${from}`));
  return Number(n);
}

/** The engine's name and version. */
export async function versionOf(database: string): Promise<string> {
  const engine = engineOf(database);
  const version = engine === "sqlite" ? "sqlite_version()" : "current_setting('server_version')";
  const [row] = await withSql(database, (sql) => sql.rows(`select ${version} as version`));
  return `${ENGINE_NAMES[engine]} ${row.version}`;
}
