import { AmboError } from "../common/errors.js";
import { FOR_CODE } from "../execute/read/load-options.js";
import type { WriteResult } from "../execute/write/run-writes.js";
import type { Entity } from "../model/model.js";
import type { Access } from "../plan/access.js";
import { FIRST_ROW, type ListOutput, type Read, type RowsRead, readOfOne } from "../plan/plan.js";
import type { Claims } from "../plan/policy.js";
import type { Target, Write } from "../plan/write.js";
import { type InputReading, readCascade, readChanges, readKey, readRowInput } from "../plan/write-input.js";
import type { StoreRow } from "../stores/commit/store.js";
import type { Work } from "../unit-of-work/work.js";
import { ConnectionRequest } from "./connection-request.js";
import { planGroups } from "./group-query.js";
import type { Group, GroupQuery } from "./group-types.js";
import { type AnyQuery, authorized, planQuery, whereOfCode } from "./query.js";
import { readShared } from "./shared-reads.js";
import type { StoreRepository } from "./store-repository.js";
import type {
  AnySchema,
  Cascade,
  Changes,
  ConnectionArguments,
  DrizzleOf,
  Empty,
  Exactly,
  KeyOf,
  NewRow,
  OptionQuery,
  Query,
  Queued,
  Result,
  Row,
  Selection,
  Source,
  Where,
} from "./types.js";

// A unit of work hands out repositories, and each holds its unit of work, so the two types stand together.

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
  /** Runs `callback` once the work is committed, and never after a rollback. A failure of its own is only logged. */
  afterCommit(callback: () => unknown): void;
  /**
   * Runs `use` with a Drizzle database inside this unit of work's transaction, after the queued
   * writes. No policy can check such statements, so where there is one, call it on `asSystem()`.
   */
  drizzle<T, Database = DrizzleOf<Schema>>(use: (database: Database) => T): Promise<Awaited<T>>;
}

/** What `onWrite` is given beside the change. `work` acts as the caller, inside the same transaction. */
export interface WriteHookContext<Schema = AnySchema> {
  readonly work: UnitOfWork<Schema>;
  /** Undefined for a caller with no token, and in `gateway.unitOfWork`. */
  readonly claims: Claims | undefined;
}

/** The amounts to add to a row's numbers, by column. */
type Increments<T> = { [Name in keyof Row<T>]?: NonNullable<Row<T>[Name]> | undefined };

/** What a repository works on. Only the unit of work makes one. */
export interface RepositoryScope<Schema = AnySchema> {
  readonly unitOfWork: UnitOfWork<Schema>;
  /** @internal */
  readonly work: Work;
  /** @internal */
  readonly entity: Entity;
  /** @internal */
  readonly access: Access | undefined;
}

/** A subclass of `Repository` that the `repositories` setting registers for its `table`. */
export interface RepositoryClass<Instance = unknown> {
  readonly table: Source;
  new (scope: never): Instance;
}

/** The rows of one table, inside one unit of work. Reads see the writes queued before them. */
export class Repository<T extends Source = string, Schema = AnySchema> {
  /** The unit of work that made this repository, for a subclass's own methods. */
  protected readonly work: UnitOfWork<Schema>;
  readonly #scope: RepositoryScope<Schema>;
  readonly #reading: InputReading;
  #wholeRow: Read | undefined;

