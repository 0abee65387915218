import { AmboError } from "../common/errors.js";
import type { DatabaseFunction } from "../model/model.js";
import { coerce } from "../model/values/coerce.js";
import type { Call, OrderTerm } from "./plan.js";

/** Reads a function's arguments, by their names for clients. */
export function readCall(called: DatabaseFunction, args: Readonly<Record<string, unknown>>): Call {
  let omitted: string | undefined;
  const values = called.parameters.map(({ column, sqlName }) => {
    const given = Object.hasOwn(args, column.name) ? args[column.name] : undefined;
    if (given === undefined) omitted ??= column.name;
    else if (omitted && sqlName === undefined) {
      throw new AmboError("BAD_INPUT", `${column.name} has no name in the database, so it needs ${omitted} before it.`);
    }
    return given == null ? given : coerce(column, given);
  });
  return { kind: "call", function: called, values };
}

/** Completes the order of rows that `called` returns, if any does. Its own order is the default, and tells apart a repeated row. */
export function orderAsCalled(called: DatabaseFunction | undefined, order: readonly OrderTerm[]): readonly OrderTerm[] {
  if (!called) return order;
  return order.every((term) => term.implicit) ? [returnedOrder(called), ...order] : [...order, returnedOrder(called)];
}

/** The order in which a function returns its rows. */
export function returnedOrder({ position }: DatabaseFunction): OrderTerm {
  return { path: [], column: position, descending: false, nulls: undefined, implicit: true };
}
