import type { InferInsertModel, InferSelectModel, Table, View } from "drizzle-orm";
import type { AggregateFunction } from "../model/model.js";
import type { SortDirection } from "../plan/order.js";
import type { JsonColumn, RelationsOf, TargetOf, ToOne } from "./drizzle-types.js";

// The types of a repository, derived from a Drizzle table. Relations are typed where `Schema`, the
// module that holds the tables, declares them. A repository asked for by type name is loosely typed.

export type { DrizzleOf } from "./drizzle-types.js";

export type Source = Table | View | string;
export type AnySchema = Record<string, unknown>;
// biome-ignore lint/suspicious/noExplicitAny: a table that was read from the database has no static type.
export type Loose = Record<string, any>;
export type Empty = Record<never, never>;

export type Row<T> = T extends Table ? InferSelectModel<T> : T extends View ? T["$inferSelect"] : Loose;

export interface Conditions<Value> {
  eq?: Value | undefined;
  ne?: Value | undefined;
  lt?: Value | undefined;
  lte?: Value | undefined;
  gt?: Value | undefined;
  gte?: Value | undefined;
  in?: readonly Value[] | undefined;
  notIn?: readonly Value[] | undefined;
  isNull?: boolean | undefined;
  contains?: (Value extends string ? string : never) | undefined;
  startsWith?: (Value extends string ? string : never) | undefined;
  endsWith?: (Value extends string ? string : never) | undefined;
}

/** A point or a custom type may be a list in code and one value in the database, so every comparison stays. */
export interface ListConditions<List, Item> extends Conditions<List> {
  has?: NonNullable<Item> | undefined;
  hasEvery?: readonly NonNullable<Item>[] | undefined;
  hasSome?: readonly NonNullable<Item>[] | undefined;
  isEmpty?: boolean | undefined;
}

export interface JsonConditions
  extends Omit<Conditions<unknown>, TextOperator>,
    Pick<Conditions<string>, TextOperator> {
  /** The keys that lead to the value to test. With none, the whole document. */
  path?: readonly string[] | undefined;
  has?: unknown;
}
type TextOperator = "contains" | "startsWith" | "endsWith";

type ConditionsOn<Place, T, Name extends keyof Row<T>> =
  Name extends JsonColumn<T>
    ? JsonConditions
    : [NonNullable<Row<T>[Name]>] extends [readonly (infer Item)[]]
      ? ListConditions<Operand<Place, NonNullable<Row<T>[Name]>>, Operand<Place, Item>>
      : Conditions<Operand<Place, NonNullable<Row<T>[Name]>>>;

export type Where<T, Schema = AnySchema> = WhereIn<"code", T, Schema>;

/** A policy's rule is read as a client's filter is, so it also takes the text that a claim may hold. */
type Operand<Place, Value> = Place extends "code"
  ? Value
  : Value extends string | boolean
    ? Value
    : Value | string | number;

export type WhereIn<Place extends "code" | "rule", T, Schema> = T extends string
  ? Loose
  : TypedWhere<Place, T, Schema, RelationsOf<Schema, T>>;
// One object type, and no intersection: only then does TypeScript refuse a function's result that shares no name with it.
type TypedWhere<Place extends "code" | "rule", T, Schema, R> = {
  [Name in keyof Row<T> | keyof R | "and" | "or" | "not"]?:
    | (Name extends keyof Row<T>
        ? ConditionsOn<Place, T, Name>
        : Name extends keyof R
          ? R[Name] extends ToOne
            ? WhereIn<Place, TargetOf<R[Name]>, Schema>
            : OfMany<WhereIn<Place, TargetOf<R[Name]>, Schema>>
          : Name extends "not"
            ? WhereIn<Place, T, Schema>
            : readonly WhereIn<Place, T, Schema>[])
    | undefined;
};
interface OfMany<Filter> {
  some?: Filter | undefined;
  none?: Filter | undefined;
  every?: Filter | undefined;
  count?: Conditions<number> | undefined;
}

export type OrderBy<T, Schema = AnySchema> = T extends string ? Loose : TypedOrderBy<T, Schema, RelationsOf<Schema, T>>;
type TypedOrderBy<T, Schema, R> = { [Name in keyof Row<T>]?: SortDirection } & {
  [Name in keyof R]?: R[Name] extends ToOne ? OrderBy<TargetOf<R[Name]>, Schema> : FigureOrder<TargetOf<R[Name]>>;
};

/** An order by how many rows there are, or by an aggregate over them. */
export type FigureOrder<T> = { count?: SortDirection } & {
  [Aggregate in AggregateFunction]?: { [Name in AggregatedColumn<T, Aggregate>]?: SortDirection };
};
/** A decimal is a string in code, so the types cannot keep a sum from text. */
export type AggregatedColumn<T, Aggregate> = T extends string
  ? string
  : Exclude<
      ColumnHolding<Row<T>, number | bigint | string | (Aggregate extends "min" | "max" ? Date : never)>,
      JsonColumn<T>
    >;
type ColumnHolding<Of, Value> = {
  [Name in keyof Of & string]: NonNullable<Of[Name]> extends Value ? Name : never;
}[keyof Of & string];

/** Which columns and related rows to load. With no `select`, every column that the caller may read. */
export interface Selection<T, Schema = AnySchema> {
  select?: readonly (keyof Row<T> & string)[] | undefined;
  include?: (T extends string ? Loose : Includes<Schema, RelationsOf<Schema, T>>) | undefined;
}
type Includes<Schema, R> = {
  [Name in keyof R]?:
    | true
    | (R[Name] extends ToOne ? Selection<TargetOf<R[Name]>, Schema> : Query<TargetOf<R[Name]>, Schema>);
};

