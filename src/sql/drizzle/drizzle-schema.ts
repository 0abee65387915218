import { Column as DrizzleColumn, is, SQL } from "drizzle-orm";
import { toCamelCase, toSnakeCase } from "drizzle-orm/casing";
import { SetupError } from "../../common/errors.js";
import { type Catalogue, type ColumnInfo, type TableInfo, tableId, type Warn } from "../../model/catalogue.js";
import type { Dialect } from "../compile/dialect.js";
import { codecOf } from "./custom-codec.js";
import { declaredRelations } from "./drizzle-relations.js";
import { mappingOf } from "./mapping.js";
import { type DrizzleSchema, type DrizzleSource, fieldsOf, nameOfSource, sourcesOf } from "./sources.js";

/** A catalogue narrowed to a Drizzle schema. */
export interface DescribedCatalogue {
  readonly schema: DrizzleSchema;
  readonly catalogue: Catalogue;
  /** The schema's table or view for each of the catalogue's, by `tableId`. */
  readonly sources: ReadonlyMap<string, DrizzleSource>;
  /** The columns whose `.default()` the table lacks. On SQLite, Drizzle writes such a default itself. */
  readonly unstoredDefaults: ReadonlySet<DrizzleColumn>;
}

interface Reading {
  readonly dialect: Dialect;
  readonly warn: Warn;
  readonly unstoredDefaults: Set<DrizzleColumn>;
}

/**
 * Lays a Drizzle schema over what the database says of itself. The schema decides what is served, its
 * names and its finer types; the database supplies keys, indexes and nullability, which it alone enforces.
 */
export function applyDrizzleSchema(
  stored: Catalogue,
  schema: DrizzleSchema,
  dialect: Dialect,
  warn: Warn,
): DescribedCatalogue {
  const exported = sourcesOf(schema);
  if (exported.length === 0) {
    throw new SetupError(
      'schema holds no Drizzle table. Pass the whole module (import * as schema from "../schema.js"), ' +
        "and with defineRelations, { ...schema, relations }.",
    );
  }
  const reading: Reading = { dialect, warn, unstoredDefaults: new Set() };
  const described = new Map(
    exported
      .map((source) => [source, describeTable(source, storedTable(stored, source), reading)] as const)
      .filter(([, table]) => table.columns.length > 0),
  );
  return {
    schema,
    catalogue: { ...stored, tables: [...described.values()], relations: declaredRelations(schema, described, warn) },
    sources: new Map([...described].map(([source, table]) => [tableId(table), source])),
    unstoredDefaults: reading.unstoredDefaults,
  };
}

/** The PostgreSQL schemas of the tables and views. Nothing where none names one, so that the search path decides. */
export function schemasNamedBy(schema: DrizzleSchema | undefined): string[] | undefined {
  const names = sourcesOf(schema ?? {}).map((source) => nameOfSource(source).schema);
  return names.some(Boolean) ? [...new Set(names.map((name) => name ?? "public"))] : undefined;
}

function storedTable({ tables }: Catalogue, source: DrizzleSource): TableInfo {
  const { schema, name } = nameOfSource(source);
  const inSchema = tables.filter((table) => (table.schema ?? "public") === (schema ?? "public"));
  const table = named(inSchema, [name]) ?? (schema ? undefined : tables.find((it) => it.name === name));
  if (table) return table;
  throw new SetupError(`The Drizzle schema has "${name}", and the database does not. Run your migrations first.`);
}

function named<Item extends { name: string }>(items: readonly Item[], spellings: readonly string[]): Item | undefined {
  const exact = spellings.map((name) => items.find((item) => item.name === name)).find(Boolean);
  return exact ?? items.find((item) => item.name.toLowerCase() === spellings[0]?.toLowerCase());
}

