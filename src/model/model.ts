import type { NameIndex } from "./name-index.js";
import type { ColumnSettings, EntitySettings, FunctionSettings } from "./settings.js";

export interface EnumLabel {
  /** As the database stores it. */
  readonly label: string;
  /** As GraphQL spells it. */
  readonly name: string;
}

export type ScalarKind = "int" | "bigint" | "float" | "decimal" | "datetime" | "date" | "boolean" | "bytes" | "json";

export type ValueType =
  /** An `unbounded` bigint may pass 64 bits. */
  | { readonly kind: ScalarKind; readonly unbounded?: true }
  /** A `dynamic` column has no type of its own: it may hold numbers too, and is read as their text. */
  | { readonly kind: "string"; readonly dynamic?: true }
  | { readonly kind: "enum"; readonly name: string; readonly labels: readonly EnumLabel[] }
  | { readonly kind: "list"; readonly item: ValueType };

/** How SQLite, which has no date type, holds a column's instants. */
export type DateFormat =
  | {
      readonly kind: "text";
      readonly separator: " " | "T";
      /** How much of the time every value spells out: nothing, minutes, seconds, or digits of a fraction. */
      readonly precision: "day" | "minute" | number;
      readonly zone: "" | "Z" | "+00:00";
    }
  | { readonly kind: "unixSeconds" | "unixMilliseconds" | "julianDay" | "mixed" };

/** What only the engine's dialect needs to know of a column. */
export interface Storage {
  /** The engine's name for the type, fit to cast to. */
  readonly engineType: string;
  readonly dateFormat?: DateFormat;
  /** The column's default is the present time in another format than `dateFormat`, so an insert supplies it instead. */
  readonly defaultsToNow?: true;
  /** The value's text is kept as a blob, as Drizzle's `blob({ mode })` does. */
  readonly textInBlob?: true;
  /** The engine cannot compare or sort the type, so its text form stands in. */
  readonly comparedAsText?: true;
  /** An expression yields it, in a view or a generated column. */
  readonly computed?: true;
  /** SQLite's, unless it is BINARY. `missing` is one that only the program that made the file has. */
  readonly collation?: "nocase" | "rtrim" | "missing";
  /** PostgreSQL's type or collation, where equal values need not be the same text. */
  readonly equality?: string | undefined;
}

/** Turns a column's values into other values to store, and back, as a Drizzle custom type that encrypts does. */
export interface Codec {
  /** The type of the values that are served, which is the column's. */
  readonly type: ValueType;
  readonly storedType: ValueType;
  /** What still holds of the stored values. With `everything` they are served as they are, and only tidied when written. */
  readonly keeps: "nothing" | "equality" | "order" | "everything";
  /** Both take and give canonical values. `BAD_INPUT` where the value cannot be stored. */
  toStored(value: unknown): unknown;
  /** Undefined where the result does not fit `type`. */
  fromStored(stored: unknown): unknown;
}

export interface Column {
  /** The name that clients see. */
  readonly name: string;
  /** The property of the Drizzle table, and so of the rows that repositories take and return. */
  readonly property: string;
  readonly sqlName: string;
  readonly type: ValueType;
  readonly storage: Storage;
  readonly codec?: Codec | undefined;
  readonly nullable: boolean;
  /** An insert may leave it out. */
  readonly hasDefault: boolean;
  /** The database computes it, and refuses a written value. */
  readonly generated: boolean;
  /** Ambo computes it, and the table does not have it: SQL over the row's columns, or a function of the row. */
  readonly expression?: string | TableName | undefined;
  /** It stands for an aggregate of another column. */
  readonly figure?: Figure;
  readonly grant?: Grant | undefined;
  /** It exists for the user's own code, and not for clients. */
  readonly hidden: boolean;
  /** It is the first column of an index. */
  readonly indexed: boolean;
  readonly searchIndex: boolean;
  /** As the user wrote them. */
  readonly settings?: ColumnSettings;
  readonly description: string | undefined;
}

export type AggregateFunction = "sum" | "avg" | "min" | "max";

export interface Figure {
  readonly function: AggregateFunction | "count";
  readonly column: Column;
}

/** Whether a caller may use a database function. */
export type Grant = NonNullable<FunctionSettings["allow"]>;

/** A way from the values of `sourceColumns` to the rows whose `targetColumns` hold them. */
export interface Link {
  /** Unique in the model, so it can stand in a cache key. */
  readonly id: number;
  readonly sourceColumns: readonly Column[];
  readonly targetColumns: readonly Column[];
  /** The source holds a foreign key, and the target is what it refers to. */
  readonly ownsKey?: boolean;
  /** An index finds the target rows, and no others. */
  readonly indexed: boolean;
  /** At most one target row matches. */
  readonly unique: boolean;
  /** It is many-to-many, and `targetColumns` are the link table's. */
  readonly via?: { readonly toLink: Relation; readonly toTarget: Relation };
  /** The target rows are what this function returns for the source row, whose key `targetColumns` are. */
  readonly call?: DatabaseFunction;
}

