// What the routes under /workbench/ tell the page. The two ship together, so nobody else relies on this.

export interface ColumnDescription {
  readonly name: string;
  /** The kind of its `ValueType`. */
  readonly kind: string;
  /** As GraphQL spells it. */
  readonly type: string;
  readonly isKey: boolean;
  /** Ambo computes it, and the table does not have it. */
  readonly isComputed: boolean;
  /** An enum's labels, as stored. */
  readonly labels: readonly string[];
  readonly description: string | undefined;
}

/** A row's related rows are those whose property at `path` equals the row's `column`. */
export interface Match {
  readonly column: string;
  readonly path: string;
}

export interface RelationDescription {
  readonly name: string;
  readonly kind: "one" | "many";
  /** The name of an entity. */
  readonly target: string;
  readonly origin: "foreignKey" | "reference" | "manyToMany" | "function";
  readonly ownsKey: boolean;
  /** Rows can be sorted and grouped by the target's columns. */
  readonly isSortable: boolean;
  /** The link type of a many-to-many relation. */
  readonly via?: string | undefined;
  /** The joined columns on each side, less the hidden ones. */
  readonly sourceColumns: readonly string[];
  readonly targetColumns: readonly string[];
  /** Together, a search of the target for one row's related rows. Empty where no search can find them. */
  readonly matches: readonly Match[];
}

export interface EntityDescription {
  readonly name: string;
  /** Its name under /api. */
  readonly resource: string;
  readonly isView: boolean;
  readonly description: string | undefined;
  readonly columns: readonly ColumnDescription[];
  readonly relations: readonly RelationDescription[];
}

export interface ModelDescription {
  readonly writable: boolean;
  readonly live: boolean;
  readonly firstPage: number;
  readonly maxPageSize: number;
  readonly entities: readonly EntityDescription[];
}

export interface Translation {
  readonly query: string;
  readonly variables: Readonly<Record<string, unknown>>;
  readonly notes: readonly string[];
}

export interface Problem {
  readonly code: string;
  readonly message: string;
  /** An offset into the search expression. */
  readonly position?: number | undefined;
}

export type TranslationOutcome = { readonly translation: Translation } | { readonly problem: Problem };
