import { AmboError, quoted } from "../../common/errors.js";
import type { Column, Entity } from "../../model/model.js";
import type { Value } from "../../model/values/coerce.js";
import type { Access } from "../../plan/access.js";
import { EVERYTHING, type Filter } from "../../plan/filter.js";
import { completeOrder } from "../../plan/order.js";
import { EVERY_ROW, FIRST_ROW, type Read, type RowOutput, readOfOne } from "../../plan/plan.js";
import type { Key } from "../../plan/write.js";
import type { Backend, Runner } from "../backend.js";
import { FOR_CODE, type Reader } from "../read/reader.js";

/** What a write runs on. `access` is undefined for the system, and where there is no policy. */
export interface WriteContext {
  readonly backend: Backend;
  readonly runner: Runner;
  readonly reader: Reader;
  readonly access: Access | undefined;
}

/** The canonical values of a row's `identifyingColumns`. */
export type RowIdentity = ReadonlyMap<Column, Value>;

const identifying = new WeakMap<Entity, readonly Column[]>();

/** The key, and the other columns that related rows point at. */
export function identifyingColumns(entity: Entity): readonly Column[] {
  let columns = identifying.get(entity);
  if (!columns) {
    const pointedAt = entity.relations.flatMap((relation) => (relation.ownsKey ? [] : relation.sourceColumns));
    columns = [...new Set([...entity.key, ...pointedAt])];
    identifying.set(entity, columns);
  }
  return columns;
}

export function keyOf(entity: Entity, row: RowIdentity): Key {
  return entity.key.map((column) => row.get(column));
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

/** For each key, its row if that matches `filter`, read as the system. One statement serves them all. */
export async function findByKeys(
  { reader }: WriteContext,
  entity: Entity,
  keys: readonly Key[],
  filter: Filter,
  columns: readonly Column[],
): Promise<(RowIdentity | undefined)[]> {
  reader.forget();
  const read = { ...readOfOne(entity, outputOf(columns)), filter };
  const rows = (await Promise.all(keys.map((key) => reader.root({ read, key }, FOR_CODE)))) as (Found | null)[];
  return rows.map((row) => (row ? valuesOf(columns, row) : undefined));
}

type Found = Record<string, Value>;

function outputOf(columns: readonly Column[]): RowOutput {
  return {
    kind: "object",
    fields: columns.map((column, at) => ({ key: `c${at}`, output: { kind: "column", column, form: "canonical" } })),
  };
}

function valuesOf(columns: readonly Column[], row: Found): RowIdentity {
  return new Map(columns.map((column, at) => [column, row[`c${at}`]]));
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
