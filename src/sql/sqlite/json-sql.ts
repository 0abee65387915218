import { type SQL, sql } from "drizzle-orm";
import type { Column } from "../../model/model.js";
import type { TextDateFormat } from "../../model/values/date-format.js";
import type { ValueForm } from "../../model/values/forms.js";
import { textLiteral } from "../compile/fragments.js";
import { numberOf } from "./functions.js";

// From the year 1000 to 9999. SQLite's calendar has quirks in the first centuries.
const FIRST_SECOND = -30_610_224_000;
const LAST_SECOND = 253_402_300_799;

/**
 * A value as JSON text. The common cases are plain SQL. Whatever those do not cover, misfits included,
 * goes through the decoder that batched execution uses, so the two cannot disagree.
 */
export function jsonSql(column: Column, ref: SQL, form: ValueForm): SQL {
  const decoded = sql`ambo_json(${sql.raw(String(numberOf({ ...column, form })))}, ${ref})`;
  const cases = [...commonCases(column, ref), ...(column.nullable ? [sql`when ${ref} is null then 'null'`] : [])];
  return cases.length === 0 ? decoded : sql`case ${sql.join(cases, sql` `)} else ${decoded} end`;
}

function commonCases(column: Column, ref: SQL): SQL[] {
  const integerWithin = (least: number, most: number): SQL[] => [
    sql`when ${isIntegerWithin(ref, least, most)} then ${ref}`,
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
    case "datetime":
    case "date":
      return commonDates(column, ref);
    default:
      return [];
  }
}

function isIntegerWithin(ref: SQL, least: number, most: number): SQL {
  return sql`typeof(${ref}) = 'integer' and ${ref} between ${sql.raw(`${least} and ${most}`)}`;
}

function commonDates({ type, storage: { dateFormat } }: Column, ref: SQL): SQL[] {
  if (dateFormat?.kind === "text") return datesInText(dateFormat, type.kind === "date", ref);
  if (type.kind === "date") return [];
  if (dateFormat?.kind === "unixSeconds") {
    const json = sql`strftime('"%Y-%m-%dT%H:%M:%SZ"', ${ref}, 'unixepoch')`;
    return [sql`when ${isIntegerWithin(ref, FIRST_SECOND, LAST_SECOND)} then ${json}`];
  }
  if (dateFormat?.kind !== "unixMilliseconds") return [];
  const json = sql`strftime('"%Y-%m-%dT%H:%M:%S.', ${ref} / 1000, 'unixepoch') || printf('%03dZ"', ${ref} % 1000)`;
  return [sql`when ${isIntegerWithin(ref, 0, LAST_SECOND * 1000)} then ${json}`];
}

/** Text that SQLite writes back unchanged is a real date. The modifier makes it work the date out, not just copy its parts. */
function datesInText({ separator, precision, zone }: TextDateFormat, isDate: boolean, ref: SQL): SQL[] {
  const whenWrittenAs = (pattern: string, json: SQL): SQL[] => [
    sql`when ${ref} >= '1000-' and strftime(${textLiteral(pattern)}, ${ref}, '+0 days') = ${ref} then ${json}`,
  ];
  if (precision === "day")
    return whenWrittenAs("%Y-%m-%d", sql`'"' || ${ref} || ${textLiteral(isDate ? '"' : 'T00:00:00Z"')}`);
  if (isDate || (precision !== 0 && precision !== 3)) return [];
  const time = sql`substr(${ref}, 12, ${sql.raw(precision === 0 ? "8" : "12")})`;
  const pattern = `%Y-%m-%d${separator}%H:%M:${precision === 0 ? "%S" : "%f"}${zone}`;
  return whenWrittenAs(pattern, sql`'"' || substr(${ref}, 1, 10) || 'T' || ${time} || 'Z"'`);
}
