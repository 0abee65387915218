import { AmboError } from "../common/errors.js";
import { type Column, type Entity, isNumeric, isWritable, type Relation } from "../model/model.js";
import type { Value } from "../model/values/coerce.js";
import type { MutationKind } from "../model/write-settings.js";
import type { Filter } from "./filter.js";

/** What to write to one row, and to the rows related to it. A column that is absent is left alone. */
export interface RowInput {
  /** In an update, a value may be an `Increment`. */
  readonly values: Map<Column, Value>;
  readonly nested: readonly NestedInput[];
}

/** Adds to the number that a column holds. */
export class Increment {
  readonly by: Value;

  constructor(by: Value) {
    this.by = by;
  }
}

/** Applied in the order delete, update, disconnect, connect, create. Rows are named by their keys. */
export interface NestedInput {
  readonly relation: Relation;
  readonly delete: readonly Key[];
  readonly update: readonly { readonly key: Key; readonly input: RowInput }[];
  readonly disconnect: readonly Key[];
  readonly connect: readonly Key[];
  readonly create: readonly RowInput[];
}

export type Key = readonly Value[];

/** Related rows that are deleted with a row, before it. */
export interface Cascade {
  readonly relation: Relation;
  readonly cascade: readonly Cascade[];
}

/** One row by its key, which must exist and match `expect`. */
export interface KeyTarget {
  readonly key: Key;
  readonly expect?: Filter | undefined;
}

export interface FilterTarget {
  readonly filter: Filter;
}

export type Target = KeyTarget | FilterTarget;

export type Write = {
  readonly entity: Entity;
  /** The GraphQL argument that holds the input, for a write that a client asked for. */
  readonly argument?: string | undefined;
} & (
  | { readonly kind: "create"; readonly inputs: readonly RowInput[]; readonly isList: boolean }
  | { readonly kind: "upsert"; readonly input: RowInput }
  | { readonly kind: "update"; readonly target: Target; readonly input: RowInput }
  | { readonly kind: "delete"; readonly target: Target; readonly cascade: readonly Cascade[] }
);

export function requireWritable(entity: Entity): void {
  if (isWritable(entity)) return;
  throw new AmboError(
    "BAD_INPUT",
    `${entity.name} is ${entity.isView ? "a view" : "a table with no key"}, and cannot be written.`,
  );
}

/** The name of a nested update's input, beside key columns that may be called `input` themselves. */
export function besideKey(entity: Entity, name: string): string {
  return entity.key.some((column) => column.name === name) ? `${name}_` : name;
}

/** Why the database cannot be left to add to the column, if it cannot. */
export function obstacleToIncrement(entity: Entity, column: Column): string | undefined {
  const { engineType, textInBlob } = column.storage;
  if (!isNumeric(column)) return "it is not a number";
  if (textInBlob || /^(.*char.*|.*text|clob)$/i.test(engineType)) return "its numbers are stored as text";
  if (column.codec) return "its custom type would not see the sum";
  if (column.generated) return "the database computes it";
  if (column.settings?.validate) return "its validation would not see the sum";
  const isLink = entity.relations.some((relation) => relation.ownsKey && relation.sourceColumns.includes(column));
  return isLink || entity.key.includes(column) ? "it identifies a row" : undefined;
}

/** Whether Ambo can write the foreign keys that the relation follows, which it cannot where the database computes one. */
export function canLink({ ownsKey, sourceColumns, targetColumns, via }: Relation): boolean {
  if (via) return canLink(via.toLink) && canLink(via.toTarget);
  return !(ownsKey ? sourceColumns : targetColumns).some((column) => column.generated);
}

/** Whether an input can name the relation at all. */
export function takesInput(relation: Relation): boolean {
  const { kind, target, ownsKey, sourceColumns, via, call } = relation;
  if (call || sourceColumns.some((column) => column.expression)) return false;
  if (via) return isWritable(via.toLink.target) && target.key.length > 0 && canLink(relation);
  return (kind === "many" || canLink(relation)) && (ownsKey ? target.key.length > 0 : isWritable(target));
}

/** Whether the `mutations` setting keeps this generated mutation. */
export function offersMutation({ settings }: Entity, kind: MutationKind): boolean {
  const kept = settings?.mutations ?? true;
  return typeof kept === "boolean" ? kept : kept.includes(kind);
}
