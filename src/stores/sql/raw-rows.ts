import { type SQL, sql } from "drizzle-orm";
import type { TableInfo } from "../../model/catalogue.js";
import { chain, commaList, tableSql } from "../../sql/compile/fragments.js";
import type { Statements } from "../../unit-of-work/statements.js";

/** A stored value, exactly, as JSON. PostgreSQL's are all in their text form. */
type Cell = string | null | { integer: string } | { real: string } | { blob: string };

/** Some or all of a row's cells, by SQL name. */
export type Image = Readonly<Record<string, Cell>>;

const ROWS_A_STATEMENT = 200;

/** Reads and writes rows as the engine stores them, past the model, which may leave out or reinterpret a column. */
export class RawRows {
  readonly statements: Statements;
  private readonly isPostgres: boolean;

  constructor(statements: Statements, isPostgres: boolean) {
    this.statements = statements;
    this.isPostgres = isPostgres;
  }

  /** What to select for `imagesOf`. */
  selection(table: TableInfo): SQL {
    const cast = sql.raw(this.isPostgres ? "::text" : "");
    return commaList(table.columns.map(({ name }) => sql`${sql.identifier(name)}${cast}`));
  }

  /** The rows that have all the cells of any one of `wanted`. */
  async find(table: TableInfo, wanted: readonly Image[]): Promise<Image[]> {
    const found: Image[] = [];
    for (let start = 0; start < wanted.length; start += ROWS_A_STATEMENT) {
      const any = chain("or", wanted.slice(start, start + ROWS_A_STATEMENT).map(holding));
      const rows = await this.statements.rows(
        sql`select ${this.selection(table)} from ${tableSql(table)} where ${any}`,
      );
      for (const image of imagesOf(table, rows)) found.push(image);
    }
    return found;
  }

  async insert(table: TableInfo, row: Image): Promise<void> {
    // A key that the database generates is the one generated column that must come back as it was.
    const names = table.columns
      .filter(({ name, generated }) => name in row && (!generated || table.primaryKey.includes(name)))
      .map(({ name }) => name);
    const columns = commaList(names.map((name) => sql`${sql.identifier(name)}`));
    const values = commaList(names.map((name) => bound(row[name] ?? null)));
    const overriding = sql.raw(this.isPostgres ? " overriding system value" : "");
    await this.statements.run(sql`insert into ${tableSql(table)} (${columns})${overriding} values (${values})`);
  }

  /** Sets the cells in which `row` differs from `current`, which has the key `key`. */
  async update(table: TableInfo, key: Image, current: Image, row: Image): Promise<void> {
    const changes = table.columns
      .filter(({ name, generated }) => name in row && !generated && !isSame(row[name], current[name]))
      .map(({ name }) => sql`${sql.identifier(name)} = ${bound(row[name] ?? null)}`);
    if (changes.length === 0) return;
    await this.statements.run(sql`update ${tableSql(table)} set ${commaList(changes)} where ${holding(key)}`);
  }

  async delete(table: TableInfo, key: Image): Promise<void> {
    await this.statements.run(sql`delete from ${tableSql(table)} where ${holding(key)}`);
  }
}

export function imagesOf(table: TableInfo, rows: readonly (readonly unknown[])[]): Image[] {
  return rows.map((row) => Object.fromEntries(table.columns.map(({ name }, at) => [name, cellOf(row[at])])));
}

export function pick(row: Image, names: readonly string[], as: readonly string[] = names): Image {
  return Object.fromEntries(names.map((name, at) => [as[at], row[name] ?? null]));
}

export function isSame(a: unknown, b: unknown): boolean {
  return JSON.stringify(a) === JSON.stringify(b);
}

function cellOf(stored: unknown): Cell {
  if (typeof stored === "bigint") return { integer: String(stored) };
  if (typeof stored === "number") return { real: String(stored) };
  return Buffer.isBuffer(stored) ? { blob: stored.toString("base64") } : (stored as string | null);
}

function bound(cell: Cell): SQL {
  if (cell === null || typeof cell === "string") return sql`${sql.param(cell)}`;
  if ("blob" in cell) return sql`${sql.param(Buffer.from(cell.blob, "base64"))}`;
  return sql`${sql.param("integer" in cell ? BigInt(cell.integer) : Number(cell.real))}`;
}

function holding(cells: Image): SQL {
  return chain(
    "and",
    Object.entries(cells).map(([name, cell]) => sql`${sql.identifier(name)} = ${bound(cell)}`),
  );
}
