import { existsSync, statSync } from "node:fs";
import { resolve } from "node:path";
import BetterSqlite3 from "better-sqlite3";
import { customType, sqliteTable } from "drizzle-orm/sqlite-core";
import { AmboError, messageOf, SetupError } from "../../common/errors.js";
import type { Database, DatabaseOptions } from "../driver/database.js";
import { Pool } from "../driver/pool.js";
import { readCatalogue } from "./catalogue.js";
import { Handle, SqliteConnection } from "./connection.js";
import { sqliteDialect } from "./dialect.js";
import { codeOf, isBusy } from "./errors.js";
import { JsonWriters } from "./functions.js";
import { missingIndexes } from "./missing-indexes.js";
import { enableSearchIndexes } from "./search-index.js";

/**
 * Opens a SQLite file. Reads use a pool of read-only handles. Writes take turns on one more, since a
 * transaction belongs to its handle and anything else that used the handle meanwhile would join it.
 */
export function openSqlite(location: string, options: DatabaseOptions): Database {
  if (options.replicas.length > 0) throw new SetupError("replicas: only a PostgreSQL database can have replicas.");
  const path = existingFile(location);
  const { size, waitMs } = options.pool;
  const connect = (readonly: boolean, timeout: number): BetterSqlite3.Database =>
    new BetterSqlite3(path, { readonly, fileMustExist: true, timeout });
  // Start-up alone may block on a lock: nothing is being served yet.
  const inspector = atStartUp(path, () => connect(!options.writable, waitMs));

  const writers = new JsonWriters();
  const poolOf = (write: boolean): Pool<Handle> =>
    new Pool({
      size: write ? 1 : size,
      waitMs,
      open: () => {
        try {
          const database = connect(!write, 0);
          // In WAL mode the driver's default would let a power cut take acknowledged commits.
          if (write) database.pragma("synchronous = full");
          return new Handle(database, writers);
        } catch (cause) {
          throw new AmboError("UNAVAILABLE", "The database file cannot be opened.", { cause });
        }
      },
      close: (handle) => handle.database.close(),
      exhausted: write
        ? `No turn to write came within pool.waitMs (${waitMs}). SQLite has one writer: try again shortly, and open no unit of work inside another.`
        : `No connection came free within pool.waitMs (${waitMs}). Try again shortly.`,
    });
  const [readPool, writePool] = [poolOf(false), poolOf(true)];
  let tableNames: string[] = [];

  return {
    dialect: sqliteDialect(writers),
    label: path,
    readCatalogue: async () => atStartUp(path, () => readCatalogue(inspector, options.warn)),
    prepare: async (model) => {
      tableNames = model.entities.map((entity) => entity.table.name);
      enableSearchIndexes(inspector, model, options.warn);
      if (options.writable && inspector.pragma("journal_mode", { simple: true }) !== "wal") {
        atStartUp(path, () => inspector.pragma("journal_mode = wal"));
        options.notice(`Switched ${path} to WAL mode, so that readers and the writer do not block each other.`);
      }
      inspector.close();
    },
    indexStatements: async (model) => briefly(connect(true, waitMs), (database) => missingIndexes(database, model)),
    applyIndex: async ({ statements }) =>
      briefly(connect(false, waitMs), (database) => {
        database.transaction(() => database.exec(statements.join(";\n"))).immediate();
      }),
    drizzleTable: ({ name }, columns) => {
      const builders = Object.entries(columns).map(([property, { sqlName, engineType }]) => [
        property,
        customType({ dataType: () => engineType })(sqlName),
      ]);
      return sqliteTable(name, Object.fromEntries(builders));
    },
    connect: async ({ write, deadline }) => {
      const pool = write ? writePool : readPool;
      const handle = await pool.take(deadline);
      return new SqliteConnection({
        handle,
        write,
        deadline,
        waitMs,
        tableNames,
        giveBack: () => pool.giveBack(handle),
      });
    },
    close: async () => {
      inspector.close();
      // The last handle to close folds the WAL back into the file, if it can write.
      readPool.close();
      writePool.close();
    },
  };
}

function briefly<T>(database: BetterSqlite3.Database, use: (database: BetterSqlite3.Database) => T): T {
  try {
    return use(database);
  } finally {
    database.close();
  }
}

function existingFile(location: string): string {
  const path = resolve(location.replace(/^(?:sqlite|file):(?:\/\/)?/, ""));
  if (!existsSync(path)) {
    throw new SetupError(`There is no file at ${path}. Give the path of a SQLite file, or a postgres:// URL.`);
  }
  if (!statSync(path).isFile()) throw new SetupError(`${path} is a folder, not a SQLite file.`);
  return path;
}

/** Runs a step of start-up, and words what SQLite says of the file for the operator. */
function atStartUp<T>(path: string, step: () => T): T {
  try {
    return step();
  } catch (error) {
    if (!codeOf(error).startsWith("SQLITE_")) throw error;
    if (codeOf(error) === "SQLITE_NOTADB") throw new SetupError(`${path} is not a SQLite database, or is encrypted.`);
    if (isBusy(error)) throw new SetupError(`Another program holds ${path} locked.`);
    throw new SetupError(`${path} cannot be opened: ${messageOf(error)}.`);
  }
}
