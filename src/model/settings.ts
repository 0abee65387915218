import type { ColumnWriteSettings, EntityWriteSettings } from "./write-settings.js";

export const COLUMN_TYPE_NAMES = [
  "Int",
  "BigInt",
  "Float",
  "Decimal",
  "DateTime",
  "Date",
  "Boolean",
  "Bytes",
  "JSON",
  "String",
] as const;

export interface ColumnSettings extends ColumnWriteSettings {
  /** The name that clients see. */
  name?: string | undefined;
  type?: (typeof COLUMN_TYPE_NAMES)[number] | undefined;
  /**
   * How SQLite holds the dates: `"unixSeconds"`, `"unixMilliseconds"`, `"julianDay"`, `"mixed"`, or a
   * sample of the text, such as `"2021-01-31T10:00:00.000Z"`.
   */
  dateFormat?: string | undefined;
  description?: string | undefined;
}

export interface ComputedSettings {
  type: (typeof COLUMN_TYPE_NAMES)[number];
  /** An expression over the row's own columns, by their names in the database. */
  sql: string;
  description?: string | undefined;
}

export interface ReferenceSettings {
  columns: string[];
  /** The type that they refer to. */
  to: string;
  /** Its key, unless given. */
  toColumns?: string[] | undefined;
  /** The name of the opposite relation. */
  reverse?: string | undefined;
}

export interface FunctionSettings {
  /** Whether a caller with these claims may use it. Under a policy, nobody may without this. */
  // biome-ignore lint/suspicious/noExplicitAny: claims are of the user's own design.
  allow?: boolean | ((claims: Record<string, any> | undefined) => boolean | null | undefined) | undefined;
}

export interface EntitySettings extends EntityWriteSettings {
  /** The GraphQL type's name. */
  name?: string | undefined;
  /** The name of the field for one row. */
  singular?: string | undefined;
  /** The name of the field for many rows. */
  plural?: string | undefined;
  description?: string | undefined;
  /** Leaves the table out altogether. */
  exclude?: boolean | undefined;
  /** The columns that tell the rows of a view or keyless table apart. */
  key?: string[] | undefined;
  /** Columns that do not exist for clients. */
  hidden?: string[] | undefined;
  /** Text columns whose substring searches use a trigram index. */
  searchIndex?: string[] | undefined;
  /** Relations that GetOption loads when an option names no properties. */
  defaultLoaded?: string[] | undefined;
  columns?: Record<string, ColumnSettings> | undefined;
  /** New names for relations, by their generated names. */
  relations?: Record<string, string> | undefined;
  /** Relations that have no foreign key, by name. */
  references?: Record<string, ReferenceSettings> | undefined;
  /** Read-only columns that the database works out, by name. */
  computed?: Record<string, ComputedSettings> | undefined;
}

export interface ModelSettings {
  /** By type name or table name. */
  entities?: Record<string, EntitySettings> | undefined;
  /** One scalar for every integer column. */
  integers?: "Int" | "BigInt" | undefined;
  /** The PostgreSQL functions to serve, as a list or with a grant for each. */
  functions?: readonly string[] | Record<string, FunctionSettings> | undefined;
}
