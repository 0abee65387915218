import type { Storage, TableName, ValueType } from "./model.js";

/** What a database says of itself, before anything is named. Columns are referred to by SQL name. */
export interface Catalogue {
  readonly tables: readonly TableInfo[];
  /** The relations that a Drizzle schema declares. They replace those of the foreign keys they cover. */
  readonly relations?: readonly DeclaredRelation[];
  /** A last look at the stored data, once the settings have had their say on a column's type. */
  readonly inspectColumn?: (table: TableInfo, column: ColumnInfo) => ColumnInfo;
}

export interface TableInfo extends TableName {
  readonly isView: boolean;
  readonly rowId?: string | undefined;
  readonly replacesOnConflict?: boolean;
  readonly columns: readonly ColumnInfo[];
  readonly primaryKey: readonly string[];
  readonly foreignKeys: readonly ForeignKeyInfo[];
  /** Indexes over plain columns that cover every row, the primary key's included. */
  readonly indexes: readonly IndexInfo[];
  readonly comment?: string | undefined;
}

/** An enum as the catalogue knows it. One with no name is named after its column. */
export type DeclaredType =
  | Exclude<ValueType, { kind: "enum" | "list" }>
  | { readonly kind: "enum"; readonly name?: string; readonly labels: readonly string[] }
  | { readonly kind: "list"; readonly item: DeclaredType };

export interface ColumnInfo {
  readonly name: string;
  /** The Drizzle schema's name for it. */
  readonly property?: string;
  readonly type: DeclaredType;
  readonly storage: Storage;
  readonly nullable: boolean;
  readonly hasDefault: boolean;
  readonly generated: boolean;
  readonly comment?: string | undefined;
}

export interface ForeignKeyInfo {
  readonly columns: readonly string[];
  readonly target: TableName;
  readonly targetColumns: readonly string[];
}

export interface IndexInfo {
  readonly name: string;
  readonly columns: readonly string[];
  readonly unique: boolean;
}

export interface DeclaredRelation extends ForeignKeyInfo {
  readonly name: string;
  readonly kind: "one" | "many";
  readonly source: TableName;
  readonly ownsKey: boolean;
}

/** One string for each table, to key maps by. */
export function tableId({ schema, name }: TableName): string {
  return JSON.stringify([schema ?? "", name]);
}

export type Warn = (message: string) => void;
