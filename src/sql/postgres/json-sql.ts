import { type SQL, sql } from "drizzle-orm";
import type { Column } from "../../model/model.js";
import type { ValueForm } from "../../model/values/forms.js";
import { MISFIT_MARK } from "../compile/dialect.js";
import { isRetyped, itemOf, storageOf } from "./column-types.js";
import { literal, shownText } from "./expressions.js";

const CONTROLS = /[^ -\uffff]/g;
const CONTROL_ESCAPES = Array.from({ length: 32 }, (_, code) => JSON.stringify(String.fromCharCode(code)).slice(1, -1));
const STRING_ESCAPES = { "\\": "\\\\", '"': '\\"' };
// A `json` value keeps its layout, which `escapeControls` would take for text.
const LAYOUT = { "\n": "", "\r": "", "\t": "" };

const MISFIT = sql.raw(`E'${escapeControls(MISFIT_MARK)}'`);

const YEARS_1_TO_9999 = sql.raw("between '0001-01-01 00:00Z' and '9999-12-31 23:59:59.999999Z'");

/** A value as JSON text. What plain SQL cannot vouch for is marked as a misfit, and so left to batched execution. */
export function jsonSql(column: Column, ref: SQL, form: ValueForm): SQL {
  const json = isRetyped(column) ? MISFIT : valueJson(column, ref, form);
  return sql`coalesce(${json}, ${column.nullable ? sql`'null'` : MISFIT})`;
}

/** Completes the strings of `jsonSql`, in the only places where its text can hold a control character. */
export function escapeControls(json: string): string {
  return json.replace(CONTROLS, (control) => CONTROL_ESCAPES[control.charCodeAt(0)] as string);
}

export function spellsJsonExactly(column: Column): boolean {
  return !isRetyped(column) && !["float", "json", "list"].includes(column.type.kind);
}

/** In the order given. Before version 18, a nondeterministic collation refuses to search. */
function replaced(text: SQL, replacements: Record<string, string>): SQL {
  return Object.entries(replacements).reduce(
    (inner, [from, to]) => sql`replace(${inner}, ${literal(from)}, ${literal(to)})`,
    sql`${text} collate "C"`,
  );
}

/** NULL for NULL. */
function valueJson(column: Column, ref: SQL, form: ValueForm): SQL {
  const { type } = column;
  const { base, comparedAsText } = storageOf(column);
  const text = sql`${ref}::text`;
  const inQuotes = (inner: SQL): SQL => sql`'"' || ${inner} || '"'`;
  const provided = (fits: SQL, json: SQL, otherwise = MISFIT): SQL =>
    sql`case when ${fits} then ${json} when ${ref} is not null then ${otherwise} end`;
  const within = (least: number, most: number): SQL => sql`${ref} between ${sql.raw(`${least} and ${most}`)}`;
  // NaN sorts above infinity.
  const finite = sql`${ref} > '-Infinity' and ${ref} < 'Infinity'`;
  switch (type.kind) {
    case "string":
      // `to_json` takes three times as long. Cursors need it, as they are encoded here, and so does the padding of `char(n)`.
      return form === "canonical" || base === "bpchar"
        ? sql`to_json(${shownText(column, ref)})::text`
        : inQuotes(replaced(shownText(column, ref), STRING_ESCAPES));
    case "int":
      return base === "int8" ? provided(within(-(2 ** 31), 2 ** 31 - 1), text) : text;
    case "bigint":
      if (base !== "int8") return text;
      return provided(within(Number.MIN_SAFE_INTEGER, Number.MAX_SAFE_INTEGER), text, inQuotes(text));
    case "float":
      return provided(finite, sql`case when ${ref} = 0 then '0' else ${text} end`);
    case "decimal":
      return provided(finite, form === "getoption" ? text : inQuotes(text));
    case "boolean":
      return text;
    case "datetime":
      return provided(sql`${ref} ${YEARS_1_TO_9999}`, sql`'"' || replace(${ref}::timestamp::text, ' ', 'T') || 'Z"'`);
    case "date":
      return provided(sql`${ref} ${YEARS_1_TO_9999}`, inQuotes(text));
    case "bytes":
      return inQuotes(sql`replace(encode(${ref}, 'base64'), chr(10), '')`);
    case "json":
      return base === "jsonb" ? text : replaced(text, LAYOUT);
    case "enum": {
      const cases = type.labels.map(
        ({ label, name }) =>
          sql`when ${literal(label)} then ${literal(JSON.stringify(form === "graphql" ? name : label))} `,
      );
      const unknown = sql`${MISFIT} || ${text}`;
      return cases.length === 0 ? unknown : sql`case ${text} ${sql.join(cases)}else ${unknown} end`;
    }
    case "list": {
      if (type.item.kind === "list") return sql`${MISFIT} || ${text}`;
      const item = jsonSql(itemOf(column, type.item), sql`v`, form);
      // `unnest` would spread a composite over several columns.
      const asText = comparedAsText || storageOf(column).item?.isComposite;
      const items = sql`(select string_agg(${item}, ',' order by n) from unnest(${ref}${asText && sql`::text[]`}) with ordinality u(v, n))`;
      return sql`case when cardinality(${ref}) = 0 then '[]' when array_ndims(${ref}) > 1 then ${MISFIT} else '[' || ${items} || ']' end`;
    }
  }
}