export interface Query<T, Schema = AnySchema> extends Selection<T, Schema> {
  where?: Where<T, Schema> | null | undefined;
  /** A GetOption search expression, ANDed with `where`. */
  search?: string | null | undefined;
  orderBy?: OrderBy<T, Schema> | readonly OrderBy<T, Schema>[] | null | undefined;
  limit?: number | undefined;
  offset?: number | undefined;
}

/** A GetOption option, as text or as an object, in place of a typed query. */
export interface OptionQuery {
  option: unknown;
}

/** The row that a query `Q` yields. An option's properties are known only at run time. */
export type Result<T, Schema, Q> = Q extends OptionQuery
  ? Partial<Row<T>> & Loose
  : T extends string
    ? Loose
    : Selected<T, Q> & Included<Schema, RelationsOf<Schema, T>, Q extends { include: infer I } ? I : Empty>;
type Selected<T, Q> = Q extends { select: readonly (infer Name extends keyof Row<T>)[] } ? Pick<Row<T>, Name> : Row<T>;
type Included<Schema, R, I> = {
  -readonly [Name in keyof I & keyof R]: R[Name] extends ToOne
    ? Result<TargetOf<R[Name]>, Schema, I[Name]> | null
    : Result<TargetOf<R[Name]>, Schema, I[Name]>[];
};

/** An object that holds the key's columns, such as a row. A key of one column may be its bare value. */
export type KeyOf<T> = [KeyColumn<T>] extends [never]
  ? string | number | bigint | Date | Uint8Array | Partial<Row<T>>
  : Row<T>[KeyColumn<T>] | (Pick<Row<T>, KeyColumn<T>> & Partial<Row<T>>);
/** Drizzle's types know only of a key that is declared on its column. */
type KeyColumn<T> = keyof Row<T> &
  (T extends Table
    ? {
        [Name in keyof T["_"]["columns"]]: T["_"]["columns"][Name]["_"]["isPrimaryKey"] extends true ? Name : never;
      }[keyof T["_"]["columns"]]
    : never);

/** `Given`, unless it has a property at any depth that `Allowed` lacks, which TypeScript lets pass in an inferred type. */
export type Exactly<Given, Allowed> = Given & NoInfer<WithoutStrangers<Given, Allowed>>;
type WithoutStrangers<Given, Allowed> = unknown extends Allowed
  ? unknown
  : Given extends readonly (infer Item)[]
    ? readonly WithoutStrangers<Item, Extract<Allowed, readonly unknown[]>[number]>[]
    : Given extends object
      ? {
          [Name in keyof Given]: Name extends NameIn<Allowed>
            ? Name extends keyof JsonConditions | keyof ListConditions<unknown, unknown>
              ? unknown
              : WithoutStrangers<Given[Name], PropertyIn<Allowed, Name>>
            : never;
        }
      : Given;
type NameIn<Union> = Union extends readonly unknown[] ? never : Union extends object ? keyof Union : never;
type PropertyIn<Union, Name> = Union extends object ? (Name extends keyof Union ? Union[Name] : never) : never;

/** A new row, with any related rows to write with it. A foreign key may be left to a relation. */
export type NewRow<T, Schema = AnySchema> = T extends Table
  ?
      | (InferInsertModel<T> & Nested<Schema, RelationsOf<Schema, T>>)
      | (Changes<T, Schema> & WithParent<Schema, RelationsOf<Schema, T>>)
  : Loose;
type WithParent<Schema, R> = {
  [Name in keyof R]: R[Name] extends ToOne ? Required<Pick<Nested<Schema, R>, Name>> : never;
}[keyof R];

export type Changes<T, Schema = AnySchema> = T extends Table
  ? Partial<InferInsertModel<T>> & Nested<Schema, RelationsOf<Schema, T>>
  : Loose;
type Nested<Schema, R> = {
  [Name in keyof R]?: R[Name] extends ToOne
    ? NestedOne<TargetOf<R[Name]>, Schema> | null
    : NestedMany<TargetOf<R[Name]>, Schema>;
};
type NestedOne<T, Schema> = { create: Changes<T, Schema> } | { connect: KeyOf<T> };
interface NestedMany<T, Schema> {
  create?: readonly Changes<T, Schema>[];
  update?: readonly (Partial<Row<T>> & { input: Changes<T, Schema> })[];
  delete?: readonly KeyOf<T>[];
  connect?: readonly KeyOf<T>[];
  /** For a many-to-many relation: removes the link rows, and leaves the rows that they lead to. */
  disconnect?: readonly KeyOf<T>[];
}

/** The related rows to remove with a row: `{ members: { prayerRequests: true } }`. */
export type Cascade<T, Schema = AnySchema> = T extends string ? Loose : TypedCascade<Schema, RelationsOf<Schema, T>>;
type TypedCascade<Schema, R> = { [Name in keyof R]?: true | Cascade<TargetOf<R[Name]>, Schema> };

/** A queued write. It is sent with the others whether or not it is awaited; awaiting it sends them now. */
export type Queued<T> = PromiseLike<T>;

/** The arguments of a generated connection field. */
export interface ConnectionArguments<T = string, Schema = AnySchema>
  extends Pick<Query<T, Schema>, "where" | "search" | "orderBy"> {
  first?: number | null | undefined;
  after?: string | null | undefined;
  last?: number | null | undefined;
  before?: string | null | undefined;
  offset?: number | null | undefined;
}
