import type { AggregateFunction } from "../model/model.js";
import type { Bucket } from "../model/values/buckets.js";
import type { Merged, RelationsOf, TargetOf, ToOne } from "./drizzle-types.js";
import type { AggregatedColumn, Conditions, FigureOrder, Loose, OrderBy, Query, Row } from "./types.js";

/** What a repository's `groups` takes. `sum`, `avg`, `min` and `max` each list the columns that they are wanted for. */
export type GroupQuery<T, Schema> = Pick<Query<T, Schema>, "where" | "search" | "limit" | "offset"> & {
  by: OneOrMany<GroupBy<T, Schema>>;
  /** An IANA name. Dates are bucketed in UTC by default. */
  timeZone?: string | undefined;
  having?: Having<T> | undefined;
  orderBy?: OneOrMany<FigureOrder<T> & { key?: OrderBy<T, Schema> }> | undefined;
} & { [Aggregate in AggregateFunction]?: readonly AggregatedColumn<T, Aggregate>[] | undefined };

type OneOrMany<Term> = Term | readonly Term[];

type GroupBy<T, Schema> = T extends string ? Loose : TypedGroupBy<T, Schema, RelationsOf<Schema, T>>;
type TypedGroupBy<T, Schema, R> = {
  [Name in keyof Row<T> | ToOneName<R>]?: Name extends keyof Row<T>
    ? // A date may be a string in code.
      "VALUE" | (NonNullable<Row<T>[Name]> extends Date | string ? Bucket : never)
    : GroupBy<TargetOf<R[Name & keyof R]>, Schema>;
};
type ToOneName<R> = { [Name in keyof R]: R[Name] extends ToOne ? Name : never }[keyof R];

type Having<T> = { count?: Conditions<number> | undefined } & {
  [Aggregate in AggregateFunction]?: {
    [Name in AggregatedColumn<T, Aggregate>]?: Conditions<
      Figure<T, Aggregate, Name> | (Aggregate extends "sum" | "avg" ? number : never)
    >;
  };
};

/** An aggregate has its column's type, except that the mean of whole numbers need not be whole. */
type Figure<T, Aggregate, Name> = T extends string
  ? Loose[string]
  : [Aggregate, NonNullable<Row<T>[Name & keyof Row<T>]>] extends ["avg", bigint]
    ? number
    : NonNullable<Row<T>[Name & keyof Row<T>]>;

/** One of the groups that a query `Q` yields. */
export type Group<T, Schema, Q> = { key: Key<T, Schema, TermsOf<Q>>; count: number } & {
  -readonly [Aggregate in AggregateFunction & keyof Q]: Q[Aggregate] extends readonly (infer Name extends string)[]
    ? { [Column in Name]: Figure<T, Aggregate, Column> | null }
    : undefined;
};

type TermsOf<Q> = Q extends { by: infer By } ? Merged<Given<By extends readonly (infer Term)[] ? Term : By>> : never;

/** TypeScript gives each object in a list its neighbours' properties, as undefined. */
type Given<Term> = Term extends object
  ? { [Name in keyof Term as Term[Name] extends undefined ? never : Name]: Given<Term[Name]> }
  : Term;

/** Through a relation, any part of a key may be null, since there may be no related row. */
type Key<T, Schema, Terms, Absent = never> = T extends string
  ? Loose
  : {
      -readonly [Name in keyof Terms]-?: Name extends keyof Row<T>
        ? Row<T>[Name] | Absent
        : Key<TargetOf<RelationsOf<Schema, T>[Name & keyof RelationsOf<Schema, T>]>, Schema, Terms[Name], null>;
    };
