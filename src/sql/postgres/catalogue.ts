import pg from "pg";
import { messageOf, SetupError } from "../../common/errors.js";
import type { Catalogue, ColumnInfo, IndexInfo, TableInfo, Warn } from "../../model/catalogue.js";
import type { TableName } from "../../model/model.js";
import { didYouMean } from "../../model/name-index.js";
import { COLUMNS, CONSTRAINTS, FOREIGN_KEYS, INDEXES, SCHEMAS_WITH_TABLES, TABLES, TYPES } from "./catalogue-sql.js";
import { checkRetyping, describeType, type PostgresStorage, storageFor, type TypeRow } from "./column-types.js";
import { type Constraints, constraintId } from "./errors.js";
import { plainStep, type Session } from "./session.js";
import { NOT_ALLOWED, stateOf } from "./states.js";
import { arrayLiteral } from "./values.js";
import { errorOfReading, sampledDimensions } from "./view-probes.js";

interface TableRow {
  readonly oid: number;
  readonly schema: string;
  readonly name: string;
  readonly isView: boolean;
  readonly comment: string | null;
  readonly readable: boolean;
}

interface ColumnRow extends Pick<ColumnInfo, "name" | "hasDefault" | "generated"> {
  readonly type: number;
  readonly modifier: number;
  dimensions: number;
  readonly notNull: boolean;
  readonly looseCollation: boolean;
  readonly collationName: string | null;
  readonly comment: string | null;
}

type IndexRow = { name: string; unique: boolean; primary: boolean; columns: (string | null)[] };
type ForeignKeyRow = { target: number; columns: string[]; targetColumns: string[] };
type ConstraintRow = { schema: string; tableName: string; name: string; table: number; columns: (string | null)[] };

export function quotedTable({ schema, name }: TableName): string {
  return `${pg.escapeIdentifier(schema ?? "public")}.${pg.escapeIdentifier(name)}`;
}

/** How much of the database is read. */
export interface Reach {
  /** With none, the login role's search path. */
  readonly schemas: readonly string[] | undefined;
  /** What any of them may use is served. Null is the login role. */
  readonly roles: readonly (string | null)[];
}

/** Reads in one snapshot, so that a migration shows whole or not at all. The session must be closed afterwards. */
export async function readCatalogue(
  session: Session,
  reach: Reach,
  warn: Warn,
): Promise<{ catalogue: Catalogue; constraints: Constraints }> {
  await session.send([plainStep("begin isolation level repeatable read read only")]);
  const schemas = await chosenSchemas(session, reach.schemas);
  const roles = arrayLiteral(reach.roles);
  const found = await session.objects<TableRow>(TABLES, [arrayLiteral(schemas), roles]);
  if (found.length === 0) await refuseIfTablesAreElsewhere(session, schemas);
  const served = new Map<number, TableRow>();
  for (const table of found) {
    const obstacle = await obstacleToReading(session, table, reach);
    if (obstacle) warn(`${table.isView ? "View" : "Table"} "${table.name}" is not served: ${obstacle}.`);
    else served.set(table.oid, table);
  }
  const oids = arrayLiteral([...served.keys()]);
  const byTable = async <Row>(text: string, ...params: string[]): Promise<(table: TableRow) => Row[]> => {
    const groups = new Map<number, Row[]>([...served.keys()].map((oid) => [oid, []]));
    for (const row of await session.objects<Row & { table: number }>(text, [oids, ...params]))
      groups.get(row.table)?.push(row);
    return (table) => groups.get(table.oid) ?? [];
  };
  const columnsOf = await byTable<ColumnRow>(COLUMNS, roles);
  const types = await readTypes(
    session,
    [...served.values()].flatMap(columnsOf).map((column) => column.type),
  );
  for (const view of [...served.values()].filter((table) => table.isView)) {
    for (const column of columnsOf(view).filter((it) => it.dimensions === 0 && types.get(it.type)?.arrayOf)) {
      column.dimensions = await sampledDimensions(session, quotedTable(view), column.name);
    }
  }
  const indexesOf = await byTable<IndexRow>(INDEXES);
  const foreignKeysOf = await byTable<ForeignKeyRow>(FOREIGN_KEYS);
  const constraintsOf = await byTable<ConstraintRow>(CONSTRAINTS);
  const canRead = (table: TableRow, names: readonly (string | null)[]): boolean =>
    names.every((name) => columnsOf(table).some((column) => column.name === name));

  const withColumns = [...served.values()].filter((table) => columnsOf(table).length > 0);
  const tables = withColumns.map((table): TableInfo => {
    const key = indexesOf(table).find((index) => index.primary && canRead(table, index.columns));
    return {
      schema: table.schema,
      name: table.name,
      isView: table.isView,
      comment: table.comment ?? undefined,
      columns: columnsOf(table).map((column) => columnInfo(table, column, types)),
      primaryKey: (key?.columns ?? []) as string[],
      indexes: indexesOf(table).flatMap(plainPrefix),
      foreignKeys: foreignKeysOf(table).flatMap(({ target: oid, columns, targetColumns }) => {
        const target = served.get(oid);
        if (!target || !canRead(table, columns) || !canRead(target, targetColumns)) return [];
        return [{ columns, targetColumns, target: { schema: target.schema, name: target.name } }];
      }),
    };
  });
  const constraints = withColumns.flatMap((table) =>
    constraintsOf(table).map(({ schema, tableName, name, columns }) => {
      const known = { table: { schema: table.schema, name: table.name }, columns: columns.filter((it) => it !== null) };
      return [constraintId(schema, tableName, name), known] as const;
    }),
  );
  return { catalogue: { tables, inspectColumn: checkRetyping, storageFor }, constraints: new Map(constraints) };
}

