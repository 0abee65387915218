import { messageOf, SetupError } from "./common/errors.js";
import type { Logger } from "./common/log.js";
import type { Settings } from "./config/settings.js";
import { buildModel } from "./model/build-model.js";
import { type Entity, type Index, isSortable, type Model } from "./model/model.js";
import { checkModel, modelExtras, policyForGrants } from "./model-settings.js";
import { resolvePolicy } from "./plan/policy.js";
import type { RepositoryClass } from "./repository/repository.js";
import type { Database } from "./sql/driver/database.js";
import { withCodecs } from "./sql/drizzle/codec-dialect.js";
import { applyDrizzleSchema, schemasNamedBy } from "./sql/drizzle/drizzle-schema.js";
import { DrizzleTables } from "./sql/drizzle/drizzle-tables.js";
import { openDatabase } from "./sql/open-database.js";
import { StatementCache } from "./sql/statement-cache.js";
import { openWrites } from "./sql/write/open-writes.js";
import type { Stores } from "./stores/commit/stores.js";
import { openStores } from "./stores/open-stores.js";
import type { SecondDatabase } from "./stores/sql/sql-store.js";
import type { Engine } from "./unit-of-work/engine.js";
import { openKeptAnswers } from "./unit-of-work/kept-answers.js";

/** Opens the database and reads its model. The caller closes `engine.database`. */
export async function openEngine(settings: Settings, log: Logger): Promise<Engine> {
  return (await openOne(settings, log)).engine;
}

/** Nothing where no store is configured. */
export async function openStoresOf(engine: Engine, settings: Settings): Promise<Stores | undefined> {
  if (Object.keys(settings.stores).length === 0) return undefined;
  const { writable, journal, pool, postgres } = settings;
  // A store has none of the settings that describe the main database, and one more connection for its lock.
  const ofStore: Settings = {
    ...settings,
    entities: {},
    policy: undefined,
    idempotency: undefined,
    replicas: [],
    pool: { ...pool, size: pool.size + 1 },
    postgres: { preparedStatements: postgres.preparedStatements },
  };
  return openStores(engine, settings.stores, {
    writable,
    journal,
    waitMs: pool.waitMs,
    openDatabase: (database, schema) => openOne({ ...ofStore, database, schema }, engine.log),
  });
}

export function openDatabaseOf(settings: Settings, log: Logger): Promise<Database> {
  const { writable, replicas, pool, schema } = settings;
  const postgres = { ...settings.postgres, schemas: settings.postgres.schemas ?? schemasNamedBy(schema) };
  const warn = (message: string): void => log.warn({}, message);
  const notice = (message: string): void => log.info({}, message);
  return openDatabase(settings.database, { writable, replicas, pool, postgres, warn, notice });
}

async function openOne(settings: Settings, log: Logger): Promise<SecondDatabase> {
  const database = await openDatabaseOf(settings, log);
  try {
    return await readEngine(database, settings, log);
  } catch (error) {
    await database.close();
    throw error;
  }
}

/** An engine for the model that the open database has now. */
export async function readEngine(database: Database, settings: Settings, log: Logger): Promise<SecondDatabase> {
  const { schema, writable, idempotency } = settings;
  const stored = await database.readCatalogue();
  const warn = (message: string): void => log.warn({}, message);
  const described = schema && applyDrizzleSchema(stored, schema, database.dialect, warn);
  const model = buildModel(described?.catalogue ?? stored, settings, await modelExtras(database, settings), warn);
  if (model.entities.length === 0) throw new SetupError(`${database.label} has no tables to serve.`);
  await database.prepare(model);
  const dialect = withCodecs(database.dialect, model);
  const policy = settings.policy ?? policyForGrants(model, settings);
  const engine: Engine = {
    database,
    dialect,
    model,
    tables: new DrizzleTables(model, database, described),
    statements: new StatementCache(dialect),
    writable,
    writes: await openWrites(database, model, settings),
    idempotency: writable && idempotency ? { ...idempotency, needsClaims: settings.auth !== undefined } : undefined,
    rules: policy && resolvePolicy(policy, model),
    limits: settings.limits,
    getOption: settings.getOption,
    execution: settings.execution,
    log,
    slowQueryMs: settings.log.slowQueryMs,
  };
  await checkModel(engine);
  if (writable) hintAtKeys(model, log);
  if (engine.idempotency) await openKeptAnswers(engine);
  return { engine, tables: stored.tables };
}

/** A table with no primary key cannot be written, although a unique index may tell its rows apart as well. */
function hintAtKeys({ entities }: Model, log: Logger): void {
  for (const { name, table, isView, key, indexes } of entities) {
    const isKey = ({ unique, columns }: Index): boolean =>
      unique && columns.every((column) => !column.nullable && !column.hidden && isSortable(column));
    const index = isView || key.length > 0 ? undefined : indexes.find(isKey);
    if (!index) continue;
    const columns = JSON.stringify(index.columns.map((column) => column.name));
    log.warn(
      {},
      `Table "${table.name}" has no primary key, so it is read-only. To write it by its unique index, set entities.${name}.key to ${columns}.`,
    );
  }
}

export function repositoriesOf({ tables }: Engine, { repositories }: Settings): Map<Entity, RepositoryClass> {
  try {
    const byEntity = new Map(repositories.map((subclass) => [tables.entityOf(subclass.table), subclass]));
    if (byEntity.size < repositories.length) throw new Error("Two of them are for one table.");
    return byEntity;
  } catch (error) {
    throw new SetupError(`repositories: ${messageOf(error)}`);
  }
}
