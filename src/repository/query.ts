import { AmboError, quoted } from "../common/errors.js";
import { type Column, type Entity, isRelation } from "../model/model.js";
import { didYouMean } from "../model/name-index.js";
import { readOption } from "../option/option.js";
import { planOption } from "../option/plan-option.js";
import { searchFilter } from "../option/search-filter.js";
import type { Access } from "../plan/access.js";
import { allOf, type Filter } from "../plan/filter.js";
import { checkRead, checkRelationDepth, type Limits } from "../plan/limits.js";
import { readOrderBy, relatedList, relatedRow } from "../plan/order.js";
import { EVERY_ROW, type Field, type Read, type RowOutput, type RowsRead } from "../plan/plan.js";
import { type Audience, propertyOf } from "../plan/properties.js";
import { restrictRoot } from "../plan/restrict.js";
import { readWhere } from "../plan/where.js";
import type { Engine } from "../unit-of-work/engine.js";
import type { Work } from "../unit-of-work/work.js";
import type { OptionQuery, Query } from "./types.js";

export type AnyQuery = Query<string> | OptionQuery;

const QUERY_KEYS = ["select", "include", "where", "search", "orderBy", "limit", "offset"];

/** A column as the user's own code sees it. */
export function drizzleField(column: Column, optional: boolean): Field<RowOutput> {
  return { key: column.property, output: { kind: "column", column, form: "drizzle" }, optional };
}

export function filterOf(
  entity: Entity,
  { where, search }: { where?: unknown; search?: unknown },
  audience: Audience,
  limits: Limits,
): Filter {
  const filter = readWhere(entity, where, { audience, strict: false });
  return search ? allOf([filter, searchFilter(entity, String(search), limits)]) : filter;
}

/** One table, as a caller with these rights reaches it. */
export interface TableScope {
  readonly work: Work;
  readonly entity: Entity;
  readonly access: Access | undefined;
}

export function authorized({ work, access }: TableScope, read: Read): Read {
  checkRead(read, work.engine.limits);
  return access ? restrictRoot(read, access) : read;
}

/** Reads a `where` of the user's own code, whose operands are typed as the Drizzle table has them. */
export function whereOfCode(
  { tables }: Engine,
  entity: Entity,
  where: unknown,
  mode: "strict" | "lenient",
  name?: string,
): Filter {
  const convert = (column: Column, operand: unknown): unknown => tables.operandOf(column, operand);
  return readWhere(entity, where, { audience: "code", strict: mode === "strict", convert }, name);
}

/** Plans a repository's typed query or GetOption option. */
export function planQuery(engine: Engine, entity: Entity, query: AnyQuery, depth = 0): RowsRead {
  const { limits, getOption } = engine;
  if (typeof query !== "object" || Array.isArray(query))
    throw new AmboError("BAD_INPUT", `A query is an object, such as { where } or { option }, not ${quoted(query)}.`);
  requireKeys(query, "option" in query ? ["option"] : QUERY_KEYS);
  if ("option" in query)
    return planOption(entity, readOption(query.option, limits), { limits, getOption, audience: "code" });

  checkRelationDepth(depth, limits);
  const columns = query.select?.map((name) => drizzleField(columnOf(entity, name), false));
  const includes = Object.entries(query.include ?? {}).flatMap(([name, inner]): Field<RowOutput>[] => {
    const relation = propertyOf(entity, name, "code");
    if (!isRelation(relation))
      throw new AmboError("BAD_INPUT", `include takes relations, and ${name} is a column. Put it in select.`);
    if (!inner) return [];
    const read = planQuery(engine, relation.target, inner === true ? {} : inner, depth + 1);
    return [
      {
        key: name,
        output: relation.kind === "one" ? relatedRow(relation, read.output.each) : relatedList(relation, read),
      },
    ];
  });
  const fields = [...(columns ?? entity.columns.map((column) => drizzleField(column, true))), ...includes];
  return {
    entity,
    filter: allOf([
      whereOfCode(engine, entity, query.where, "lenient"),
      filterOf(entity, { search: query.search }, "code", limits),
    ]),
    order: readOrderBy(entity, query.orderBy, "code"),
    page: { ...EVERY_ROW, size: countOf("limit", query.limit), offset: countOf("offset", query.offset) ?? 0 },
    output: { kind: "rows", each: { kind: "object", fields } },
  };
}

export function requireKeys(query: object, allowed: readonly string[]): void {
  const unknown = Object.keys(query).find((key) => !allowed.includes(key));
  // A filter under a mistyped key would otherwise be no filter at all.
  if (unknown)
    throw new AmboError(
      "BAD_INPUT",
      `A query takes ${allowed.join(", ")}, not ${quoted(unknown)}.${didYouMean(unknown, allowed)}`,
    );
}

export function columnOf(entity: Entity, name: string): Column {
  const column = propertyOf(entity, name, "code");
  if (isRelation(column))
    throw new AmboError("BAD_INPUT", `${entity.name}.${name} is a relation, where a column is needed.`);
  return column;
}

export function countOf(name: string, count: number | undefined): number | undefined {
  if (count == null) return undefined;
  if (Number.isSafeInteger(count) && count >= 0) return count;
  throw new AmboError("BAD_INPUT", `${name} takes a whole number of 0 or more, not ${quoted(count)}.`);
}
