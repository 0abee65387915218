import type { Reading } from "../functions.js";

/** What the gateway asks of a reader process. Each request but `end` gets one reply. */
export type Request =
  | {
      readonly kind: "read";
      readonly text: string;
      readonly params: readonly unknown[];
      /** It belongs to a snapshot, which the first such request starts. */
      readonly inSnapshot: boolean;
      readonly lockWaitMs: number;
      /** Those that the process has not been told of. */
      readonly readings: readonly Reading[];
    }
  | { readonly kind: "more" }
  /** Drops the rest of a result, and ends the snapshot. */
  | { readonly kind: "end" };

export interface Part {
  readonly rows: unknown[][];
  readonly bytes: number;
  readonly isLast: boolean;
  /** How long SQLite took over it. */
  readonly ms: number;
}

export interface Failure {
  readonly error: { readonly name: string; readonly code: string; readonly message: string };
}
