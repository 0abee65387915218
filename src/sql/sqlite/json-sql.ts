import { type SQL, sql } from "drizzle-orm";
import type { Column } from "../../model/model.js";
import type { ValueForm } from "../../model/values/forms.js";
import type { JsonWriters } from "./functions.js";

/**
 * A value as JSON text. The common cases are plain SQL. Whatever those do not cover, misfits included,
 * goes through the decoder that batched execution uses, so the two cannot disagree.
 */
export function jsonSql(column: Column, ref: SQL, form: ValueForm, writers: JsonWriters): SQL {
  const decoded = sql`ambo_json(${sql.raw(String(writers.idOf(column, form)))}, ${ref})`;
  const cases = [...commonCases(column, ref), ...(column.nullable ? [sql`when ${ref} is null then 'null'`] : [])];
  return cases.length === 0 ? decoded : sql`case ${sql.join(cases, sql` `)} else ${decoded} end`;
}

function commonCases(column: Column, ref: SQL): SQL[] {
  const integerWithin = (least: number, most: number): SQL[] => [
    sql`when typeof(${ref}) = 'integer' and ${ref} between ${sql.raw(`${least} and ${most}`)} then ${ref}`,
  ];
  if (column.storage.textInBlob) return [];
  switch (column.type.kind) {
    case "bigint":
      return integerWithin(Number.MIN_SAFE_INTEGER, Number.MAX_SAFE_INTEGER);
    case "int":
      return integerWithin(-(2 ** 31), 2 ** 31 - 1);
    case "boolean":
      return [sql`when ${ref} = 1 then 'true' when ${ref} = 0 then 'false'`];
    case "string":
      // An expression's text may be marked as JSON, which json_quote would let through unquoted.
      return [sql`when typeof(${ref}) = 'text' then json_quote(${column.storage.computed ? sql`${ref} || ''` : ref})`];
    default:
      return [];
  }
}
