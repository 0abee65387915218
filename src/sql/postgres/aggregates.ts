import { type SQL, sql } from "drizzle-orm";
import type { Column, ScalarKind } from "../../model/model.js";
import { resultColumn } from "../../plan/figures.js";
import type { Dialect } from "../compile/dialect.js";
import { holdsText, isRetyped, storageFor, storageOf } from "./column-types.js";
import { cast, comparedType, literal, sortable } from "./expressions.js";

const HAS_MIN_AND_MAX = new Set(["inet", "interval", "time", "timetz", "money"]);

export const figureColumn: Dialect["figureColumn"] = (figure) => {
  const column = resultColumn(figure);
  const kind = column.type.kind as ScalarKind | "string";
  const typed = (base?: string): Column => ({ ...column, storage: storageFor(kind, base) });
  if (figure.function !== "min" && figure.function !== "max")
    return typed(figure.function === "count" ? "int8" : undefined);
  const stored = storageOf(figure.column);
  if (stored.base === "uuid") return typed("text");
  return isRetyped(figure.column) || stored.comparedAsText ? typed(comparedType(figure.column)) : column;
};

/** The session's zone is UTC. An hour is cut as an instant, so that the two of a night when clocks go back stay apart. */
export const bucket: Dialect["bucket"] = (column, ref, unit, zone) => {
  const value = sortable(column, ref);
  const field = literal(unit.toLowerCase());
  const mark = (grouped: SQL): SQL => sql`extract(epoch from ${grouped})`;
  if (!zone)
    return {
      grouped: sql`date_trunc(${field}, ${value}${column.type.kind === "date" ? sql`::timestamp` : undefined})`,
      mark,
    };
  const [instant, name] = [cast(value, "timestamptz"), cast(zone(String), "text")];
  return {
    grouped:
      unit === "HOUR"
        ? sql`date_trunc(${field}, ${instant}, ${name})`
        : sql`date_trunc(${field}, ${instant} at time zone ${name})`,
    mark,
  };
};

export const aggregate: Dialect["aggregate"] = (name, column, ref) => {
  const value = sortable(column, ref);
  if (name === "min" || name === "max") return extreme(name, column, value);
  // Widened directly, a real of 0.1 would count as 0.10000000149.
  const isReal = storageOf(column).base === "float4" && !isRetyped(column);
  const figure = sql`${sql.raw(name)}(${isReal ? sql`${value}::text::float8` : value})`;
  return cast(figure, figureColumn({ function: name, column }).storage.engineType);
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
