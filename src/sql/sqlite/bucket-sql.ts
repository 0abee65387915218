import { type SQL, sql } from "drizzle-orm";
import type { Column } from "../../model/model.js";
import { BUCKETS } from "../../model/values/buckets.js";
import type { Dialect } from "../compile/dialect.js";
import { numberOf } from "./functions.js";
import { dateFormatOf } from "./values.js";

/** SQLite knows no time zones, so it finds each value's second, and the gateway that second's bucket. */
export const bucket: Dialect["bucket"] = (column, ref, unit, zone) => {
  const reading = sql.raw(String(numberOf({ ...column, form: "canonical" })));
  const quick = quickSeconds(column, ref);
  const seconds = quick
    ? sql`coalesce(${quick}, ambo_seconds(${reading}, ${ref}))`
    : sql`ambo_seconds(${reading}, ${ref})`;
  const grouped = sql`ambo_bucket(${seconds}, ${sql.raw(String(BUCKETS.indexOf(unit)))}, ${zone ? zone(String) : sql`null`})`;
  return { grouped, mark: (it) => it };
};

/** NULL for a value that is not in the column's own format. */
function quickSeconds(column: Column, ref: SQL): SQL | undefined {
  const { kind } = dateFormatOf(column);
  if (kind === "julianDay") return undefined;
  if (kind === "text" || kind === "mixed") return sql`iif(${ref} glob '????-*', unixepoch(${ref}), null)`;
  return sql`iif(typeof(${ref}) = 'integer' and ${ref} >= 0, ${ref}${kind === "unixSeconds" ? undefined : sql` / 1000`}, null)`;
}
