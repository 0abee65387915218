import { AmboError, quoted } from "../../common/errors.js";
import type { Column, Entity } from "../../model/model.js";
import type { Value } from "../../model/values/coerce.js";
import type { Access } from "../../plan/access.js";
import { EVERYTHING, type Filter } from "../../plan/filter.js";
import { completeOrder } from "../../plan/order.js";
import { EVERY_ROW, FIRST_ROW, type Read, type RowOutput, readOfOne } from "../../plan/plan.js";
import type { Key } from "../../plan/write.js";
import type { TableFacts, WriteSupport } from "../../sql/write/write-dialect.js";
import type { Backend, Runner } from "../backend.js";
import { FOR_CODE, type LoadOptions } from "../read/load-options.js";
import type { Asker } from "../read/loaders.js";
import { hasOneSpelling, type Reader } from "../read/reader.js";

/** What a write runs on. */
export interface WriteContext {
  readonly backend: Backend & { readonly writes: WriteSupport };
  readonly runner: Runner;
  readonly reader: Reader;
  /** Undefined for the system, and where there is no policy. */
  readonly access: Access | undefined;
  /** The same transaction under the login role, where row security gives `runner` another. */
  readonly system: Runner;
  /** The rows that the request has created, by `idOf` their keys. Kept only where a policy binds its caller. */
  readonly created: Map<Entity, Map<string, Key>> | undefined;
  /** Call it before reading what a later statement will count on. It throws if it is too late to keep others' commits out. */
  requireSnapshot(): void;
}

/** The canonical values of a row's `identifyingColumns`. */
export type RowIdentity = ReadonlyMap<Column, Value>;

const NO_VALUES: RowIdentity = new Map();
const identifying = new WeakMap<Entity, readonly Column[]>();

/** The key, and the other columns that related rows point at. */
export function identifyingColumns(entity: Entity): readonly Column[] {
  let columns = identifying.get(entity);
  if (!columns) {
    const pointedAt = [...entity.relations, ...entity.manyToMany].flatMap((it) => (it.ownsKey ? [] : it.sourceColumns));
    columns = [...new Set([...entity.key, ...pointedAt.filter((column) => !column.expression)])];
    identifying.set(entity, columns);
  }
  return columns;
}

export function keyOf(entity: Entity, row: RowIdentity): Key {
  return entity.key.map((column) => row.get(column));
}

export function factsOf({ backend }: WriteContext, entity: Entity): TableFacts {
  return backend.writes.factsOf(entity);
}

/** The database does not keep the key unique across heirs, nor where only a setting declares it. */
export function mayShareKeys(context: WriteContext, entity: Entity): boolean {
  const isUnique = entity.indexes.some((it) => it.unique && it.columns.every((column) => entity.key.includes(column)));
  return !isUnique || factsOf(context, entity).hasHeirs;
}

/** One string for each list of canonical values. */
export function idOf(values: readonly Value[]): string {
  return JSON.stringify(values);
}

/** Tells the rows of one update apart, before it and after: by the columns of the key that it leaves alone. */
export function steadyId(entity: Entity, changes: ReadonlyMap<Column, unknown>, row: RowIdentity): string {
  return idOf(entity.key.filter((column) => !changes.has(column)).map((column) => row.get(column)));
}

/** Decodes a row that a statement returned as `identifyingColumns`. */
export function identityOf({ backend }: WriteContext, entity: Entity, stored: readonly unknown[]): RowIdentity {
  return new Map(
    identifyingColumns(entity).map((column, at) => {
      const value = stored[at] === null ? null : backend.dialect.decode(column, stored[at]);
      if (value === undefined || (value === null && entity.key.includes(column))) {
        throw new AmboError(
          "CONSTRAINT_VIOLATION",
          `${entity.name}.${column.name} identifies the row, and needs a value of its type.`,
        );
      }
      return [column, value];
    }),
  );
}

/** The first row that matches, or all of them, read as the system: the caller adds whatever rule applies. */
export async function findRows(
  { reader }: WriteContext,
  entity: Entity,
  filter: Filter,
  { columns = identifyingColumns(entity), all = false }: { columns?: readonly Column[]; all?: boolean } = {},
): Promise<RowIdentity[]> {
  const read: Read = {
    entity,
    filter,
    order: completeOrder(entity, []),
    page: all ? EVERY_ROW : FIRST_ROW,
    output: { kind: "rows", each: outputOf(columns) },
  };
  return ((await reader.root({ read }, FOR_CODE)) as Found[]).map((row) => valuesOf(columns, row));
}

/** For each key, its row if that matches `filter`, read as the system. */
export async function findByKeys(
  { reader }: WriteContext,
  entity: Entity,
  keys: readonly Key[],
  filter: Filter,
  columns: readonly Column[],
): Promise<(RowIdentity | undefined)[]> {
  const read = { ...readOfOne(entity, outputOf(columns)), filter };
  reader.forget();
  const rows = await readByKeys(reader, read, keys, FOR_CODE);
  return rows.map((row) => (row ? valuesOf(columns, row as Found) : undefined));
}

/** The read of one row, for each key. */
export function readByKeys(reader: Reader, read: Read, keys: readonly Key[], options: LoadOptions): Promise<unknown[]> {
  const { key: columns, keyLink } = read.entity;
  const askerOf = (key: Key): Asker => ({
    key: columns.map((column, at) => reader.backend.dialect.encode(column, key[at])),
    appearances: 1,
  });
  return inChunks(keys, KEYS_A_CHUNK, (chunk) => {
    if (chunk.length < keys.length) reader.forget();
    if (columns.every(hasOneSpelling)) return reader.level(read, keyLink, chunk.map(askerOf), options);
    return Promise.all(chunk.map((key) => reader.root({ read, key }, options)));
  });
}

/** The look-ups of a chunk share a statement, and each takes memory until it ends. */
const KEYS_A_CHUNK = 10_000;

export async function inChunks<T>(
  keys: readonly Key[],
  size: number,
  lookUp: (chunk: Key[]) => Promise<T[]>,
): Promise<T[]> {
  const found: T[] = [];
  for (let start = 0; start < keys.length; start += size) {
    found.push(...(await lookUp(keys.slice(start, start + size))));
  }
  return found;
}

export type Found = Record<string, Value>;

export function outputOf(columns: readonly Column[]): RowOutput {
  return {
    kind: "object",
    fields: columns.map((column, at) => ({ key: `c${at}`, output: { kind: "column", column, form: "canonical" } })),
  };
}

export function valuesOf(columns: readonly Column[], row: Found): RowIdentity {
  return columns.length === 0 ? NO_VALUES : new Map(columns.map((column, at) => [column, row[`c${at}`]]));
}

export async function anyRow(context: WriteContext, entity: Entity, filter: Filter): Promise<boolean> {
  return (await findRows(context, entity, filter, { columns: [] })).length > 0;
}

export function readableRows({ access }: WriteContext, entity: Entity): Filter {
  return access?.rows(entity, "read") ?? EVERYTHING;
}

export function describeRow(entity: Entity, key: Key): string {
  return `${entity.name} with ${entity.key.map((column, at) => `${column.name} = ${quoted(key[at])}`).join(" and ")}`;
}
