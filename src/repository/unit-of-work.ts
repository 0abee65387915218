import type { Entity } from "../model/model.js";
import type { Access } from "../plan/access.js";
import type { StoreSession } from "../stores/commit/open-store.js";
import { StoreWork } from "../stores/commit/store-work.js";
import type { Stores } from "../stores/commit/stores.js";
import { RowSession } from "../stores/rows/row-session.js";
import { SqlSession } from "../stores/sql/sql-session.js";
import type { Work } from "../unit-of-work/work.js";
import { Repository, type RepositoryClass, type RepositoryScope, type UnitOfWork } from "./repository.js";
import { StoreRepository } from "./store-repository.js";
import type { Source } from "./types.js";

/** What the user's settings add to every `UnitOfWork`. */
export interface Additions {
  readonly repositories: ReadonlyMap<Entity, RepositoryClass>;
  /** Undefined where none is configured. */
  readonly stores: Stores | undefined;
}

class SqlStoreRepository extends Repository {
  override connection(): never {
    throw new TypeError("GraphQL connections are of the main database's tables. On a store, use page().");
  }
}

export function unitOfWorkOver<Schema>(
  work: Work,
  access: Access | undefined,
  additions: Additions,
): UnitOfWork<Schema> {
  const repositories = new Map<Entity | StoreSession, unknown>();
  const once = (owner: Entity | StoreSession, make: () => unknown): unknown => {
    if (!repositories.has(owner)) repositories.set(owner, make());
    return repositories.get(owner);
  };
  let system: UnitOfWork<Schema> | undefined;
  const isSystem = !access && work.asSystem() === work;
  work.lendToHooks((inner) => unitOfWorkOver(inner, inner.access, additions));

  const repository = (wanted: Source | RepositoryClass): unknown => {
    const entity = work.engine.tables.entityOf(typeof wanted === "function" ? wanted.table : wanted);
    const subclass = additions.repositories.get(entity);
    if (typeof wanted === "function" && wanted !== subclass && !(subclass?.prototype instanceof wanted)) {
      throw new TypeError(`${wanted.name} is not registered. Add it to the "repositories" setting.`);
    }
    const scope: RepositoryScope<Schema> = { unitOfWork, work, entity, access };
    return once(entity, () => (subclass ? new subclass(scope as never) : new Repository(scope)));
  };

  const store = (name: string, table?: Source): unknown => {
    // The policy does not cover stores, so the caller and the system share their repositories.
    if (!isSystem) return unitOfWork.asSystem().store(name, table as Source);
    const session = storeWorkOf(work, additions, name).session(name);
    const call = `work.store(${JSON.stringify(name)}`;
    if (session instanceof RowSession && table === undefined) return once(session, () => new StoreRepository(session));
    if (!(session instanceof SqlSession)) throw new TypeError(`The store "${name}" has no tables. Write ${call}).`);
    if (table === undefined) throw new TypeError(`The store "${name}" has tables. Name one: ${call}, table).`);
    const entity = session.work.engine.tables.entityOf(table);
    const scope = { unitOfWork: unitOfWork as UnitOfWork, work: session.work, entity, access };
    return once(entity, () => new SqlStoreRepository(scope));
  };

  const unitOfWork: UnitOfWork<Schema> = {
    store: store as UnitOfWork<Schema>["store"],
    repository: repository as UnitOfWork<Schema>["repository"],
    asSystem: () => {
      system ??= isSystem ? unitOfWork : unitOfWorkOver(work.asSystem(), undefined, additions);
      return system;
    },
    flush: async () => {
      await work.flush();
      await work.participant?.flush();
    },
    afterCommit: (callback) => work.afterCommit(callback),
    drizzle: (use) => {
      if (access) throw new TypeError("The policy cannot check Drizzle statements. Write work.asSystem().drizzle(…).");
      return work.withDrizzle(use as (database: unknown) => ReturnType<typeof use>);
    },
  };
  return unitOfWork;
}

function storeWorkOf(work: Work, { stores }: Additions, name: string): StoreWork {
  if (!stores) throw new TypeError(`There is no store "${name}". Add it to the "stores" setting.`);
  const joined = work.participant instanceof StoreWork ? work.participant : new StoreWork(work, stores);
  work.participant = joined;
  return joined;
}
