import { is, SQL } from "drizzle-orm";
import { AmboError, quoted } from "../../common/errors.js";
import type { Column, Entity } from "../../model/model.js";
import { compare } from "../../plan/filter.js";
import { Increment } from "../../plan/write.js";
import type { Counter } from "../../sql/write/write-dialect.js";
import { type Assignments, oneOff } from "../../sql/write/write-sql.js";
import { anyRow, factsOf, type WriteContext } from "./context.js";

const MOST_RESERVED = 2n ** 48n;

/**
 * Keeps a value that one caller chooses for a counter's column from making others' creates fail: the counter
 * is moved past it, and the last of its values cannot be chosen. No rollback moves a sequence back, so a write
 * that a policy may yet refuse moves it only at its end.
 */
export class ChosenIds {
  private readonly context: WriteContext;
  /** The written values that each counter has yet to pass. */
  private readonly owed = new Map<Counter, bigint[]>();

  constructor(context: WriteContext) {
    this.context = context;
  }

  /** Runs a statement that writes `rows`. */
  async writing<Result extends number | readonly unknown[]>(
    entity: Entity,
    action: "create" | "update",
    rows: readonly Assignments[],
    run: () => Promise<Result>,
  ): Promise<Result> {
    const { context } = this;
    const { counters, hasRowPolicies } = factsOf(context, entity);
    const owing = new Map<Counter, bigint[]>();
    for (const [column, counter] of counters) {
      const chosen = await chosenValues(context, entity, column, counter, rows);
      if (!counter.skipPast) continue;
      if (!context.access && !hasRowPolicies) {
        await this.skipPast(counter, greatest(chosen));
        continue;
      }
      const owed = [...(this.owed.get(counter) ?? []), ...chosen];
      const draws = action === "create" ? rows.filter((row) => !row.has(column)).length : 0;
      if (draws > 0 && owed.length > 0) await this.clearWay(counter, owed, draws);
      owing.set(counter, owed);
    }
    const result = await run();
    if ((typeof result === "number" ? result : result.length) > 0)
      for (const [counter, owed] of owing) this.owed.set(counter, owed);
    return result;
  }

  /** Call it once the write has passed the policy. */
  async finish(): Promise<void> {
    for (const [counter, owed] of this.owed) await this.skipPast(counter, greatest(owed));
  }

  /** Passes only those chosen values that the write's own next `draws` would run into. */
  private async clearWay(counter: Counter, chosen: readonly bigint[], draws: number): Promise<void> {
    const [place] = counter.place ? await this.ask(counter.place) : [];
    if (!place) return;
    const [last, step] = place.map((value) => BigInt(String(value))) as [bigint, bigint];
    let passed = last;
    for (const value of chosen.toSorted((a, b) => Number(a - b)))
      if (value > passed && value <= passed + step * BigInt(draws)) passed = value;
    if (passed > last) await this.skipPast(counter, passed);
  }

  private async skipPast({ skipPast }: Counter, value: bigint | undefined): Promise<void> {
    if (skipPast && value !== undefined) await this.ask(skipPast(value));
  }

  /** Under row security, either role may be the one that has rights to the counter. */
  private async ask(statement: SQL): Promise<unknown[][]> {
    const { backend, system, runner } = this.context;
    const { query, params } = oneOff(backend.dialect, statement);
    const rows: unknown[][] = [];
    for (const role of new Set([system, runner])) rows.push(...(await role.rows(query, params)));
    return rows;
  }
}

/** The rows' values that the counter must pass. Refuses one that would exhaust it. */
async function chosenValues(
  context: WriteContext,
  entity: Entity,
  column: Column,
  { last }: Counter,
  rows: readonly Assignments[],
): Promise<bigint[]> {
  const ceiling = last - (last / 16n < MOST_RESERVED ? last / 16n : MOST_RESERVED);
  const chosen = rows.flatMap((row) => wholeNumber(row.get(column)) ?? []);
  // What lies beyond the counter's end is never given, so PostgreSQL can take it.
  const highest = greatest(chosen.filter((value) => value > ceiling && value <= last));
  if (highest !== undefined && !(await anyRow(context, entity, compare(column, "gte", highest))))
    throw exhausts(entity, column, highest, ceiling);
  return chosen.filter((value) => value <= ceiling);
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
