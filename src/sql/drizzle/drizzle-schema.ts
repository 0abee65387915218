import {
  createTableRelationsHelpers,
  Column as DrizzleColumn,
  extractTablesRelationalConfig,
  getTableColumns,
  getViewSelectedFields,
  is,
  normalizeRelation,
  One,
  SQL,
  Table,
  View,
} from "drizzle-orm";
import { toSnakeCase } from "drizzle-orm/casing";
import { messageOf, SetupError } from "../../common/errors.js";
import {
  type Catalogue,
  type ColumnInfo,
  type DeclaredRelation,
  type TableInfo,
  tableId,
} from "../../model/catalogue.js";
import type { TableName } from "../../model/model.js";

export type DrizzleSchema = Record<string, unknown>;
export type DrizzleSource = Table | View;

/** A catalogue narrowed to a Drizzle schema, and the schema's table or view for each of its tables. */
interface DescribedCatalogue {
  readonly catalogue: Catalogue;
  readonly sources: ReadonlyMap<string, DrizzleSource>;
}

/**
 * Lays a Drizzle schema over what the database says of itself. The schema decides what is served, its
 * names and its finer types; the database supplies keys, indexes and nullability, which it alone enforces.
 */
export function applyDrizzleSchema(catalogue: Catalogue, schema: DrizzleSchema): DescribedCatalogue {
  const exported = [...new Set(Object.values(schema))].filter(
    (it): it is DrizzleSource => is(it, Table) || is(it, View),
  );
  if (exported.length === 0) {
    throw new SetupError(
      'schema holds no Drizzle table. Pass the whole module: import * as schema from "../schema.js".',
    );
  }
  const described = new Map(exported.map((source) => [source, describeTable(source, storedTable(catalogue, source))]));
  const tables = [...described.values()];
  const sources = new Map([...described].map(([source, table]) => [tableId(table), source]));
  return { catalogue: { ...catalogue, tables, relations: declaredRelations(schema, described) }, sources };
}

/** The PostgreSQL schemas of the tables and views. Nothing where none names one, so that the search path decides. */
export function schemasNamedBy(schema: DrizzleSchema | undefined): string[] | undefined {
  const sources = Object.values(schema ?? {}).filter((it): it is DrizzleSource => is(it, Table) || is(it, View));
  const names = sources.map((source) => nameOfSource(source).schema);
  return names.some(Boolean) ? [...new Set(names.map((name) => name ?? "public"))] : undefined;
}

export function fieldsOf(source: DrizzleSource): Record<string, unknown> {
  return is(source, Table) ? getTableColumns(source) : getViewSelectedFields(source);
}

/** Drizzle keeps names under registered symbols, and has no accessor that serves every dialect. */
export function nameOfSource(source: DrizzleSource): TableName {
  const read = (symbol: string): unknown => Reflect.get(source, Symbol.for(`drizzle:${symbol}`));
  if (!is(source, Table)) return read("ViewBaseConfig") as TableName;
  return { schema: read("Schema") as string | undefined, name: read("OriginalName") as string };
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

function describeTable(source: DrizzleSource, stored: TableInfo): TableInfo {
  const declaredKey: string[] = [];
  const columns = Object.entries(fieldsOf(source)).map(([property, field]): ColumnInfo => {
    const declared = is(field, DrizzleColumn) ? field : undefined;
    const name = declared?.name ?? (is(field, SQL.Aliased) ? field.fieldAlias : property);
    // A column with no name of its own is stored under its property's, in the casing that Drizzle was given.
    const column = named(stored.columns, declared?.keyAsName ? [name, toSnakeCase(name)] : [name]);
    if (!column) {
      throw new SetupError(
        `The Drizzle schema has "${stored.name}.${name}", and the database does not. Run your migrations first.`,
      );
    }
    if (declared?.primary && !stored.isView) declaredKey.push(column.name);
    return declared ? { ...refined(column, declared), property } : { ...column, property };
  });
  const key = stored.primaryKey.length > 0 ? stored.primaryKey : declaredKey;
  return { ...stored, columns, primaryKey: key.every((name) => columns.some((it) => it.name === name)) ? key : [] };
}

/** Adds what only the schema knows: what SQLite's few storage classes stand for, labels, and defaults made in code. */
function refined(stored: ColumnInfo, declared: DrizzleColumn): ColumnInfo {
  const column = { ...stored, hasDefault: stored.hasDefault || Boolean(declared.defaultFn ?? declared.onUpdateFn) };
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
      return { ...column, type: { kind: "bigint" }, storage: { ...storage, textInBlob: true } };
    default: {
      const labels = column.type.kind === "string" ? declared.enumValues : undefined;
      return labels?.length ? { ...column, type: { kind: "enum", labels } } : column;
    }
  }
}

function declaredRelations(
  schema: DrizzleSchema,
  described: ReadonlyMap<DrizzleSource, TableInfo>,
): DeclaredRelation[] {
  const { tables, tableNamesMap } = extractTablesRelationalConfig(schema, createTableRelationsHelpers);
  const sqlNames = (source: Table, table: TableInfo, columns: readonly DrizzleColumn[]): string[] => {
    const fields = Object.values(fieldsOf(source));
    return columns.map((column) => table.columns[fields.indexOf(column)]?.name ?? column.name);
  };
  return Object.values(tables).flatMap(({ relations, dbName }) =>
    Object.entries(relations).flatMap(([name, relation]): DeclaredRelation[] => {
      const source = described.get(relation.sourceTable);
      const target = described.get(relation.referencedTable);
      if (!source || !target) return [];
      let ends: ReturnType<typeof normalizeRelation>;
      try {
        ends = normalizeRelation(tables, tableNamesMap, relation);
      } catch (error) {
        throw new SetupError(`The Drizzle relation ${dbName}.${name} is incomplete: ${messageOf(error)}.`);
      }
      const columns = sqlNames(relation.sourceTable, source, ends.fields);
      const targetColumns = sqlNames(relation.referencedTable, target, ends.references);
      const targetOwnsKey = target.foreignKeys.some(
        (key) =>
          tableId(key.target) === tableId(source) &&
          `${key.columns}` === `${targetColumns}` &&
          `${key.targetColumns}` === `${columns}`,
      );
      const ownsKey = is(relation, One) && relation.config !== undefined && !targetOwnsKey;
      return [{ name, kind: is(relation, One) ? "one" : "many", source, target, columns, targetColumns, ownsKey }];
    }),
  );
}