export interface Relation extends Link {
  readonly name: string;
  readonly kind: "one" | "many";
  readonly source: Entity;
  readonly target: Entity;
  /** False for every to-many relation, and the far side of a one-to-one. */
  readonly ownsKey: boolean;
}

export interface TableName {
  readonly schema?: string | undefined;
  readonly name: string;
}

export interface Index {
  readonly name: string;
  readonly columns: readonly Column[];
  readonly unique: boolean;
}

export interface Entity {
  /** The GraphQL type's name. */
  readonly name: string;
  readonly singular: string;
  readonly plural: string;
  readonly table: TableName;
  readonly isView: boolean;
  /** The name under which SQLite exposes its own row number, where the table has one. */
  readonly rowId: string | undefined;
  /** Left to itself, the table deletes the row whose unique value a write takes: SQLite's `on conflict replace`. */
  readonly replacesOnConflict?: boolean | undefined;
  /** Hidden columns included. */
  readonly columns: readonly Column[];
  /** Empty for a keyless table or view. */
  readonly key: readonly Column[];
  /** Finds a row by `key`. */
  readonly keyLink: Link;
  readonly indexes: readonly Index[];
  /** Those that join two tables' own columns. */
  readonly relations: readonly Relation[];
  readonly manyToMany: readonly Relation[];
  /** The database functions of its row, other than those that are served as columns. */
  readonly calls: readonly Relation[];
  /** It is no table, but the shape of what a function returns, which the function's grant covers. */
  readonly isResult?: true;
  /** The columns and relations that exist for clients. */
  readonly properties: NameIndex<Column | Relation>;
  /** What GetOption loads, beside the columns, when an option names no properties. */
  readonly defaultLoaded: readonly Relation[];
  /** As the user wrote them. */
  readonly settings?: EntitySettings;
  readonly description: string | undefined;
}

export interface Parameter {
  /** Its name for clients, and its type. It has a default if it may be left out. */
  readonly column: Column;
  readonly sqlName: string | undefined;
  readonly variadic: boolean;
}

export interface DatabaseFunction {
  /** The name that clients see, unless it is taken. */
  readonly name: string;
  readonly sqlName: TableName;
  readonly description: string | undefined;
  readonly isVolatile: boolean;
  /** The table whose row is its first argument, which `parameters` leaves out. */
  readonly owner: Entity | undefined;
  readonly parameters: readonly Parameter[];
  /** A `scalar` is the one column of its target, and `void` has one that means nothing. */
  readonly returns: "rows" | "record" | "scalar" | "void";
  readonly returnsSet: boolean;
  readonly target: Entity;
  /** Numbers the rows in the order that the function returns them. */
  readonly position: Column;
  readonly grant: Grant;
}

export interface Model {
  readonly entities: readonly Entity[];
  /** The database functions that are root fields. */
  readonly functions: readonly DatabaseFunction[];
  /** Entities by type, singular, plural or table name. */
  readonly resources: NameIndex<Entity>;
}

export function isRelation(property: Column | Relation): property is Relation {
  return "target" in property;
}

/** A foreign key compares in the collation of the column that it refers to, which an index in another cannot serve. */
export function isIndexable({ sourceColumns, targetColumns, ownsKey }: Omit<Link, "indexed" | "unique">): boolean {
  const comparesAlike = ({ storage }: Column, at: number): boolean =>
    storage.collation === sourceColumns[at]?.storage.collation &&
    storage.equality === sourceColumns[at]?.storage.equality;
  return ownsKey || targetColumns.every(comparesAlike);
}

/** Whether the key is SQLite's own row number, which the catalogue lists as an index named `rowid`. */
export function keyIsRowId({ key, indexes }: Entity): boolean {
  return key.length === 1 && indexes.some(({ name, columns }) => name === "rowid" && columns[0] === key[0]);
}

export function isWritable(entity: Entity): boolean {
  return !entity.isView && entity.key.length > 0;
}

/** Whether the column can be sorted, and compared with `lt` and its siblings. */
export function isSortable(column: Column): boolean {
  return column.type.kind !== "json" && column.type.kind !== "list";
}

export function isNumeric({ type: { kind } }: Column): boolean {
  return kind === "int" || kind === "bigint" || kind === "float" || kind === "decimal";
}

export function isUnbounded({ type }: Pick<Column, "type">): boolean {
  return type.kind === "bigint" && type.unbounded === true;
}

export function isDynamic({ type }: Column): boolean {
  return type.kind === "string" && type.dynamic === true;
}

export function visibleColumns(entity: Entity): Column[] {
  return entity.columns.filter((column) => !column.hidden);
}

/** The columns that its table has. */
export function storedColumns(entity: Entity): Column[] {
  return entity.columns.filter((column) => column.expression === undefined);
}

/** The relations that filters and options can name. */
export function servedRelations({ relations, manyToMany, calls, properties }: Entity): Relation[] {
  return [...relations, ...manyToMany, ...calls.filter((it) => properties.get(it.name) === it)];
}

/** A volatile function runs once, so its rows cannot be paged. */
export function isConnection({ returns, returnsSet, isVolatile }: DatabaseFunction): boolean {
  return returns === "rows" && returnsSet && !isVolatile;
}
