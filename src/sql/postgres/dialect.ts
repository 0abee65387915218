import { type SQL, sql } from "drizzle-orm";
import { PgDialect } from "drizzle-orm/pg-core";
import type { Column } from "../../model/model.js";
import type { Dialect } from "../compile/dialect.js";
import { holdsText, isInteger, isRetyped, storageOf } from "./column-types.js";
import { cast, shownText, sortable, typed } from "./expressions.js";
import { base64url, escapeControls, jsonSql, spellsJsonExactly } from "./json-sql.js";
import { matchSql } from "./match.js";
import { comparisons } from "./operands.js";
import { reference } from "./references.js";
import { decode, encode } from "./values.js";

const HAS_MIN_AND_MAX = new Set(["inet", "interval", "time", "timetz", "money"]);

/** `serverVersion` is as `server_version_num` gives it. */
export function postgresDialect(serverVersion: number): Dialect {
  const renderer = new PgDialect();
  return {
    true: sql`true`,
    false: sql`false`,
    nullsSortFirst: false,
    hasLateralJoin: true,
    plansSemiJoins: true,
    batchesInserts: true,
    maxParameters: 65_535,
    deadlineCheck: undefined,
    render: (query) => renderer.sqlToQuery(query),
    select,
    decode,
    encode,
    typed,
    sortable,
    ...comparisons(serverVersion),
    match: matchSql,
    rowCount: (count) => cast(count(Number), "int8"),
    aggregate,
    joinValue: (ref) => ref,
    reference,
    json: jsonSql,
    finishJson: escapeControls,
    spellsJsonExactly,
    base64url,
  };
}

function select(column: Column, ref: SQL): SQL {
  if (column.type.kind === "string") return shownText(column, ref);
  // An array of boxes has a separator of its own.
  return column.type.kind === "list" && column.storage.comparedAsText ? cast(ref, "text[]") : ref;
}

const aggregate: Dialect["aggregate"] = (name, column, ref) => {
  const value = sortable(column, ref);
  if (name === "min" || name === "max") return extreme(name, column, value);
  // Widened directly, a real of 0.1 would count as 0.10000000149.
  const isReal = storageOf(column).base === "float4" && !isRetyped(column);
  const figure = sql`${sql.raw(name)}(${isReal ? sql`${value}::text::float8` : value})`;
  return name === "sum" && isInteger(column.type.kind) ? cast(figure, "int8") : figure;
};

/** Many types can be sorted, and yet have no `min` or `max`. */
function extreme(name: "min" | "max", column: Column, value: SQL): SQL {
  const storage = storageOf(column);
  const { base, nativeKind, comparedAsText } = storage;
  const of = (expression: SQL): SQL => sql`${sql.raw(name)}(${expression})`;
  if (column.type.kind === "boolean" || base === "bool") return sql`${of(sql`${value}::int`)}::boolean`;
  if (base === "bytea") return sql`decode(${of(sql`encode(${value}, 'hex') collate "C"`)}, 'hex')`;
  if (base === "uuid") return of(sql`${value}::text collate "C"`);
  const isPlain = nativeKind !== "string" && nativeKind !== "json";
  if (isPlain || comparedAsText || holdsText(storage) || HAS_MIN_AND_MAX.has(base)) return of(value);
  return sql`(array_agg(${value} order by ${value} ${sql.raw(name === "min" ? "asc" : "desc")} nulls last))[1]`;
}
