import type { Table, View } from "drizzle-orm";
import type { ColumnSettings } from "../model/settings.js";
import type { RowChange } from "../model/write-settings.js";
import type { Claims, WriteAction } from "../plan/policy.js";
import type { RelationsOf } from "../repository/drizzle-types.js";
import type { WriteHookContext } from "../repository/repository.js";
import type { AnySchema, Empty, Row, WhereIn } from "../repository/types.js";
import type { GatewayConfig } from "./config.js";
import type { TypeName } from "./type-names.js";
import type { EntityConfig } from "./write-settings.js";

/**
 * Returns its argument. At compile time it checks `policy` and `entities` against the Drizzle `schema`, and
 * types the claims that rules get: `defineConfig<typeof schema, MyClaims>({ … })`. With no schema, the first
 * parameter is `undefined`. Once the parameters are written out, `Names` must repeat any `entities.X.name`.
 */
export function defineConfig<
  Schema extends AnySchema | undefined = undefined,
  Caller extends object = Claims,
  const Names = Empty,
>(config: TypedConfig<Schema, Caller, Names>): GatewayConfig<SchemaOr<Schema>> {
  return config as unknown as GatewayConfig<SchemaOr<Schema>>;
}

type SchemaOr<Schema> = Schema extends AnySchema ? Schema : AnySchema;

type TypedConfig<Schema, Caller, Names> = Omit<GatewayConfig<SchemaOr<Schema>>, "schema" | "policy" | "entities"> & {
  schema?: Schema;
  policy?: NoInfer<Policies<Schema, Caller, Names>> | undefined;
  entities?: Schema extends AnySchema
    ? NoInfer<Entities<Schema, Caller> & Strangers<Names, Entities<Schema, Caller>>> & Renames<Names>
    : Record<string, TypedEntity<string, AnySchema, NoInfer<Caller>>>;
};

/** `Names` is inferred through this, and so gains each key of `entities`. */
type Renames<Names> = { [Key in keyof Names]: { name?: Names[Key] } };
type Strangers<Names, Known> = { [Key in Exclude<keyof Names, keyof Known>]: never };

type Source<Schema> = Extract<Schema[keyof Schema], Table | View>;
type TableName<T> = T extends { _: { name: infer Name extends string } } ? Name : never;
/** The keys that a table may have in `entities`. */
type SettingsKey<T> = T extends { _: { schema: infer Home extends string } }
  ? TableName<T> | `${Home}.${TableName<T>}` | TypeName<TableName<T>>
  : TableName<T> | TypeName<TableName<T>>;
type ServedName<T, Names> = [Extract<Names[keyof Names & SettingsKey<T>], string>] extends [never]
  ? TypeName<TableName<T>>
  : Extract<Names[keyof Names & SettingsKey<T>], string>;

type ColumnName<T> = keyof Row<T> & string;
type RelationName<T, Schema> = T extends string ? string : keyof RelationsOf<Schema, T> & string;

type Policies<Schema, Caller, Names> = Schema extends AnySchema
  ? { [T in Source<Schema> as ServedName<T, Names>]?: TypedPolicy<T, Schema, Caller> }
  : Record<string, TypedPolicy<string, AnySchema, Caller>>;

type Rule<Verdict, Caller> = Verdict | ((claims: Caller | undefined) => Verdict | null | undefined) | undefined;
type RowRule<T, Schema, Caller> = Rule<boolean | WhereIn<"rule", T, Schema>, Caller>;
type Preset<T, Caller> = ((claims: Caller) => { [Name in ColumnName<T>]?: unknown }) | undefined;

interface TypedPolicy<T, Schema, Caller> {
  read?: RowRule<T, Schema, Caller>;
  write?: RowRule<T, Schema, Caller> | { [Action in WriteAction]?: RowRule<T, Schema, Caller> };
  fields?: {
    [Name in ColumnName<T> | RelationName<T, Schema>]?:
      | Rule<boolean, Caller>
      | { read?: Rule<boolean, Caller>; write?: Rule<boolean, Caller> };
  };
  set?: { create?: Preset<T, Caller>; update?: Preset<T, Caller>; columns?: readonly ColumnName<T>[] };
}

type Entities<Schema, Caller> = { [T in Source<Schema> as SettingsKey<T>]?: TypedEntity<T, Schema, Caller> };

type ColumnLists = "key" | "hidden" | "searchIndex";

type TypedEntity<T, Schema, Caller> = Omit<EntityConfig, ColumnLists | "columns" | "defaultLoaded" | "onWrite"> & {
  [List in ColumnLists]?: readonly ColumnName<T>[];
} & {
  columns?: { [Name in ColumnName<T>]?: ColumnSettings };
  defaultLoaded?: readonly RelationName<T, Schema>[];
  onWrite?(
    change: RowChange<Row<T>>,
    context: Omit<WriteHookContext<Schema>, "claims"> & { readonly claims: Caller | undefined },
  ): unknown;
};
