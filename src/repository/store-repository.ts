import { v7 as timeOrderedId } from "uuid";
import { AmboError, quoted } from "../common/errors.js";
import type { Filter } from "../plan/filter.js";
import { checkFilter, checkRead, limitExceeded } from "../plan/limits.js";
import type { RowsRead } from "../plan/plan.js";
import { readWhere } from "../plan/where.js";
import type { StoreRow } from "../stores/commit/store.js";
import { project, sorted, testOf } from "../stores/rows/evaluate.js";
import { openEntity, withTextOperands } from "../stores/rows/open-entity.js";
import type { RowSession } from "../stores/rows/row-session.js";
import type { RowSet, Slot } from "../stores/rows/row-set.js";
import { copyOut, idOf, isRow, readRow } from "../stores/rows/row-values.js";
import { type AnyQuery, planQuery } from "./query.js";
import type { Expecting, NewStoreRow, StoreKey, StoreQuery, StoreResult, StoreWhere } from "./store-types.js";
import type { Queued } from "./types.js";

type NoQuery = Record<never, never>;

/** The rows of a store that has no tables, inside one unit of work. Each method is as `Repository`'s. */
export class StoreRepository<Row extends object = StoreRow> {
  readonly #session: RowSession;

  /** @internal */
  constructor(session: RowSession) {
    this.#session = session;
  }

  async get<const Q extends StoreQuery<Row> = NoQuery>(key: StoreKey, query?: Q): Promise<StoreResult<Row, Q> | null> {
    const id = this.#idOf(key);
    const row = await this.#session.read((set) => set.find(id)?.after);
    const { read, matching } = this.#match(row ? [row] : [], query);
    return this.#pageOf<Q>(read, matching)[0] ?? null;
  }

  async find<const Q extends StoreQuery<Row> = NoQuery>(query?: Q): Promise<StoreResult<Row, Q>[]> {
    return (await this.page<Q>(query as Q)).rows;
  }

  async first<const Q extends StoreQuery<Row> = NoQuery>(query?: Q): Promise<StoreResult<Row, Q> | null> {
    const { read, matching } = await this.#search(query);
    const page = { ...read.page, size: Math.min(1, read.page.size ?? 1) };
    return this.#pageOf<Q>({ ...read, page }, matching)[0] ?? null;
  }

  async exists(query?: StoreQuery<Row>): Promise<boolean> {
    return (await this.count(query)) > 0;
  }

  async count(query?: StoreQuery<Row>): Promise<number> {
    return (await this.#search(query)).matching.length;
  }

  async page<const Q extends StoreQuery<Row>>(query: Q): Promise<{ rows: StoreResult<Row, Q>[]; total: number }> {
    const { read, matching } = await this.#search(query);
    return { rows: this.#pageOf<Q>(read, matching), total: matching.length };
  }

  /** A row with no `id` gets a UUID that sorts after the earlier ones. */
  add(rows: readonly NewStoreRow<Row>[]): Queued<Row[]>;
  add(row: NewStoreRow<Row>): Queued<Row>;
  add(input: unknown): Queued<unknown> {
    const rows = (Array.isArray(input) ? input : [input]).map((row) => this.#newRow(row));
    const write = (set: RowSet): unknown => {
      const added = rows.map((row) => copyOut(set.add(withId(row)).after));
      return Array.isArray(input) ? added : added[0];
    };
    return this.#session.queue(write, !rows.some(hasId));
  }

  update(key: StoreKey, changes: Partial<NewStoreRow<Row>>, options: Expecting<Row> = {}): Queued<Row> {
    const target = this.#byKey(key, options);
    const values = readRow(this.#session.name, changes);
    return this.#session.queue((set) => copyOut(this.#change(target(set), values)) as Row);
  }

  upsert(input: NewStoreRow<Row>): Queued<Row> {
    const row = this.#newRow(input);
    return this.#session.queue((set) => {
      const slot = hasId(row) ? set.find(this.#idOf(row)) : undefined;
      return copyOut(slot ? this.#change(slot, row) : set.add(withId(row)).after) as Row;
    }, !hasId(row));
  }

  remove(key: StoreKey, options: Expecting<Row> = {}): Queued<void> {
    const target = this.#byKey(key, options);
    return this.#session.queue((set) => {
      target(set).after = null;
    });
  }

  updateWhere(where: StoreWhere<Row>, changes: Partial<NewStoreRow<Row>>): Queued<number> {
    const values = readRow(this.#session.name, changes);
    return this.#eachWhere(where, (slot) => this.#change(slot, values));
  }

  removeWhere(where: StoreWhere<Row>): Queued<number> {
    return this.#eachWhere(where, (slot) => {
      slot.after = null;
    });
  }

  async #search(query: unknown): Promise<{ read: RowsRead; matching: StoreRow[] }> {
    const rows = await this.#session.read((set) => set.live().map((slot) => slot.after));
    return this.#match(rows, query);
  }

