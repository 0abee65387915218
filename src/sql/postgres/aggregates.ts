import { type SQL, sql } from "drizzle-orm";
import type { Column } from "../../model/model.js";
import { resultColumn } from "../../plan/plan.js";
import type { Dialect } from "../compile/dialect.js";
import type { PostgresStorage } from "./column-types.js";
import { holdsText, isRetyped, storageOf } from "./column-types.js";
import { cast, comparedType, sortable } from "./expressions.js";

const HAS_MIN_AND_MAX = new Set(["inet", "interval", "time", "timetz", "money"]);

/** The type that a figure of each kind is cast to. */
const FIGURE_TYPES: Record<string, string> = { bigint: "int8", float: "float8", decimal: "numeric" };

export const figureColumn: Dialect["figureColumn"] = (figure) => {
  const column = resultColumn(figure);
  const { kind } = column.type;
  const stored = storageOf(figure.column);
  const typed = (base: string): Column => {
    const storage: PostgresStorage = { engineType: base, base, nativeKind: kind, isDomain: false, modifier: -1 };
    return { ...column, storage };
  };
  if (figure.function === "sum" || figure.function === "avg") return typed(FIGURE_TYPES[kind] as string);
  if (stored.base === "uuid") return typed("text");
  return isRetyped(figure.column) || stored.comparedAsText ? typed(comparedType(figure.column)) : column;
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
