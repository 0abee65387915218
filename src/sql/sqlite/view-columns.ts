import type { Database } from "better-sqlite3";
import type { TableInfo } from "../../model/catalogue.js";
import { quoteName } from "./quote.js";

export interface Origin {
  readonly table: TableInfo;
  readonly column: string;
}

/**
 * The table column that holds a column's values, which for a view's saves running the view. Nothing for an expression,
 * a virtual table, or where views join rows by `union`.
 */
export function originOf(
  database: Database,
  tables: readonly TableInfo[],
  owner: TableInfo,
  name: string,
): Origin | undefined {
  const found = owner.isView ? behindView(database, owner.name, name) : { table: owner.name, column: name };
  const table = tables.find((it) => it.name === found?.table && !it.isView);
  const column = table?.columns.find((it) => it.name === found?.column)?.name;
  return table && column !== undefined ? { table, column } : undefined;
}

function behindView(
  database: Database,
  view: string,
  name: string,
): { table: string | null; column: string | null } | undefined {
  const select = `select ${quoteName(name)} from ${quoteName(view)}`;
  const [origin] = database.prepare(select).columns();
  if (!origin?.table) return undefined;
  const steps = database.prepare<[], { detail: string }>(`explain query plan ${select}`).all();
  return steps.some((step) => /COMPOUND|UNION|RECURSIVE/.test(step.detail)) ? undefined : origin;
}
