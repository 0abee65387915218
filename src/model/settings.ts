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
}

export interface ModelSettings {
  /** By type name or table name. */
  entities?: Record<string, EntitySettings> | undefined;
  /** One scalar for every integer column. */
  integers?: "Int" | "BigInt" | undefined;
}
