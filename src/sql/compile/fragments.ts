import { type SQL, sql } from "drizzle-orm";
import type { Column, TableName } from "../../model/model.js";
import type { CompareOperator } from "../../plan/filter.js";

/** The expression for each column of some row. */
export type RowRef = (column: Column) => SQL;

export const SQL_OPERATORS: Record<CompareOperator, SQL> = {
  eq: sql.raw("="),
  lt: sql.raw("<"),
  lte: sql.raw("<="),
  gt: sql.raw(">"),
  gte: sql.raw(">="),
};

export function tableSql({ schema, name }: TableName): SQL {
  return schema ? sql`${sql.identifier(schema)}.${sql.identifier(name)}` : sql`${sql.identifier(name)}`;
}

export function rowAt(alias: SQL): RowRef {
  return ({ sqlName, storage }) => {
    const ref = sql`${alias}.${sql.identifier(sqlName)}`;
    // Even a subquery that only selects such a column fails, unless it is given another collation.
    return storage.collation === "missing" ? sql`${ref} collate binary` : ref;
  };
}

export function commaList(items: readonly SQL[]): SQL {
  return sql.join([...items], sql.raw(", "));
}

/** One expression, or several as a row value. */
export function tuple(items: readonly SQL[]): SQL {
  return items.length === 1 ? (items[0] as SQL) : sql`(${commaList(items)})`;
}

/** `items` under the names `prefix0`, `prefix1`, … */
export function numbered(prefix: string, items: readonly SQL[]): SQL[] {
  return items.map((item, position) => sql`${item} as ${sql.raw(prefix + position)}`);
}

/** The names that `numbered` gave. */
export function numberedNames(prefix: string, count: number): SQL[] {
  return Array.from({ length: count }, (_, position) => sql.raw(prefix + position));
}

// SQLite appends in place along a flat run of `||`, and copies at each bracket.
const LONGEST_FLAT_CHAIN = { and: 4, or: 4, "||": 16 };

/** Joins with an associative operator as a balanced tree, since SQLite refuses an expression over 1,000 deep. */
export function chain(operator: "and" | "or" | "||", items: readonly SQL[]): SQL {
  if (items.length === 1) return items[0] as SQL;
  if (items.length <= LONGEST_FLAT_CHAIN[operator]) return sql`(${sql.join([...items], sql.raw(` ${operator} `))})`;
  const half = Math.ceil(items.length / 2);
  return chain(operator, [chain(operator, items.slice(0, half)), chain(operator, items.slice(half))]);
}

export function whereClause(conditions: readonly (SQL | undefined)[]): SQL {
  const present = conditions.filter((condition) => condition !== undefined);
  return present.length === 0 ? sql`` : sql` where ${sql.join(present, sql.raw(" and "))}`;
}

/** A standard SQL string. SQLite reads any text back from it, but PostgreSQL may take a backslash for an escape. */
export function quoteText(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

/** A literal for text of Ambo's own, such as a GraphQL name. It must hold no backslash, which engines read differently. */
export function textLiteral(text: string): SQL {
  return sql.raw(quoteText(text));
}