  #match(rows: readonly StoreRow[], query: unknown): { read: RowsRead; matching: StoreRow[] } {
    const { engine, options } = this.#session.seat.work;
    const spelled = isRow(query) && query.where ? { ...query, where: withTextOperands(query.where) } : (query ?? {});
    const read = planQuery(engine, openEntity(this.#session.name, rows), spelled as AnyQuery);
    checkRead(read, engine.limits);
    const test = testOf(read.filter);
    const matching = rows.filter((row, at) => {
      if (at % ROWS_BETWEEN_CLOCK_READS === 0) options.deadline.check();
      return test(row);
    });
    return { read, matching };
  }

  #pageOf<Q>({ order, page, output }: RowsRead, matching: readonly StoreRow[]): StoreResult<Row, Q>[] {
    const { limits } = this.#session.seat.work.engine;
    const rows = sorted(matching, order).slice(page.offset, page.offset + (page.size ?? matching.length));
    if (rows.length > limits.rows) {
      throw limitExceeded("rows", limits, `The read of ${this.#session.name} has ${rows.length} rows`, "Set a limit.");
    }
    return rows.map((row) => project(row, output.each) as StoreResult<Row, Q>);
  }

  #idOf(key: unknown): string {
    const id = idOf(readRow(this.#session.name, { id: isRow(key) ? key.id : key }));
    if (id !== undefined) return id;
    throw new AmboError("BAD_INPUT", `The key of ${this.#session.name} needs text or a number for id.`);
  }

  #newRow(input: unknown): StoreRow {
    const row = readRow(this.#session.name, input);
    if (hasId(row)) this.#idOf(row);
    return row;
  }

  #strictFilter(where: unknown, name: string): Filter {
    const entity = openEntity(this.#session.name, []);
    const filter = readWhere(entity, withTextOperands(where), { audience: "code", strict: true }, name);
    checkFilter(filter, this.#session.seat.work.engine.limits);
    return filter;
  }

  #byKey(key: unknown, options: { expect?: unknown }): (set: RowSet) => Slot {
    const id = this.#idOf(key);
    const isExpected = "expect" in options ? testOf(this.#strictFilter(options.expect, "expect")) : () => true;
    const row = `row of ${this.#session.name} with id = ${quoted(id)}`;
    return (set) => {
      const slot = set.find(id);
      if (!slot) throw new AmboError("NOT_FOUND", `There is no ${row}.`);
      if (isExpected(slot.after)) return slot;
      throw new AmboError("CONFLICT", `The ${row} no longer matches "expect". Read it again.`);
    };
  }

  #eachWhere(where: unknown, write: (slot: Slot) => void): Queued<number> {
    const test = testOf(this.#strictFilter(where, "where"));
    return this.#session.queue((set) => {
      const slots = set.live().filter((slot) => test(slot.after));
      slots.forEach(write);
      return slots.length;
    });
  }

  #change(slot: Slot, { id, ...values }: StoreRow): StoreRow {
    if (id !== undefined && idOf({ id }) !== idOf(slot.after ?? {})) {
      throw new AmboError("BAD_INPUT", `${this.#session.name}.id cannot be changed. Remove the row, and add another.`);
    }
    slot.after = { ...slot.after, ...values };
    return slot.after;
  }
}

const ROWS_BETWEEN_CLOCK_READS = 256;

function hasId(row: StoreRow): boolean {
  return row.id != null;
}

function withId({ id, ...values }: StoreRow): StoreRow {
  return { id: id ?? timeOrderedId(), ...values };
}