export async function readTypes(session: Session, oids: readonly number[]): Promise<ReadonlyMap<number, TypeRow>> {
  const types = await session.objects<TypeRow>(TYPES, [arrayLiteral([...new Set(oids)])]);
  return new Map(types.map((type) => [type.oid, type]));
}

async function refuseIfTablesAreElsewhere(session: Session, searched: readonly string[]): Promise<void> {
  const others = (await session.rows(SCHEMAS_WITH_TABLES)).flat();
  if (others.length === 0) return;
  const place = searched.map((name) => `"${name}"`).join(" or ") || "the role's search path";
  throw new SetupError(
    `The database has no tables in ${place}. To serve those of its other schemas, set postgres.schemas to some of ${JSON.stringify(others)}.`,
  );
}

export async function chosenSchemas(
  session: Session,
  chosen: readonly string[] | undefined,
): Promise<readonly string[]> {
  const list = async (text: string): Promise<string[]> => (await session.rows(text)).flat() as string[];
  if (!chosen) return list("select unnest(current_schemas(false))");
  const existing = await list("select nspname from pg_namespace");
  const missing = chosen.find((name) => !existing.includes(name));
  if (missing === undefined) return chosen;
  throw new SetupError(`postgres.schemas: the database has no schema "${missing}".${didYouMean(missing, existing)}`);
}

async function obstacleToReading(session: Session, table: TableRow, { roles }: Reach): Promise<string | undefined> {
  if (!table.readable) return "the gateway's role may not read it";
  if (!table.isView) return undefined;
  const error = await errorOfReading(session, quotedTable(table));
  const isForOtherRoles = stateOf(error) === NOT_ALLOWED && roles.some((role) => role !== null);
  return error && !isForOtherRoles ? messageOf(error) : undefined;
}

function columnInfo(table: TableRow, column: ColumnRow, types: ReadonlyMap<number, TypeRow>): ColumnInfo {
  const { name, generated, looseCollation } = column;
  const collationName = column.collationName ?? undefined;
  const { type, storage } = describeType(types, column.type, column.modifier, column.dimensions);
  const ownEquality = /^(bpchar|citext)$/.test(storage.base) ? storage.base : undefined;
  const equality = looseCollation ? collationName : ownEquality;
  const domain = types.get(column.type) as TypeRow;
  return {
    name,
    type,
    storage: { ...storage, looseCollation, collationName, equality } as PostgresStorage,
    // An outer join in a view makes NULLs even of a domain that forbids them.
    nullable: !column.notNull && (table.isView || !domain.notNull),
    hasDefault: column.hasDefault || domain.hasDefault,
    generated,
    comment: column.comment ?? undefined,
  };
}

/** An index serves the columns before its first expression. */
function plainPrefix({ name, unique, columns }: IndexRow): IndexInfo[] {
  const end = columns.includes(null) ? columns.indexOf(null) : columns.length;
  return end === 0
    ? []
    : [{ name, unique: unique && end === columns.length, columns: columns.slice(0, end) as string[] }];
}