function describeTable(source: DrizzleSource, stored: TableInfo, reading: Reading): TableInfo {
  const declaredKey: string[] = [];
  const columns = Object.entries(fieldsOf(source)).flatMap(([property, field]): ColumnInfo[] => {
    const declared = is(field, DrizzleColumn) ? field : undefined;
    const name = declared?.name ?? (is(field, SQL.Aliased) ? field.fieldAlias : undefined);
    // A column with no name of its own is stored under its property's, in the casing that Drizzle was given.
    const recased = declared?.keyAsName ? [toSnakeCase(declared.name), toCamelCase(declared.name)] : [];
    const isNested = name === undefined && !is(field, SQL);
    const column = isNested ? undefined : named(stored.columns, [name ?? property, ...recased]);
    if (!column && name === undefined) {
      reading.warn(
        `The field ${property} of the Drizzle view "${stored.name}" is left out, since it is ` +
          (isNested ? "a nested selection. Select its columns at the top level." : "SQL with no name. Add .as()."),
      );
      return [];
    }
    if (!column) {
      throw new SetupError(
        `The Drizzle schema has "${stored.name}.${name}", and the database does not. Run your migrations first.`,
      );
    }
    if (!declared) return [{ ...column, property }];
    if (declared.primary && !stored.isView) declaredKey.push(column.name);
    return [
      withCustomType(
        refined(withDefault({ ...column, storage: { ...column.storage }, property }, declared, reading), declared),
        declared,
        stored,
        reading,
      ),
    ];
  });
  const key = stored.primaryKey.length > 0 ? stored.primaryKey : declaredKey;
  return { ...stored, columns, primaryKey: key.every((name) => columns.some((it) => it.name === name)) ? key : [] };
}

function withDefault(column: ColumnInfo, declared: DrizzleColumn, { unstoredDefaults }: Reading): ColumnInfo {
  if (column.hasDefault) return column;
  if (declared.default != null && !mappingOf(declared).isPostgres) unstoredDefaults.add(declared);
  return {
    ...column,
    hasDefault: unstoredDefaults.has(declared) || Boolean(declared.defaultFn ?? declared.onUpdateFn),
  };
}

function withCustomType(column: ColumnInfo, declared: DrizzleColumn, table: TableInfo, reading: Reading): ColumnInfo {
  const mapping = mappingOf(declared);
  if (mapping.form !== "custom") return column;
  const codecFor: ColumnInfo["codecFor"] = (wanted) => {
    const codec = codecOf(reading.dialect, column, mapping, wanted);
    if (codec === "unknown" && column.type.kind !== "json") {
      reading.warn(
        `Column "${column.name}" of "${table.name}" is served as it is stored, since its custom type refused every ` +
          `sample value. To serve the values that fromDriver gives, name their type in ` +
          `entities[${JSON.stringify(table.name)}].columns.${column.property}.type.`,
      );
    }
    return typeof codec === "string" ? undefined : codec;
  };
  return { ...column, codecFor };
}

/** Adds what only the schema knows: what SQLite's few storage classes stand for, and labels. */
function refined(column: ColumnInfo, declared: DrizzleColumn): ColumnInfo {
  const { storage } = column;
  switch (declared.columnType) {
    case "SQLiteTimestamp": {
      const kind =
        (declared as DrizzleColumn & { mode: string }).mode === "timestamp" ? "unixSeconds" : "unixMilliseconds";
      return { ...column, type: { kind: "datetime" }, storage: { ...storage, dateFormat: { kind } } };
    }
    case "SQLiteBoolean":
      return { ...column, type: { kind: "boolean" } };
    case "SQLiteTextJson":
      return { ...column, type: { kind: "json" } };
    case "SQLiteBlobJson":
      return { ...column, type: { kind: "json" }, storage: { ...storage, textInBlob: true } };
    case "SQLiteBigInt":
      return { ...column, type: { kind: "bigint", unbounded: true }, storage: { ...storage, textInBlob: true } };
    default: {
      const labels = column.type.kind === "string" ? declared.enumValues : undefined;
      return labels?.length ? { ...column, type: { kind: "enum", labels } } : column;
    }
  }
}
