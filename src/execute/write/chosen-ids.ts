import { is, SQL } from "drizzle-orm";
import { AmboError, quoted } from "../../common/errors.js";
import type { Column, Entity } from "../../model/model.js";
import { compare } from "../../plan/filter.js";
import { Increment } from "../../plan/write.js";
import { type Assignments, oneOff } from "../../sql/write/write-sql.js";
import { anyRow, factsOf, type WriteContext } from "./context.js";

const MOST_RESERVED = 2n ** 48n;

/**
 * Keeps a value that one caller chooses for a counter's column from making others' creates fail: the counter
 * is moved past it, and the last of its values cannot be chosen.
 */
export async function makeRoomForChosen(
  context: WriteContext,
  entity: Entity,
  rows: readonly Assignments[],
): Promise<void> {
  for (const [column, { last, skipPast }] of factsOf(context, entity).counters) {
    const ceiling = last - (last / 16n < MOST_RESERVED ? last / 16n : MOST_RESERVED);
    const chosen = rows.flatMap((row) => wholeNumber(row.get(column)) ?? []);
    // What lies beyond the counter's end is never given, so PostgreSQL can take it.
    const highest = greatest(chosen.filter((value) => value > ceiling && value <= last));
    if (highest !== undefined && !(await anyRow(context, entity, compare(column, "gte", highest))))
      throw exhausts(entity, column, highest, ceiling);
    const passed = greatest(chosen.filter((value) => value <= ceiling));
    if (passed === undefined || !skipPast) continue;
    const { query, params } = oneOff(context.backend.dialect, skipPast(passed));
    // Under row security, either role may be the one that has rights to the counter.
    for (const role of new Set([context.system, context.runner])) await role.rows(query, params);
  }
}

function wholeNumber(value: unknown): bigint | undefined {
  if (value == null || is(value, SQL) || value instanceof Increment) return undefined;
  return /^\d+$/.test(String(value)) ? BigInt(String(value)) : undefined;
}

function greatest(values: readonly bigint[]): bigint | undefined {
  return values.reduce<bigint | undefined>(
    (most, value) => (most !== undefined && most > value ? most : value),
    undefined,
  );
}

function exhausts(entity: Entity, column: Column, value: bigint, ceiling: bigint): AmboError {
  return new AmboError(
    "BAD_INPUT",
    `${entity.name}.${column.name} cannot be ${quoted(value)}: the database counts on from the greatest value, and would run out. Leave it out, or choose one up to ${ceiling}.`,
  );
}
