import type { SortDirection } from "../plan/order.js";
import type { Conditions, OptionQuery } from "./types.js";

// The types of a `StoreRepository`. `Row` is the user's own word for what the store holds.

/** A row's `id`, or an object that holds it. */
export type StoreKey = string | number | bigint | { readonly id?: unknown };

/** Text that holds an instant may be given as a Date. */
type Given<Value> = Value extends string ? Value | Date : Value;

export type NewStoreRow<Row> = { [Name in keyof Row as Exclude<Name, "id">]: Given<Row[Name]> } & {
  id?: string | number | bigint | undefined;
};

export type StoreWhere<Row> = string extends keyof Row
  ? Record<string, unknown>
  : { [Name in keyof Row]?: Conditions<Given<NonNullable<Row[Name]>>> | undefined } & {
      and?: readonly StoreWhere<Row>[] | undefined;
      or?: readonly StoreWhere<Row>[] | undefined;
      not?: StoreWhere<Row> | undefined;
    };

type StoreOrder<Row> = { [Name in keyof Row]?: SortDirection };

export type StoreQuery<Row> =
  | OptionQuery
  | {
      select?: readonly (keyof Row & string)[] | undefined;
      where?: StoreWhere<Row> | null | undefined;
      search?: string | null | undefined;
      orderBy?: StoreOrder<Row> | readonly StoreOrder<Row>[] | null | undefined;
      limit?: number | undefined;
      offset?: number | undefined;
    };

export type StoreResult<Row, Q> = Q extends OptionQuery
  ? Partial<Row>
  : Q extends { select: readonly (infer Name extends keyof Row)[] }
    ? Pick<Row, Name>
    : Row;

export interface Expecting<Row> {
  expect?: StoreWhere<Row>;
}
