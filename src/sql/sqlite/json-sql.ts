import { type SQL, sql } from "drizzle-orm";
import type { Column } from "../../model/model.js";
import type { TextDateFormat } from "../../model/values/date-format.js";
import { inForm, type ValueForm } from "../../model/values/forms.js";
import { quoteText, textLiteral } from "../compile/fragments.js";
import { numberOf } from "./functions.js";
import { holdsText } from "./values.js";

// From the year 1000 to 9999. SQLite's calendar has quirks in the first centuries.
const FIRST_SECOND = -30_610_224_000;
const LAST_SECOND = 253_402_300_799;
/** Trying more in turn would cost what a call into JavaScript does. */
const MOST_LABELS = 16;

/**
 * A value as JSON text. The common cases are plain SQL. Whatever those do not cover, misfits included,
 * goes through the decoder that batched execution uses, so the two cannot disagree.
 */
export function jsonSql(column: Column, ref: SQL, form: ValueForm): SQL {
  const decoded = sql`ambo_json(${sql.raw(String(numberOf({ ...column, form })))}, ${ref})`;
  const cases = [...commonCases(column, ref, form), ...(column.nullable ? [sql`when ${ref} is null then 'null'`] : [])];
  return cases.length === 0 ? decoded : sql`case ${sql.join(cases, sql` `)} else ${decoded} end`;
}

/** A comparison is cheaper than a call of `typeof`, and tells as much where a table's column has converted what it holds. */
function commonCases(column: Column, ref: SQL, form: ValueForm): SQL[] {
  const { type, storage } = column;
  if (storage.textInBlob) return [];
  switch (type.kind) {
    case "bigint":
    case "int": {
      const most = type.kind === "int" ? 2 ** 31 - 1 : Number.MAX_SAFE_INTEGER;
      return [sql`when ${isIntegerUpTo(column, ref, most)} then ${ref}`];
    }
    case "float":
    case "decimal": {
      // Such a number has at most 15 digits, which every double keeps, and needs no exponent.
      const isShort = sql`+${ref} between -1e11 and 1e11 and round(${ref} * 10000) / 10000 = ${ref}`;
      const pattern = type.kind === "decimal" && form !== "getoption" ? '"%.15g"' : "%.15g";
      return [sql`when ${isShort} then printf(${textLiteral(pattern)}, ${ref})`];
    }
    case "boolean":
      return [sql`when ${ref} = 1 then 'true' when ${ref} = 0 then 'false'`];
    case "enum":
      return (type.labels.length > MOST_LABELS ? [] : type.labels).map(({ label }) => {
        const json = JSON.stringify(inForm(type, label, form));
        return sql`when +${ref} = ${sql.raw(`${quoteText(label)} collate binary then ${quoteText(json)}`)}`;
      });
    case "string":
      // An expression's text may be marked as JSON, which json_quote would let through unquoted.
      if (storage.computed) return [sql`when typeof(${ref}) = 'text' then json_quote(${ref} || '')`];
      return [
        sql`when ${holdsText(column) ? sql`${ref} < x''` : sql`typeof(${ref}) = 'text'`} then json_quote(${ref})`,
      ];
    case "datetime":
    case "date":
      return commonDates(column, ref);
    default:
      return [];
  }
}

/** True of integers from 0 to `most`, which is one less than a power of two, and perhaps of their negatives. */
function isIntegerUpTo({ storage }: Column, ref: SQL, most: number): SQL {
  const keepsIntegers = !storage.computed && /int/i.test(storage.engineType);
  return keepsIntegers ? sql`${ref} = (${ref} & ${sql.raw(String(most))})` : isIntegerWithin(ref, -most, most);
}

function isIntegerWithin(ref: SQL, least: number, most: number): SQL {
  return sql`typeof(${ref}) = 'integer' and ${ref} between ${sql.raw(`${least} and ${most}`)}`;
}

/** `datetime` and `replace` together take less than half the time of `strftime`. */
function commonDates({ type, storage: { dateFormat } }: Column, ref: SQL): SQL[] {
  if (dateFormat?.kind === "text") return datesInText(dateFormat, type.kind === "date", ref);
  if (type.kind === "date") return [];
  const toTheSecond = (seconds: SQL): SQL => sql`'"' || ${withT(sql`datetime(${seconds}, 'unixepoch')`)}`;
  if (dateFormat?.kind === "unixSeconds") {
    return [sql`when ${isIntegerWithin(ref, FIRST_SECOND, LAST_SECOND)} then ${toTheSecond(ref)} || 'Z"'`];
  }
  if (dateFormat?.kind !== "unixMilliseconds") return [];
  const json = sql`${toTheSecond(sql`${ref} / 1000`)} || printf('.%03dZ"', ${ref} % 1000)`;
  return [sql`when ${isIntegerWithin(ref, 0, LAST_SECOND * 1000)} then ${json}`];
}

function withT(text: SQL): SQL {
  return sql`replace(${text}, ' ', 'T')`;
}

/** Text that SQLite writes back unchanged is a real date. The modifier makes it work the date out, not just copy its parts. */
function datesInText({ separator, precision, zone }: TextDateFormat, isDate: boolean, ref: SQL): SQL[] {
  const whenWrittenAs = (written: SQL, shown: SQL, end: string): SQL[] => [
    sql`when ${ref} >= '1000-' and ${written} = ${ref} then '"' || ${shown} || ${textLiteral(`${end}"`)}`,
  ];
  if (precision === "day") return whenWrittenAs(sql`date(${ref}, '+0 days')`, ref, isDate ? "" : "T00:00:00Z");
  if (isDate || (precision !== 0 && precision !== 3)) return [];
  const plain = sql`datetime(${ref}, '+0 days'${precision === 3 ? sql`, 'subsec'` : undefined})`;
  const separated = separator === "T" ? withT(plain) : plain;
  const zoneless = zone === "+00:00" ? sql`replace(${ref}, '+00:00', '')` : ref;
  return whenWrittenAs(
    zone ? sql`${separated} || ${textLiteral(zone)}` : separated,
    separator === "T" ? zoneless : withT(zoneless),
    zone === "Z" ? "" : "Z",
  );
}
