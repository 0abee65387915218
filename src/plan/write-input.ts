import { AmboError, quoted } from "../common/errors.js";
import { isObject } from "../common/objects.js";
import { type Column, type Entity, isRelation, type Relation } from "../model/model.js";
import type { Value } from "../model/values/coerce.js";
import { checkRelationDepth, type Limits } from "./limits.js";
import { type Audience, propertyOf } from "./properties.js";
import {
  besideKey,
  type Cascade,
  canLink,
  Increment,
  type Key,
  type NestedInput,
  obstacleToIncrement,
  offersMutation,
  type RowInput,
  requireWritable,
} from "./write.js";

const ACTIONS = {
  one: ["create", "connect"],
  many: ["create", "update", "delete", "connect"],
  manyToMany: ["disconnect", "connect", "create"],
};

const NO_NESTED: readonly NestedInput[] = [];

export interface InputReading {
  readonly audience: Audience;
  readonly limits: Limits;
  /** Makes a canonical value of an input that is not null, or throws `BAD_INPUT`. */
  readonly convert: (column: Column, input: unknown) => Value;
  /** In place of `convert` for a part of a key, where that may give what can only be written. */
  readonly convertKey?: InputReading["convert"];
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
    if (isRelation(property) && property.call)
      throw new AmboError("BAD_INPUT", `${entity.name}.${name} is a database function, and cannot be written.`);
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
      throw new AmboError(
        "BAD_INPUT",
        `${name} cannot be null. Name the rows to remove in its "${property.via ? "disconnect" : "delete"}".`,
      );
    }
  }
  for (const relation of cleared) clearRelation(values, relation);
  return { values, nested: nested.length > 0 ? nested : NO_NESTED };
}

/** An update's input, with the numbers to add to. Either may be left out. */
export function readChanges(entity: Entity, input: unknown, increment: unknown, reading: InputReading): RowInput {
  if (increment == null) return readRowInput(entity, input, reading);
  const changes = readRowInput(entity, input ?? {}, reading);
  for (const [name, by] of Object.entries(objectOf(increment, "increment"))) {
    if (by === undefined) continue;
    const column = propertyOf(entity, name, reading.audience);
    const refuse = (reason: string): AmboError =>
      new AmboError("BAD_INPUT", `${entity.name}.${name} takes no increment: ${reason}.`);
    if (isRelation(column)) throw refuse("it is a relation");
    const obstacle = obstacleToIncrement(entity, column);
    if (obstacle) throw refuse(obstacle);
    if (changes.values.has(column)) throw refuse("the input sets it too. Give one of them");
    if (by === null) throw new AmboError("BAD_INPUT", `increment.${name} is null. Give a number, or leave it out.`);
    changes.values.set(column, new Increment((reading.convertKey ?? reading.convert)(column, by)));
  }
  return changes;
}

function requireLinkable(relation: Relation): void {
  if (canLink(relation)) return;
  const message = `${relation.name} follows a column that the database computes. Set the columns that it is computed from.`;
  throw new AmboError("BAD_INPUT", message);
}

const MUTATIONS_BY_ACTION = {
  create: ["create", "createMany", "upsert"],
  update: ["update", "updateMany", "upsert"],
  delete: ["delete", "deleteMany"],
} as const;

/** A client's nested input may do only what some generated mutation may. */
function requireOffered(entity: Entity, action: keyof typeof MUTATIONS_BY_ACTION, { audience }: InputReading): void {
  if (audience === "code" || MUTATIONS_BY_ACTION[action].some((kind) => offersMutation(entity, kind))) return;
  throw new AmboError("FORBIDDEN", `The API does not ${action} ${entity.plural}.`);
}

/**
 * One NULL unlinks a composite foreign key, so a part that cannot be null, or that serves another key as a
 * tenant's id does, is kept. Where every part serves others, those that lead to the same rows do not count.
 */
function unlinkingColumns(relation: Relation): readonly Column[] {
  const { source, target, sourceColumns } = relation;
  const nullable = sourceColumns.filter((column) => column.nullable);
  const others = source.relations.filter((it) => it !== relation);
  const freeOf = (keys: readonly (readonly Column[])[]): Column[] =>
    nullable.filter((column) => !keys.some((columns) => columns.includes(column)));
  const choices = [others, others.filter((it) => it.target !== target)].map((relations) =>
    freeOf(relations.map((it) => it.sourceColumns)),
  );
  return [...choices, nullable.slice(-1)].find((columns) => columns.length > 0) ?? sourceColumns;
}

function clearRelation(values: Map<Column, Value>, relation: Relation): void {
  const { name } = relation;
  requireLinkable(relation);
  for (const column of unlinkingColumns(relation)) {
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
  const { target, name, via } = relation;
  const allowed = ACTIONS[via ? "manyToMany" : relation.kind];
  const given = Object.keys(input).filter((action) => input[action] != null);
  const unknown = given.find((action) => !allowed.includes(action));
  if (unknown) throw new AmboError("BAD_INPUT", `${name} takes ${allowed.join(", ")}, not ${quoted(unknown)}.`);
  const listed = (action: string): unknown[] => (input[action] == null ? [] : [input[action]].flat());
  if (relation.kind === "one" && listed("create").length + listed("connect").length !== 1) {
    throw new AmboError("BAD_INPUT", `${name} takes exactly one of "create" and "connect".`);
  }
  if (via) requireWritable(via.toLink.target);
  if (relation.sourceColumns.some((column) => column.expression))
    throw new AmboError("BAD_INPUT", `${name} follows a computed column, and cannot be written.`);
  const asks = (action: string): boolean => listed(action).length > 0;
  if (asks("create") || asks("connect")) requireLinkable(relation);
  if (asks("create")) requireOffered(target, "create", reading);
  if (asks("update") || (asks("connect") && !relation.ownsKey && !via)) requireOffered(target, "update", reading);
  if (via && (asks("create") || asks("connect"))) requireOffered(via.toLink.target, "create", reading);
  if (via && asks("disconnect")) requireOffered(via.toLink.target, "delete", reading);
  if (asks("delete")) requireOffered(target, "delete", reading);
  const inputName = besideKey(target, "input");
  return {
    relation,
    delete: listed("delete").map((key) => readKey(target, key, reading)),
    update: listed("update").map((entry) => ({
      key: readKey(target, objectOf(entry, `${name}.update`), reading),
      input: readRowInput(target, (entry as Record<string, unknown>)[inputName], reading, depth),
    })),
    disconnect: listed("disconnect").map((key) => readKey(target, key, reading)),
    connect: listed("connect").map((key) => readKey(target, key, reading)),
    create: listed("create").map((row) => readRowInput(target, row, reading, depth)),
  };
}

/** Reads `{ tracks: { invoiceLines: true } }`. */
export function readCascade(entity: Entity, input: unknown): Cascade[] {
  if (input === undefined || input === true) return [];
  return Object.entries(objectOf(input, "cascade")).flatMap(([name, inner]) => {
    const relation = propertyOf(entity, name, "code");
    if (!isRelation(relation) || relation.ownsKey || relation.via || relation.call) {
      throw new AmboError(
        "BAD_INPUT",
        `cascade takes relations whose rows belong to ${entity.name}, and ${name} is not one.`,
      );
    }
    return inner ? [{ relation, cascade: readCascade(relation.target, inner) }] : [];
  });
}
