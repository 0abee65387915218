import { messageOf, SetupError } from "./common/errors.js";
import type { Logger } from "./common/log.js";
import type { Settings } from "./config/settings.js";
import { buildModel } from "./model/build-model.js";
import type { TableInfo } from "./model/catalogue.js";
import type { Entity } from "./model/model.js";
import { resolvePolicy } from "./plan/policy.js";
import type { RepositoryClass } from "./repository/repository.js";
import { applyDrizzleSchema, schemasNamedBy } from "./sql/drizzle/drizzle-schema.js";
import { DrizzleTables } from "./sql/drizzle/drizzle-tables.js";
import { openDatabase } from "./sql/open-database.js";
import { StatementCache } from "./sql/statement-cache.js";
import { openStores } from "./stores/open-stores.js";
import type { Engine } from "./unit-of-work/engine.js";

/** Opens the database and the stores: all of a gateway that is neither GraphQL nor HTTP. */
export async function openEngine(settings: Settings, log: Logger): Promise<Engine> {
  const { engine } = await openOne(settings, log);
  if (Object.keys(settings.stores).length === 0) return engine;
  const { writable, journal, pool, postgres } = settings;
  // A store has none of the settings that describe the main database, and one more connection for its lock.
  const ofStore: Settings = {
    ...settings,
    entities: {},
    policy: undefined,
    repositories: [],
    replicas: [],
    pool: { ...pool, size: pool.size + 1 },
    postgres: { ...postgres, schemas: undefined },
  };
  try {
    const stores = await openStores(engine, settings.stores, {
      writable,
      journal,
      waitMs: pool.waitMs,
      openDatabase: (database, schema) => openOne({ ...ofStore, database, schema }, log),
    });
    return { ...engine, stores, close: () => stores.close().finally(engine.close) };
  } catch (error) {
    await engine.close();
    throw error;
  }
}

async function openOne(settings: Settings, log: Logger): Promise<{ engine: Engine; tables: readonly TableInfo[] }> {
  const { writable, replicas, pool, schema } = settings;
  const postgres = { ...settings.postgres, schemas: settings.postgres.schemas ?? schemasNamedBy(schema) };
  const warn = (message: string): void => log.warn({}, message);
  const notice = (message: string): void => log.info({}, message);
  const database = await openDatabase(settings.database, { writable, replicas, pool, postgres, warn, notice });
  try {
    const stored = await database.readCatalogue();
    const described = schema && { schema, ...applyDrizzleSchema(stored, schema) };
    const model = buildModel(described?.catalogue ?? stored, settings, warn);
    if (model.entities.length === 0) throw new SetupError(`${database.label} has no tables to serve.`);
    await database.prepare(model);
    const tables = new DrizzleTables(model, database, described);
    const engine: Engine = {
      database,
      model,
      tables,
      statements: new StatementCache(database.dialect),
      writable,
      rules: settings.policy && resolvePolicy(settings.policy, model),
      limits: settings.limits,
      getOption: settings.getOption,
      execution: settings.execution,
      repositories: repositoriesByEntity(settings.repositories, tables),
      stores: undefined,
      log,
      slowQueryMs: settings.log.slowQueryMs,
      close: () => database.close(),
    };
    return { engine, tables: stored.tables };
  } catch (error) {
    await database.close();
    throw error;
  }
}

function repositoriesByEntity(
  subclasses: readonly RepositoryClass[],
  tables: DrizzleTables,
): Map<Entity, RepositoryClass> {
  try {
    const byEntity = new Map(subclasses.map((subclass) => [tables.entityOf(subclass.table), subclass]));
    if (byEntity.size < subclasses.length) throw new Error("Two of them are for one table.");
    return byEntity;
  } catch (error) {
    throw new SetupError(`repositories: ${messageOf(error)}`);
  }
}
