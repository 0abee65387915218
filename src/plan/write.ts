import { AmboError, quoted } from "../common/errors.js";
import { isObject } from "../common/objects.js";
import { type Column, type Entity, isRelation, isWritable, type Relation } from "../model/model.js";
import type { Value } from "../model/values/coerce.js";
import type { Filter } from "./filter.js";
import { checkRelationDepth, type Limits } from "./limits.js";
import { type Audience, propertyOf } from "./properties.js";

/** What to write to one row, and to the rows related to it. A column that is absent is left alone. */
export interface RowInput {
  readonly values: ReadonlyMap<Column, Value>;
  readonly nested: readonly NestedInput[];
}

/** Applied in the order delete, update, connect, create. Rows are named by their keys. */
export interface NestedInput {
  readonly relation: Relation;
  readonly delete: readonly Key[];
  readonly update: readonly { readonly key: Key; readonly input: RowInput }[];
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

export type Write =
  | { readonly kind: "create"; readonly entity: Entity; readonly inputs: readonly RowInput[] }
  | { readonly kind: "upsert"; readonly entity: Entity; readonly input: RowInput }
  | { readonly kind: "update"; readonly entity: Entity; readonly target: Target; readonly input: RowInput }
  | { readonly kind: "delete"; readonly entity: Entity; readonly target: Target; readonly cascade: readonly Cascade[] };

export interface InputReading {
  readonly audience: Audience;
  readonly limits: Limits;
  /** Makes a canonical value of an input that is not null, or throws `BAD_INPUT`. */
  readonly convert: (column: Column, input: unknown) => Value;
  /** In place of `convert` for a part of a key, where that may give what can only be written. */
  readonly convertKey?: InputReading["convert"];
}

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

function objectOf(input: unknown, what: string): Record<string, unknown> {
  if (isObject(input)) return input;
  throw new AmboError("BAD_INPUT", `${what} takes an object, not ${quoted(input)}.`);
}

/** Reads a key from an object that holds its columns or, for a key of one column, from the bare value. */
export function readKey(
  entity: Entity,
  input: unknown,
  reading: Pick<InputReading, "audience" | "convert" | "convertKey">,
): Key {
  if (entity.key.length === 0)
    throw new AmboError("BAD_INPUT", `${entity.name} has no key. Find its rows with a filter.`);
  const holdsColumns =
    typeof input === "object" && input !== null && !(input instanceof Date) && !(input instanceof Uint8Array);
  return entity.key.map((column) => {
    const name = reading.audience === "code" ? column.property : column.name;
    const value = holdsColumns ? (input as Record<string, unknown>)[name] : entity.key.length === 1 ? input : undefined;
    if (value == null) throw new AmboError("BAD_INPUT", `The key of ${entity.name} needs a value for ${name}.`);
    return (reading.convertKey ?? reading.convert)(column, value);
  });
}

export function readRowInput(entity: Entity, input: unknown, reading: InputReading, depth = 0): RowInput {
  requireWritable(entity);
  checkRelationDepth(depth, reading.limits);
  const values = new Map<Column, Value>();
  const nested: NestedInput[] = [];
  const cleared: Relation[] = [];
  for (const [name, value] of Object.entries(objectOf(input, entity.name))) {
    if (value === undefined) continue;
    const property = propertyOf(entity, name, reading.audience);
    if (!isRelation(property)) {
      if (property.generated)
        throw new AmboError("BAD_INPUT", `${entity.name}.${name} is computed by the database. Leave it out.`);
      values.set(property, value === null ? null : reading.convert(property, value));
    } else if (value !== null) {
      if (Array.isArray(value)) {
        throw new AmboError("BAD_INPUT", `${name} takes what to do with its rows, not a list. Write { create: … }.`);
      }
      nested.push(readNested(property, objectOf(value, name), reading, depth + 1));
    } else if (property.ownsKey) {
      cleared.push(property);
    } else {
      throw new AmboError("BAD_INPUT", `${name} cannot be null. Name the rows to remove in its "delete".`);
    }
  }
  for (const relation of cleared) clearRelation(values, relation);
  return { values, nested };
}

/** One NULL unlinks a composite foreign key, so a part that cannot be null, such as a tenant's id, is kept. */
function clearRelation(values: Map<Column, Value>, { name, sourceColumns }: Relation): void {
  const nullable = sourceColumns.filter((column) => column.nullable);
  for (const column of nullable.length > 0 ? nullable : sourceColumns) {
    if (values.get(column) != null)
      throw new AmboError("BAD_INPUT", `${name} is null, and ${column.name} was given a value. Give one of them.`);
    values.set(column, null);
  }
}

function readNested(
  relation: Relation,
  input: Record<string, unknown>,
  reading: InputReading,
  depth: number,
): NestedInput {
  const { target, name } = relation;
  const allowed = relation.kind === "one" ? ["create", "connect"] : ["create", "update", "delete", "connect"];
  const given = Object.keys(input).filter((action) => input[action] != null);
  const unknown = given.find((action) => !allowed.includes(action));
  if (unknown) throw new AmboError("BAD_INPUT", `${name} takes ${allowed.join(", ")}, not ${quoted(unknown)}.`);
  const listed = (action: string): unknown[] => (input[action] == null ? [] : [input[action]].flat());
  if (relation.kind === "one" && listed("create").length + listed("connect").length !== 1) {
    throw new AmboError("BAD_INPUT", `${name} takes exactly one of "create" and "connect".`);
  }
  const inputName = besideKey(target, "input");
  return {
    relation,
    delete: listed("delete").map((key) => readKey(target, key, reading)),
    update: listed("update").map((entry) => ({
      key: readKey(target, objectOf(entry, `${name}.update`), reading),
      input: readRowInput(target, (entry as Record<string, unknown>)[inputName], reading, depth),
    })),
    connect: listed("connect").map((key) => readKey(target, key, reading)),
    create: listed("create").map((row) => readRowInput(target, row, reading, depth)),
  };
}

/** Reads `{ tracks: { invoiceLines: true } }`. */
export function readCascade(entity: Entity, input: unknown): Cascade[] {
  if (input === undefined || input === true) return [];
  return Object.entries(objectOf(input, "cascade")).flatMap(([name, inner]) => {
    const relation = propertyOf(entity, name, "code");
    if (!isRelation(relation) || relation.ownsKey) {
      throw new AmboError(
        "BAD_INPUT",
        `cascade takes relations whose rows belong to ${entity.name}, and ${name} is not one.`,
      );
    }
    return inner ? [{ relation, cascade: readCascade(relation.target, inner) }] : [];
  });
}
