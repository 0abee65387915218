import type { Entity } from "../model/model.js";
import type { Access } from "../plan/access.js";
import type { StoreRow } from "../stores/commit/store.js";
import { StoreWork } from "../stores/commit/store-work.js";
import type { Work } from "../unit-of-work/work.js";
import { Repository, type RepositoryClass, type RepositoryScope } from "./repository.js";
import type { StoreRepository } from "./store-repository.js";
import type { AnySchema, DrizzleOf, Source } from "./types.js";

/**
 * One request's work on the database, as resolvers and scripts see it. The gateway commits or rolls it
 * back; after that it refuses use. `Schema` is the module of Drizzle tables, and types the relations.
 */
export interface UnitOfWork<Schema = AnySchema> {
  /** The repository of a registered subclass. */
  repository<Instance>(subclass: RepositoryClass<Instance>): Instance;
  /** The repository of a Drizzle table, or of a type by its name. The same one every time. */
  repository<T extends Source>(table: T): Repository<T, Schema>;
  /** The rows of a store that has no tables. The policy does not cover stores. */
  store<Row extends object = StoreRow>(name: string): StoreRepository<Row>;
  /** A table of a `sqlStore`. `StoreSchema` is the module of its Drizzle tables, and types the relations. */
  store<T extends Source, StoreSchema = AnySchema>(
    name: string,
    table: T,
  ): Omit<Repository<T, StoreSchema>, "connection">;
  /** The same unit of work, not bound by the policy. */
  asSystem(): UnitOfWork<Schema>;
  /** Sends the queued writes now. They are still not committed. */
  flush(): Promise<void>;
  /**
   * Runs `use` with a Drizzle database inside this unit of work's transaction, after the queued
   * writes. No policy can check such statements, so where there is one, call it on `asSystem()`.
   */
  drizzle<T, Database = DrizzleOf<Schema>>(use: (database: Database) => T): Promise<Awaited<T>>;
}

export function unitOfWorkOver<Schema>(work: Work, access: Access | undefined): UnitOfWork<Schema> {
  const { tables, repositories: subclasses } = work.engine;
  const repositories = new Map<Entity, unknown>();
  let system: UnitOfWork<Schema> | undefined;

  const repository = (wanted: Source | RepositoryClass): unknown => {
    const entity = tables.entityOf(typeof wanted === "function" ? wanted.table : wanted);
    const subclass = subclasses.get(entity);
    if (typeof wanted === "function" && wanted !== subclass && !(subclass?.prototype instanceof wanted)) {
      throw new TypeError(`${wanted.name} is not registered. Add it to the "repositories" setting.`);
    }
    if (!repositories.has(entity)) {
      const scope: RepositoryScope<Schema> = { unitOfWork, work, entity, access };
      repositories.set(entity, subclass ? new subclass(scope as never) : new Repository(scope));
    }
    return repositories.get(entity);
  };

  const store = (name: string, table?: Source): unknown => {
    const { stores } = work.engine;
    if (!stores) throw new TypeError(`There is no store "${name}". Add it to the "stores" setting.`);
    work.stores ??= new StoreWork(work, stores);
    return work.stores.repository(name, table, unitOfWork as UnitOfWork);
  };

  const unitOfWork: UnitOfWork<Schema> = {
    store: store as UnitOfWork<Schema>["store"],
    repository: repository as UnitOfWork<Schema>["repository"],
    asSystem: () => {
      system ??= access ? unitOfWorkOver(work, undefined) : unitOfWork;
      return system;
    },
    flush: async () => {
      await work.flush();
      await work.stores?.flush();
    },
    drizzle: (use) => {
      if (access) throw new TypeError("The policy cannot check Drizzle statements. Write work.asSystem().drizzle(…).");
      return work.withDrizzle(use as (database: unknown) => ReturnType<typeof use>);
    },
  };
  return unitOfWork;
}
