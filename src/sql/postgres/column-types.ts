import { SetupError } from "../../common/errors.js";
import type { ColumnInfo, DeclaredType, TableInfo } from "../../model/catalogue.js";
import type { Column, ScalarKind, Storage, TableName, ValueType } from "../../model/model.js";

/** `engineType` has no length or precision, since a cast to one would cut a value short without a word. */
export interface PostgresStorage extends Storage {
  /** The name in `pg_type` of a built-in type or `citext`, beneath any domains. Empty for other types. */
  readonly base: string;
  /** How the column is served unless a setting says otherwise. */
  readonly nativeKind: ValueType["kind"];
  /** A domain is involved, so some operators need a cast to `engineType`. */
  readonly isDomain: boolean;
  /** The length or precision, as `atttypmod` packs it. */
  readonly modifier: number;
  /** Its collation is nondeterministic, which patterns refuse. */
  readonly looseCollation?: boolean;
  /** Its collation, fit to follow `collate`, where its type takes one. */
  readonly collationName?: string | undefined;
  /** The operator that tells equal values, for a type that has one and is still `comparedAsText` for want of the others. */
  readonly equals?: string;
  readonly isComposite?: true;
  readonly item?: PostgresStorage;
}

export interface TypeRow {
  readonly oid: number;
  readonly base: string;
  readonly name: string;
  readonly sqlName: string;
  readonly domainOf: number | null;
  readonly arrayOf: number | null;
  readonly modifier: number;
  readonly notNull: boolean;
  readonly hasDefault: boolean;
  readonly isPseudo: boolean;
  /** It has an order of its own, whatever its operators are called. */
  readonly sorts: boolean;
  /** Its equality, where its comparisons lie outside the search path or have unusual names, as those of `hstore` do. */
  readonly equals: string | null;
  /** The table or view whose row it is. */
  readonly table: TableName | null;
  readonly fields: { name: string; type: number }[] | null;
  readonly labels: string[] | null;
}

const KINDS: Record<string, Exclude<ValueType["kind"], "enum" | "list">> = {
  int2: "int",
  int4: "int",
  int8: "bigint",
  float4: "float",
  float8: "float",
  numeric: "decimal",
  timestamp: "datetime",
  timestamptz: "datetime",
  date: "date",
  bool: "boolean",
  bytea: "bytes",
  json: "json",
  jsonb: "json",
};
const TEXT_TYPES = new Set(["text", "varchar", "bpchar", "citext", "name"]);
const NUMBERS = ["int", "bigint", "float", "decimal"];
const DATES = ["date", "datetime"];

export function storageOf(column: Pick<Column, "storage">): PostgresStorage {
  return column.storage as PostgresStorage;
}

export function holdsText({ base }: PostgresStorage): boolean {
  return TEXT_TYPES.has(base);
}

export function isInteger(kind: ValueType["kind"]): boolean {
  return kind === "int" || kind === "bigint";
}

/** Whether a setting gave the column a type, other than text, that its values must be converted to. */
export function isRetyped(column: Column): boolean {
  const { kind } = column.type;
  const { nativeKind } = storageOf(column);
  return kind !== nativeKind && kind !== "string" && kind !== "enum" && !(isInteger(kind) && isInteger(nativeKind));
}

/** A list's elements, as if they were a column. */
export function itemOf(column: Column, type: ValueType): Column {
  const storage = type.kind === "list" ? column.storage : (storageOf(column).item as Storage);
  return { ...column, type, storage, nullable: true };
}

export function describeType(
  types: ReadonlyMap<number, TypeRow>,
  oid: number,
  modifier: number,
  dimensions: number,
): { type: DeclaredType; storage: PostgresStorage } {
  const row = types.get(oid) as TypeRow;
  if (row.domainOf !== null) {
    const { type, storage } = describeType(types, row.domainOf, row.modifier, dimensions);
    return { type, storage: { ...storage, isDomain: true } };
  }
  const plain = { engineType: row.sqlName, base: row.base, isDomain: false, modifier };
  const item = row.arrayOf === null ? undefined : describeType(types, row.arrayOf, modifier, 0);
  if (item && item.type.kind !== "list") {
    let type: DeclaredType = { kind: "list", item: item.type };
    for (let depth = 1; depth < dimensions; depth++) type = { kind: "list", item: type };
    const { engineType, isDomain, comparedAsText } = item.storage;
    const storage = { ...plain, engineType: `${engineType}[]`, isDomain, item: item.storage };
    return { type, storage: { ...storage, nativeKind: "list", ...(comparedAsText && { comparedAsText }) } };
  }
  const type: DeclaredType = row.labels
    ? { kind: "enum", name: row.name, labels: row.labels }
    : { kind: KINDS[row.base] ?? "string" };
  const storage: PostgresStorage = {
    ...plain,
    nativeKind: type.kind,
    ...((row.equals !== null || !sorts(types, oid)) && { comparedAsText: true }),
    ...(row.equals !== null && { equals: row.equals }),
    ...(row.fields && { isComposite: true }),
  };
  return { type, storage };
}

/** A composite sorts by its fields, where each of them can. */
function sorts(types: ReadonlyMap<number, TypeRow>, oid: number): boolean {
  const row = types.get(oid) as TypeRow;
  const inner = row.domainOf ?? row.arrayOf;
  if (inner !== null) return sorts(types, inner);
  return row.fields ? row.fields.every((field) => sorts(types, field.type)) : row.sorts;
}

/** Refuses a `type` setting that PostgreSQL has no conversion for. A `dateFormat` kept from SQLite is dropped. */
export function checkRetyping(table: TableInfo, column: ColumnInfo): ColumnInfo {
  const { dateFormat: _, ...storage } = storageOf(column);
  const [from, to] = [storage.nativeKind, column.type.kind];
  const within = (kinds: string[]): boolean => kinds.includes(from) && kinds.includes(to);
  const converts =
    from === to ||
    to === "string" ||
    to === "enum" ||
    (holdsText(storage) && to !== "bytes") ||
    (isInteger(from) && to === "boolean") ||
    within(NUMBERS) ||
    within(DATES);
  if (converts) return { ...column, storage };
  throw new SetupError(
    `entities: column "${column.name}" of "${table.name}" is ${storage.engineType}, which cannot be served as ${to}. ` +
      "Remove its type or dateFormat setting, or convert it in a view.",
  );
}

const TYPE_FOR_KIND: Record<ScalarKind | "string", string> = {
  int: "int4",
  bigint: "int8",
  float: "float8",
  decimal: "numeric",
  datetime: "timestamptz",
  date: "date",
  boolean: "bool",
  bytes: "bytea",
  json: "jsonb",
  string: "text",
};

/** The storage of an expression that is cast to the usual type for its kind. */
export function storageFor(kind: ScalarKind | "string", base = TYPE_FOR_KIND[kind]): PostgresStorage {
  return { engineType: base, base, nativeKind: kind, isDomain: false, modifier: -1 };
}
