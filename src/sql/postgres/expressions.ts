import { type SQL, sql } from "drizzle-orm";
import pg from "pg";
import type { Column, ValueType } from "../../model/model.js";
import { isRetyped, storageOf } from "./column-types.js";

const RETYPED_AS: Partial<Record<ValueType["kind"], string>> = {
  int: "numeric",
  bigint: "numeric",
  decimal: "numeric",
  float: "float8",
  datetime: "timestamptz",
  date: "date",
  boolean: "boolean",
};

export function cast(expression: SQL, type: string): SQL {
  return sql`${expression}::${sql.raw(type)}`;
}

/** A parameter as a value of the column's type. A list is sent with commas, which an array of boxes does not take. */
export function typed({ type, storage }: Column, parameter: SQL): SQL {
  return cast(
    type.kind === "list" && storage.comparedAsText ? cast(parameter, "text[]") : parameter,
    storage.engineType,
  );
}

/** A literal for any text, such as an enum's label. */
export function literal(text: string): SQL {
  return sql.raw(pg.escapeLiteral(text));
}

/** The value as PostgreSQL prints it, but for the padding of `char(n)`. */
export function textForm(column: Column, ref: SQL): SQL {
  // A cast would add a netmask that the value was not written with.
  return storageOf(column).base === "inet" ? sql`abbrev(${ref})` : cast(ref, "text");
}

/** What a column of kind `string` shows. */
export function shownText(column: Column, ref: SQL): SQL {
  return storageOf(column).base === "bpchar" ? ref : textForm(column, ref);
}

/** The type of `sortable`, and so of the operands that it is compared with. */
export function comparedType(column: Column): string {
  const { comparedAsText, engineType } = storageOf(column);
  if (isRetyped(column)) return RETYPED_AS[column.type.kind] ?? "text";
  return comparedAsText ? "text" : engineType;
}

export function sortable(column: Column, ref: SQL): SQL {
  const { comparedAsText, isDomain } = storageOf(column);
  if (isRetyped(column)) return cast(cast(ref, "text"), comparedType(column));
  return comparedAsText || isDomain ? cast(ref, comparedType(column)) : ref;
}