  constructor(scope: RepositoryScope<Schema>) {
    const { limits, tables } = scope.work.engine;
    this.work = scope.unitOfWork;
    this.#scope = scope;
    this.#reading = {
      audience: "code",
      limits,
      convert: (column, value) => tables.fromDrizzle(column, value),
      convertKey: (column, value) => tables.keyPart(column, value),
    };
  }

  /** The row with this key, or null. Calls made in one tick share one statement. */
  get<const Q extends Selection<T, Schema> | OptionQuery = Empty>(
    key: KeyOf<T>,
    query?: Exactly<Q, Selection<T, Schema> | OptionQuery>,
  ): Promise<Result<T, Schema, Q> | null>;
  async get(key: unknown, query?: unknown): Promise<unknown> {
    const { work, entity } = this.#scope;
    return work.read({ read: this.#planOne(query), key: readKey(entity, key, this.#reading) }, FOR_CODE);
  }

  find<const Q extends Query<T, Schema> | OptionQuery = Empty>(
    query?: Exactly<Q, Query<T, Schema> | OptionQuery>,
  ): Promise<Result<T, Schema, Q>[]>;
  async find(query?: unknown): Promise<unknown> {
    return this.#read(this.#plan(query));
  }

  first<const Q extends Query<T, Schema> | OptionQuery = Empty>(
    query?: Exactly<Q, Query<T, Schema> | OptionQuery>,
  ): Promise<Result<T, Schema, Q> | null>;
  async first(query?: unknown): Promise<unknown> {
    const read = this.#plan(query);
    const page = { ...read.page, size: Math.min(1, read.page.size ?? 1) };
    return this.#read({ ...read, page, output: { kind: "row", each: read.output.each } });
  }

  async exists(query?: Query<T, Schema> | OptionQuery): Promise<boolean> {
    const output: ListOutput = { kind: "row", each: { kind: "object", fields: [] } };
    return (await this.#read({ ...this.#plan(query), page: FIRST_ROW, output })) !== null;
  }

  /** How many rows match the filter, whatever the page. */
  async count(query?: Query<T, Schema> | OptionQuery): Promise<number> {
    return (await this.#read({ ...this.#plan(query), output: { kind: "totalCount" } })) as number;
  }

  /** The rows that match, in groups. Each has its `key`, its `count`, and the figures that the query lists. */
  groups<const Q extends GroupQuery<T, Schema>>(
    query: Exactly<Q, GroupQuery<T, Schema>>,
  ): Promise<Group<T, Schema, Q>[]>;
  async groups(query: object): Promise<unknown> {
    return this.#read(planGroups(this.#scope.work.engine, this.#scope.entity, query));
  }

  /** One page, and how many rows match in all. */
  page<const Q extends Query<T, Schema> | OptionQuery>(
    query: Exactly<Q, Query<T, Schema> | OptionQuery>,
  ): Promise<{ rows: Result<T, Schema, Q>[]; total: number }>;
  async page(query: unknown): Promise<unknown> {
    const read = this.#plan(query);
    const fields = [
      { key: "rows", output: read.output },
      { key: "total", output: { kind: "totalCount" } as const },
    ];
    return this.#read({ ...read, output: { kind: "object", fields } });
  }

  /** What a resolver of type `connectionOf(table)` returns: the client's arguments, applied to the rows `within`. */
  connection(args: ConnectionArguments<T, Schema>, within?: Where<T, Schema>): ConnectionRequest {
    return new ConnectionRequest(this.#scope, args as ConnectionArguments, within);
  }

  add(rows: readonly NewRow<T, Schema>[]): Queued<Row<T>[]>;
  add(row: NewRow<T, Schema>): Queued<Row<T>>;
  add(rows: unknown): Queued<unknown> {
    const { entity } = this.#scope;
    const inputs = (Array.isArray(rows) ? rows : [rows]).map((row) => readRowInput(entity, row, this.#reading));
    return this.#queue({ kind: "create", entity, inputs, isList: Array.isArray(rows) }, async (result) => {
      const written = await this.#written(result);
      return Array.isArray(rows) ? written : written[0];
    });
  }

  /** `NOT_FOUND` where there is no such row, and `CONFLICT` where it does not match `expect`. */
  update(
    key: KeyOf<T>,
    changes: Changes<T, Schema>,
    options: { expect?: Where<T, Schema>; increment?: Increments<T> } = {},
  ): Queued<Row<T>> {
    const { entity } = this.#scope;
    const input = readChanges(entity, changes, options.increment, this.#reading);
    return this.#queue({ kind: "update", entity, target: this.#byKey(key, options), input }, (result) =>
      this.#writtenRow(result),
    );
  }

  /** Updates the row that has this row's key or unique values, or else adds it. */
  upsert(row: NewRow<T, Schema>): Queued<Row<T>> {
    const { entity } = this.#scope;
    return this.#queue({ kind: "upsert", entity, input: readRowInput(entity, row, this.#reading) }, (result) =>
      this.#writtenRow(result),
    );
  }

  remove(key: KeyOf<T>, options: { expect?: Where<T, Schema>; cascade?: Cascade<T, Schema> } = {}): Queued<void> {
    const { entity } = this.#scope;
    const cascade = readCascade(entity, options.cascade);
    return this.#queue({ kind: "delete", entity, target: this.#byKey(key, options), cascade }, () => {});
  }

  /** Yields how many rows changed. An empty filter, or an undefined operand, is an error. */
  updateWhere(
    where: Where<T, Schema>,
    changes: Changes<T, Schema>,
    options: { increment?: Increments<T> } = {},
  ): Queued<number> {
    const { entity } = this.#scope;
    const input = readChanges(entity, changes, options.increment, this.#reading);
    return this.#queue({ kind: "update", entity, target: this.#byFilter(where), input }, (result) => result.count);
  }

  /** Yields how many rows were removed. An empty filter, or an undefined operand, is an error. */
  removeWhere(where: Where<T, Schema>, options: { cascade?: Cascade<T, Schema> } = {}): Queued<number> {
    const { entity } = this.#scope;
    const cascade = readCascade(entity, options.cascade);
    return this.#queue({ kind: "delete", entity, target: this.#byFilter(where), cascade }, (result) => result.count);
  }

  #plan(query: unknown): RowsRead {
    return planQuery(this.#scope.work.engine, this.#scope.entity, (query ?? {}) as AnyQuery);
  }

  #planOne(query: unknown): Read {
    if (query === undefined) {
      this.#wholeRow ??= this.#planOne({});
      return this.#wholeRow;
    }
    const { filter, output } = this.#plan(query);
    return authorized(this.#scope, { ...readOfOne(this.#scope.entity, output.each), filter });
  }

  #read(read: Read): Promise<unknown> {
    return readShared(this.#scope.work, authorized(this.#scope, read), FOR_CODE);
  }

  #byKey(key: KeyOf<T>, options: { expect?: unknown }): Target {
    const { work, entity } = this.#scope;
    const expect =
      "expect" in options ? whereOfCode(work.engine, entity, options.expect, "strict", "expect") : undefined;
    return { key: readKey(entity, key, this.#reading), expect };
  }

  #byFilter(where: unknown): Target {
    return { filter: whereOfCode(this.#scope.work.engine, this.#scope.entity, where, "strict") };
  }

  #queue<Outcome>(write: Write, outcomeOf: (result: WriteResult) => Outcome | Promise<Outcome>): Queued<Outcome> {
    const send = this.#scope.work.write(write, this.#scope.access);
    let outcome: Promise<Outcome> | undefined;
    return {
      // biome-ignore lint/suspicious/noThenProperty: a promise would start at once, and could not wait to be batched.
      then: (onDone, onError) => {
        outcome ??= send().then(outcomeOf);
        return outcome.then(onDone, onError);
      },
    };
  }

  async #written({ keys }: WriteResult): Promise<Row<T>[]> {
    const { work, entity } = this.#scope;
    const read = this.#planOne(undefined);
    const rows = await work.readByKeys(read, keys, FOR_CODE);
    if (!rows.includes(null)) return rows as Row<T>[];
    throw new AmboError(
      "NOT_FOUND",
      `The written ${entity.name} cannot be read back: it was removed since, or you may not read it. To write it unread, neither await nor return the write.`,
    );
  }

  async #writtenRow(result: WriteResult): Promise<Row<T>> {
    return (await this.#written(result))[0] as Row<T>;
  }
}

/**
 * The base class for a repository with methods of its own: `class Members extends repositoryOf(members, schema)`.
 * `schema`, the module of Drizzle tables, only types the relations.
 */
export function repositoryOf<T extends Source, Schema = AnySchema>(
  table: T,
  _schema?: Schema,
): { readonly table: T; new (scope: RepositoryScope<Schema>): Repository<T, Schema> } {
  return class extends Repository<T, Schema> {
    static readonly table = table;
  };
}
