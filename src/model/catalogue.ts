import type { Codec, Column, ScalarKind, Storage, TableName, ValueType } from "./model.js";

/** What a database says of itself, before anything is named. Columns are referred to by SQL name. */
export interface Catalogue {
  readonly tables: readonly TableInfo[];
  /** The relations that a Drizzle schema declares. They replace those of the foreign keys they cover. */
  readonly relations?: readonly DeclaredRelation[];
  /** How the engine holds a value of this kind that an expression yields. */
  readonly storageFor: (kind: ScalarKind | "string") => Storage;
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
  readonly expression?: Column["expression"];
  readonly grant?: Column["grant"];
  /** The Drizzle schema's name for it. */
  readonly property?: string;
  readonly type: DeclaredType;
  readonly storage: Storage;
  /** For a Drizzle custom type: its codec, if it needs one, given the column's `type` setting. */
  readonly codecFor?: (wanted: ScalarKind | "string" | undefined) => Codec | undefined;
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
  /** A link table, with its columns that match `columns` and `targetColumns`. */
  readonly through?: {
    readonly table: TableName;
    readonly sourceColumns: readonly string[];
    readonly targetColumns: readonly string[];
  };
}

/** What became of a name in the `functions` setting. An obstacle ends a sentence such as "It cannot be served: …". */
export type ListedFunction =
  | { readonly listed: string; readonly info: FunctionInfo }
  | { readonly listed: string; readonly obstacle: string; readonly missing: boolean };

export interface FunctionInfo extends TableName {
  readonly comment: string | undefined;
  readonly volatility: "immutable" | "stable" | "volatile";
  readonly arguments: readonly FunctionArgument[];
  /** `columns` are OUT or TABLE parameters, or the fields of a composite type that is no table's. */
  readonly result:
    | FunctionValue
    | { readonly kind: "void" }
    | { readonly kind: "columns"; readonly columns: readonly ColumnInfo[] };
  readonly returnsSet: boolean;
}

export interface FunctionArgument {
  readonly name: string | undefined;
  readonly value: FunctionValue;
  readonly hasDefault: boolean;
  /** Its value is a list, which a call must mark as `variadic`. */
  readonly variadic: boolean;
}

/** The table or view of a row need not be one that is served. */
export type FunctionValue =
  | ({ readonly kind: "scalar" } & Pick<ColumnInfo, "type" | "storage">)
  | { readonly kind: "row"; readonly table: TableName };

/** One string for each table, to key maps by. */
export function tableId({ schema, name }: TableName): string {
  return JSON.stringify([schema ?? "", name]);
}

export type Warn = (message: string) => void;
