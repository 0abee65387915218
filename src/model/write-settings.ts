import type { StandardSchemaV1 } from "@standard-schema/spec";

export const MUTATION_KINDS = [
  "create",
  "createMany",
  "upsert",
  "update",
  "updateMany",
  "delete",
  "deleteMany",
] as const;

export type MutationKind = (typeof MUTATION_KINDS)[number];

/** What became of one row. The rows are whole, as a repository acting as the system would return them. */
// biome-ignore lint/suspicious/noExplicitAny: hooks read columns of the user's own tables without casts.
export type RowChange<Row = Record<string, any>> =
  | { readonly kind: "create"; readonly before: undefined; readonly after: Row }
  | { readonly kind: "update"; readonly before: Row; readonly after: Row }
  | { readonly kind: "delete"; readonly before: Row; readonly after: undefined };

export interface EntityWriteSettings {
  /** The generated mutations to keep, or false for none. */
  mutations?: readonly MutationKind[] | boolean | undefined;
  /** The model only carries it. `WriteConfig` gives it its full type, which names the unit of work. */
  onWrite?: ((change: RowChange, context: never) => unknown) | undefined;
}

export interface ColumnWriteSettings {
  /** Sees each value that is written, other than null. Its output is stored. */
  validate?: StandardSchemaV1 | undefined;
}
