import type { StoreRow } from "../commit/store.js";

/** `before` is one of the very objects that the snapshot holds, or null for a new row. */
export interface RowChange {
  readonly before: StoreRow | null;
  readonly after: StoreRow | null;
}

export interface PlannedWrite {
  /** JSON for the journal, from which `Medium.undo` can take back any part of the write. */
  readonly undo: unknown;
  apply(): Promise<void>;
}

export interface Snapshot {
  /** Shared between units of work, so never changed. */
  readonly rows: readonly StoreRow[];
  plan(changes: readonly RowChange[]): Promise<PlannedWrite>;
}

/** Where a store of rows keeps them. */
export interface Medium {
  read(): Promise<Snapshot>;
  /** For rows whose ids are surely new, so that nothing needs reading. */
  planAdding(rows: readonly StoreRow[]): Promise<PlannedWrite>;
  /** Safe to repeat. */
  undo(undo: unknown): Promise<void>;
  close(): Promise<void>;
}
