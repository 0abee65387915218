import { messageOf, SetupError } from "../common/errors.js";
import { isObject } from "../common/objects.js";
import { type Column, type Entity, isRelation, type Model, type Relation } from "../model/model.js";
import { didYouMean } from "../model/name-index.js";
import { propertyOf } from "./properties.js";
import { readWhere } from "./where.js";

/** What authentication says of the caller: a token's payload, or whatever `authenticate` returned. */
// biome-ignore lint/suspicious/noExplicitAny: rules read claims of the user's own design without casts.
export type Claims = Record<string, any>;

type Rule<Verdict> = Verdict | ((claims: Claims | undefined) => Verdict | null | undefined);

/** True for every row, false for none, or a `where` that the rows must match. */
export type RowRule = Rule<boolean | Record<string, unknown>>;
export type FieldRule = Rule<boolean>;
export type WriteAction = "create" | "update" | "delete";

/** Values for columns, made from the claims. They are undefined for an anonymous caller, whom the throw refuses. */
export type Preset = (claims: Claims) => Record<string, unknown>;

export interface EntityPolicy {
  read?: RowRule | undefined;
  write?: RowRule | { [Action in WriteAction]?: RowRule | undefined } | undefined;
  /** A field with no rule follows the entity. A lone rule covers reading and writing. */
  fields?: Record<string, FieldRule | { read?: FieldRule | undefined; write?: FieldRule | undefined }> | undefined;
  /** `columns` names those that `create` sets, where calling it with `{}` cannot tell. */
  set?: { create?: Preset | undefined; update?: Preset | undefined; columns?: string[] | undefined } | undefined;
}

/** A `set` function, and the columns that start-up knows it to set. */
export interface KnownPreset {
  readonly make: Preset;
  readonly columns: readonly Column[];
}

/** By type name. Whatever it does not grant is denied. */
export type Policy = Record<string, EntityPolicy>;

export interface Rules {
  readonly rows: ReadonlyMap<Entity, { readonly [Action in "read" | WriteAction]?: RowRule | undefined }>;
  readonly fields: ReadonlyMap<Column | Relation, { readonly [Action in "read" | "write"]?: FieldRule | undefined }>;
  /** For a foreign key's column, the guarded relations that setting it would change. */
  readonly setsRelations: ReadonlyMap<Column, readonly Relation[]>;
  readonly presets: ReadonlyMap<Entity, { readonly [Action in "create" | "update"]?: KnownPreset | undefined }>;
}

const WRITE_ACTIONS: readonly string[] = ["create", "update", "delete"];

/** Ties a policy to the model, and refuses one that names what is not there. */
export function resolvePolicy(policy: Policy, model: Model): Rules {
  const rules = {
    rows: new Map(),
    fields: new Map(),
    setsRelations: new Map<Column, Relation[]>(),
    presets: new Map(),
  };
  for (const [name, { read, write, fields = {}, set }] of Object.entries(policy)) {
    const entity = model.entities.find((it) => it.name === name);
    if (!entity) {
      const names = model.entities.map((it) => it.name);
      throw new SetupError(`policy: there is no type "${name}".${didYouMean(name, names)}`);
    }
    const byAction = typeof write === "object" && Object.keys(write).every((key) => WRITE_ACTIONS.includes(key));
    const rows = byAction ? { read, ...write } : { read, create: write, update: write, delete: write };
    for (const [action, rule] of Object.entries(rows)) {
      checkRowRule(entity, rule, action === "read" ? action : byAction ? `write.${action}` : "write");
    }
    rules.rows.set(entity, rows);
    if (set) rules.presets.set(entity, resolvePresets(entity, set));
    for (const [fieldName, rule] of Object.entries(fields)) {
      const byUse = typeof rule === "object" ? rule : { read: rule, write: rule };
      const property = guardedProperty(entity, fieldName, byUse.read);
      rules.fields.set(property, byUse);
      if (!isRelation(property) || !property.ownsKey) continue;
      for (const column of property.sourceColumns) {
        rules.setsRelations.set(column, [...(rules.setsRelations.get(column) ?? []), property]);
      }
    }
  }
  return rules;
}

/** A `where` that is written out can be read now, and need not deny its first caller to show a typing mistake. */
function checkRowRule(entity: Entity, rule: unknown, action: string): void {
  if (rule === undefined || typeof rule === "boolean" || typeof rule === "function") return;
  try {
    readWhere(entity, rule, { audience: "code", strict: true });
  } catch (error) {
    throw new SetupError(`policy.${entity.name}.${action}: ${messageOf(error)}`);
  }
}

function resolvePresets(
  entity: Entity,
  { create, update, columns }: NonNullable<EntityPolicy["set"]>,
): { create: KnownPreset | undefined; update: KnownPreset | undefined } {
  const setting = `policy.${entity.name}.set`;
  const known = (make: Preset, names: readonly string[]): KnownPreset => {
    try {
      return { make, columns: names.map((name) => presetColumn(entity, name)) };
    } catch (error) {
      throw new SetupError(`${setting}: ${messageOf(error)}`);
    }
  };
  if (columns && !create)
    throw new SetupError(`${setting}.columns names what "create" sets, and there is no "create".`);
  const created = columns ?? (create && namesSetBy(create));
  if (create && !created) {
    throw new SetupError(
      `${setting}.create gave no object for the claims {}, so its columns are unknown. List them in ${setting}.columns.`,
    );
  }
  return { create: create && known(create, created ?? []), update: update && known(update, namesSetBy(update) ?? []) };
}

function namesSetBy(make: Preset): string[] | undefined {
  try {
    const values: unknown = make({});
    if (values instanceof Promise) values.catch(() => {});
    else if (isObject(values)) return Object.keys(values);
  } catch {
    // It needs claims that `{}` lacks.
  }
  return undefined;
}

export function presetColumn(entity: Entity, name: string): Column {
  const column = propertyOf(entity, name, "code");
  if (isRelation(column)) throw new Error(`${name} is a relation. Set its foreign key.`);
  if (column.generated) throw new Error(`${name} is computed by the database.`);
  return column;
}

function guardedProperty(entity: Entity, name: string, readRule: FieldRule | undefined): Column | Relation {
  const setting = `policy.${entity.name}.fields`;
  const property = entity.properties.get(name) ?? entity.columns.find((column) => column.property === name);
  if (!property) {
    throw new SetupError(`${setting}: there is no field "${name}".${didYouMean(name, entity.properties.names())}`);
  }
  if (readRule !== undefined && readRule !== true && !isRelation(property) && entity.key.includes(property)) {
    throw new SetupError(
      `${setting}.${name}: cursors and node ids carry the key, so reading it cannot be guarded. Write { write: … }.`,
    );
  }
  return property;
}
