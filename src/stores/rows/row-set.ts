import { AmboError, quoted } from "../../common/errors.js";
import type { StoreRow } from "../commit/store.js";
import type { RowChange } from "./medium.js";
import { idOf, isSameRow } from "./row-values.js";

/** One row's place in a unit of work. `after` is null once it is removed. */
export interface Slot extends RowChange {
  after: StoreRow | null;
}

/** A store's rows as one unit of work sees them: its own writes, over a snapshot once one is needed. */
export class RowSet {
  private readonly store: string;
  private slots: Slot[] = [];
  private byId: Map<string | undefined, Slot[]> | undefined;

  constructor(store: string) {
    this.store = store;
  }

  /** Puts the stored rows before any that were added. */
  underlay(rows: readonly StoreRow[]): void {
    this.slots = rows.map((row): Slot => ({ before: row, after: row })).concat(this.slots);
    this.byId = undefined;
  }

  live(): (Slot & { after: StoreRow })[] {
    return this.slots.filter((slot): slot is Slot & { after: StoreRow } => slot.after !== null);
  }

  find(id: string): (Slot & { after: StoreRow }) | undefined {
    const [slot, other] = this.slotsOf(id).filter((it) => it.after !== null);
    if (!other) return slot as (Slot & { after: StoreRow }) | undefined;
    throw new AmboError("CONFLICT", `Several rows of ${this.store} have id = ${quoted(id)}. Name one by a filter.`);
  }

  add(row: StoreRow): Slot {
    const known = this.slotsOf(idOf(row));
    if (known.some((slot) => slot.after !== null)) {
      throw new AmboError("CONFLICT", `${this.store}.id must be unique, and another row already has this value.`);
    }
    // A row that replaces a removed one takes its place, so that each id has one change.
    const slot = known[0] ?? { before: null, after: row };
    slot.after = row;
    if (known.length === 0) {
      this.slots.push(slot);
      this.byId?.set(idOf(row), [slot]);
    }
    return slot;
  }

  changes(): RowChange[] {
    return this.slots.filter(({ before, after }) => !isSameRow(before, after));
  }

  private slotsOf(id: string | undefined): Slot[] {
    if (!this.byId) {
      this.byId = new Map();
      for (const slot of this.slots) {
        const key = idOf(slot.after ?? slot.before ?? {});
        const known = this.byId.get(key);
        if (known) known.push(slot);
        else this.byId.set(key, [slot]);
      }
    }
    return this.byId.get(id) ?? [];
  }
}
