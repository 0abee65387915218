import { messageOf, SetupError } from "../common/errors.js";
import type { DrizzleSchema } from "../sql/drizzle/sources.js";
import type { Engine } from "../unit-of-work/engine.js";
import { openCommitLog } from "./commit/commit-log.js";
import type { OpenStore, StoreSettings } from "./commit/open-store.js";
import type { BuiltInStore, Store } from "./commit/store.js";
import { Stores } from "./commit/stores.js";
import { openJsonLines } from "./rows/json-lines.js";
import { openUserStore } from "./rows/user-store.js";
import { openSqlStore, type SecondDatabase } from "./sql/sql-store.js";

interface OpeningSettings extends StoreSettings {
  /** Opens another database as the main one was opened. */
  readonly openDatabase: (database: string, schema: DrizzleSchema | undefined) => Promise<SecondDatabase>;
}

/** Opens the stores and, in a writable gateway, finishes whatever a crash left in them. */
export async function openStores(
  main: Engine,
  configured: Readonly<Record<string, Store | BuiltInStore>>,
  settings: OpeningSettings,
): Promise<Stores> {
  const opened: OpenStore[] = [];
  const owners = new Map<unknown, string>([[main.database.label, "the main database"]]);
  try {
    for (const [name, store] of Object.entries(configured)) {
      // A unit of work that used both would wait for its own lock.
      const claim = (place: unknown): void => {
        if (owners.has(place)) throw new Error(`It is the same as ${owners.get(place)}.`);
        owners.set(place, `stores.${name}`);
      };
      opened.push(await naming(name, () => open(name, store, settings, claim)));
    }
    const stores = new Stores(main, settings.writable ? await openCommitLog(main) : "", opened, settings.waitMs);
    if (settings.writable) for (const store of opened) await naming(store.name, () => stores.recoverAtStart(store));
    return stores;
  } catch (error) {
    await Promise.allSettled(opened.map((store) => store.close()));
    throw error;
  }
}

async function open(
  name: string,
  store: Store | BuiltInStore,
  settings: OpeningSettings,
  claim: (place: unknown) => void,
): Promise<OpenStore> {
  if (!("builtIn" in store)) {
    claim(store);
    return openUserStore(name, store, settings);
  }
  if (store.builtIn === "jsonLines") return openJsonLines(name, store.location, settings, claim);
  const second = await settings.openDatabase(store.location, store.schema);
  try {
    claim(second.engine.database.label);
    return await openSqlStore(name, second, store.location, settings);
  } catch (error) {
    await second.engine.database.close();
    throw error;
  }
}

async function naming<T>(name: string, step: () => Promise<T>): Promise<T> {
  try {
    return await step();
  } catch (cause) {
    throw new SetupError(`stores.${name}: ${messageOf(cause)}`, { cause });
  }
}
