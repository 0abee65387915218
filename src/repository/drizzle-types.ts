import type * as Drizzle from "drizzle-orm";
import type { Table, View } from "drizzle-orm";
import type { BetterSQLite3Database } from "drizzle-orm/better-sqlite3";
import type { NodePgDatabase } from "drizzle-orm/node-postgres";

// What a schema's types say of its relations and its database. These must compile against Drizzle 0.45
// and 1.0, so they name only what both export, and know the rest by its shape.

export interface ToOne {
  kind: "one";
}

export type TargetOf<Relation> = Relation extends { target: infer Target } ? Target : never;

/** The `kind` and `target` of each relation that the schema declares for `T`, in either of Drizzle's ways. */
export type RelationsOf<Schema, T> = T extends Table | View
  ? Merged<FromRelations<Schema, Schema[keyof Schema], T> | FromDefined<Defined<Schema>, T>>
  : Record<never, never>;

type ColumnsOf<T> = T extends { _: { columns: infer Columns } }
  ? Columns
  : T extends { _: { selectedFields: infer Fields } }
    ? Fields
    : never;

export type JsonColumn<T> = {
  [Name in keyof ColumnsOf<T>]: ColumnsOf<T>[Name] extends { _: { dataType: "json" | "object json" } } ? Name : never;
}[keyof ColumnsOf<T>];

/** The members of a union as one object. With no members, it has no properties. */
export type Merged<Union> = (Union extends unknown ? (member: Union) => void : never) extends (all: infer All) => void
  ? { [Name in keyof All]: All[Name] }
  : never;

type NameOf<T> = T extends { _: { name: infer Name } } ? Name : never;

type FromRelations<Schema, Export, T> = Export extends {
  $brand: "Relations";
  table: { _: { name: NameOf<T> } };
  config: (helpers: never) => infer Declared;
}
  ? {
      [Name in keyof Declared]: {
        kind: "isNullable" extends keyof Declared[Name] ? "one" : "many";
        target: Declared[Name] extends { referencedTableName: infer Target }
          ? Extract<Schema[keyof Schema], Table & { _: { name: Target } }>
          : never;
      };
    }
  : never;

/** What the schema holds of `defineRelations` and `defineRelationsPart`. */
type Defined<Schema> = Merged<Extract<Schema[keyof Schema], Record<string, { table: unknown; relations: unknown }>>>;

type FromDefined<All, T> = {
  [Key in keyof All]: All[Key] extends { table: { _: { name: NameOf<T> } }; relations: infer Declared }
    ? {
        [Name in keyof Declared]: Declared[Name] extends { relationType: infer Kind; targetTableName: infer Target }
          ? { kind: Kind; target: All[Target & keyof All] extends { table: infer Found } ? Found : never }
          : never;
      }
    : never;
}[keyof All];

/** A database's type parameter is the schema in 0.45, and its relations in 1.0. */
type ParameterFor<Schema> = typeof Drizzle extends { defineRelations: unknown } ? Defined<Schema> : Schema;
type Parameter = typeof Drizzle extends { processRelations: (...args: never) => infer Relations }
  ? Relations
  : Record<string, unknown>;

/** The Drizzle database that `work.drizzle` lends, told from the dialect of the schema's tables. */
export type DrizzleOf<Schema> = [Extract<Schema[keyof Schema], Table>] extends [never]
  ? unknown
  : DialectOf<Extract<Schema[keyof Schema], Table>> extends "pg"
    ? NodePgDatabase<Extract<ParameterFor<Schema>, Parameter>>
    : BetterSQLite3Database<Extract<ParameterFor<Schema>, Parameter>>;
type DialectOf<T> = T extends { _: { dialect: infer Name } }
  ? Name
  : T extends { _: { config: { dialect: infer Name } } }
    ? Name
    : never;
