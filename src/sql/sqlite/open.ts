import { setTimeout as sleep } from "node:timers/promises";
import { customType, sqliteTable } from "drizzle-orm/sqlite-core";
import { SetupError } from "../../common/errors.js";
import type { Database, DatabaseOptions } from "../driver/database.js";
import { readCatalogue } from "./catalogue.js";
import { SqliteConnection } from "./connection.js";
import { hintAtTypes } from "./contents.js";
import { sqliteDialect } from "./dialect.js";
import { atStartUp, isBusy, translateError } from "./errors.js";
import { existingFile, warnOfLockingOwnerOut } from "./location.js";
import { missingIndexes } from "./missing-indexes.js";
import { ReadConnection } from "./read-connection.js";
import { warnOfUnwritableTables } from "./schema-faults.js";
import { enableSearchIndexes } from "./search-index.js";
import { ServedFile } from "./served-file.js";
import { Paces } from "./slow/pace.js";

const LOCK_PAUSE_MS = 10;

export function openSqlite(location: string, options: DatabaseOptions): Database {
  if (options.replicas.length > 0) throw new SetupError("replicas: only a PostgreSQL database can have replicas.");
  const { writable, warn } = options;
  const { waitMs } = options.pool;
  const path = existingFile(location, writable);
  warnOfLockingOwnerOut(path, warn);
  const served = atStartUp(path, () => new ServedFile(path, options));
  let tableNames: string[] = [];
  let paces: Paces | undefined;

  /** Reads the file's header, which also proves that it can be served. */
  const mark = async (version: "data_version" | "schema_version", withinMs: number): Promise<string> => {
    for (const giveUpAt = performance.now() + withinMs; ; await sleep(LOCK_PAUSE_MS)) {
      try {
        const file = served.current();
        return `${served.generation}:${file.version(version)}`;
      } catch (error) {
        if (!isBusy(error) || performance.now() >= giveUpAt) throw translateError(error);
      }
    }
  };

  return {
    dialect: sqliteDialect(),
    label: path,
    readCatalogue: async () => atStartUp(path, () => readCatalogue(served.current().inspector, warn)),
    prepare: async (model) =>
      atStartUp(path, () => {
        const file = served.current();
        tableNames = model.entities.map((entity) => entity.table.name);
        enableSearchIndexes(file.inspector, model, warn);
        hintAtTypes(file.inspector, model, warn);
        if (writable) warnOfUnwritableTables(file.inspector, model, warn);
        if (file.useLog(file.inspector)) {
          options.notice(`Switched ${path} to WAL mode, so that readers and the writer do not block each other.`);
        }
        paces = new Paces(file.inspector);
        file.dates.forget();
        file.endInspection();
      }),
    // Giving up before the deadline lets the answer name the lock, not the clock.
    ping: async (deadline) => void (await mark("schema_version", Math.min(waitMs, deadline.remainingMs / 2))),
    schemaMark: () => mark("schema_version", waitMs),
    dataMark: () => mark("data_version", waitMs),
    indexStatements: async (model) => served.current().briefly(false, (database) => missingIndexes(database, model)),
    applyIndex: async ({ statements }) =>
      served.current().briefly(true, (database) => {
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
      const file = write ? served.current() : served.recent();
      const pool = write ? file.writer : file.readers;
      try {
        const handle = await pool.take(deadline);
        const loan = { served, file, pool, handle, write, deadline, waitMs, tableNames };
        // A write's transaction can be nowhere but here.
        return write || !paces ? new SqliteConnection(loan) : new ReadConnection(loan, paces);
      } catch (error) {
        served.requireInPlace(file);
        throw translateError(error);
      }
    },
    close: () => served.close(),
  };
}
