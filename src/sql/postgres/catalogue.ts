import pg from "pg";
import { messageOf, SetupError } from "../../common/errors.js";
import type { Catalogue, ColumnInfo, IndexInfo, TableInfo, Warn } from "../../model/catalogue.js";
import type { TableName } from "../../model/model.js";
import { didYouMean } from "../../model/name-index.js";
import { COLUMNS, CONSTRAINTS, FOREIGN_KEYS, INDEXES, TABLES, TYPES } from "./catalogue-sql.js";
import { checkRetyping, describeType, type PostgresStorage, type TypeRow } from "./column-types.js";
import { type Constraints, constraintId, isConnectionLost } from "./errors.js";
import type { Session } from "./session.js";
import { arrayLiteral } from "./values.js";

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
  readonly dimensions: number;
  readonly notNull: boolean;
  readonly looseCollation: boolean;
  readonly comment: string | null;
}

type IndexRow = { name: string; unique: boolean; primary: boolean; columns: (string | null)[] };
type ForeignKeyRow = { target: number; columns: string[]; targetColumns: string[] };
type ConstraintRow = { schema: string; tableName: string; name: string; table: number; columns: (string | null)[] };

export function quotedTable({ schema, name }: TableName): string {
  return `${pg.escapeIdentifier(schema ?? "public")}.${pg.escapeIdentifier(name)}`;
}

/** Reads the tables of `schemas` or, where none are chosen, of the role's search path. */
export async function readCatalogue(
  session: Session,
  schemas: readonly string[] | undefined,
  warn: Warn,
): Promise<{ catalogue: Catalogue; constraints: Constraints }> {
  const found = await session.objects<TableRow>(TABLES, [arrayLiteral(await chosenSchemas(session, schemas))]);
  const served = new Map<number, TableRow>();
  for (const table of found) {
    const obstacle = await obstacleToReading(session, table);
    if (obstacle) warn(`${table.isView ? "View" : "Table"} "${table.name}" is not served: ${obstacle}.`);
    else served.set(table.oid, table);
  }
  const oids = [arrayLiteral([...served.keys()])];
  const byTable = async <Row>(text: string): Promise<(table: TableRow) => Row[]> => {
    const groups = new Map<number, Row[]>([...served.keys()].map((oid) => [oid, []]));
    for (const row of await session.objects<Row & { table: number }>(text, oids)) groups.get(row.table)?.push(row);
    return (table) => groups.get(table.oid) ?? [];
  };
  const types = new Map((await session.objects<TypeRow>(TYPES, oids)).map((type) => [type.oid, type]));
  const columnsOf = await byTable<ColumnRow>(COLUMNS);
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
  return { catalogue: { tables, inspectColumn: checkRetyping }, constraints: new Map(constraints) };
}

async function chosenSchemas(session: Session, chosen: readonly string[] | undefined): Promise<readonly string[]> {
  const list = async (text: string): Promise<string[]> => (await session.rows(text)).flat() as string[];
  if (!chosen) return list("select unnest(current_schemas(false))");
  const existing = await list("select nspname from pg_namespace");
  const missing = chosen.find((name) => !existing.includes(name));
  if (missing === undefined) return chosen;
  throw new SetupError(`postgres.schemas: the database has no schema "${missing}".${didYouMean(missing, existing)}`);
}

async function obstacleToReading(session: Session, table: TableRow): Promise<string | undefined> {
  if (!table.readable) return "the gateway's role may not read it";
  if (!table.isView) return undefined;
  try {
    await session.rows(`select from ${quotedTable(table)} limit 0`);
    return undefined;
  } catch (error) {
    if (isConnectionLost(error)) throw error;
    return messageOf(error);
  }
}

function columnInfo(table: TableRow, column: ColumnRow, types: ReadonlyMap<number, TypeRow>): ColumnInfo {
  const { name, generated, looseCollation } = column;
  const { type, storage } = describeType(types, column.type, column.modifier, column.dimensions);
  const domain = types.get(column.type) as TypeRow;
  return {
    name,
    type,
    storage: { ...storage, looseCollation } as PostgresStorage,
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
