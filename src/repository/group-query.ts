import type { AggregateFunction, Column, Entity } from "../model/model.js";
import { AGGREGATE_FUNCTIONS, COUNT, figureOf } from "../plan/figures.js";
import { type GroupArguments, readGroups } from "../plan/groups.js";
import type { GroupTerm } from "../plan/plan.js";
import { EVERY_ROW, type Field, type Read, type RowOutput } from "../plan/plan.js";
import type { Engine } from "../unit-of-work/engine.js";
import { countOf, planQuery, requireKeys } from "./query.js";
import type { Query } from "./types.js";

/** What `groups` takes. Each aggregate lists the columns that it is wanted for. */
type AnyGroupQuery = Omit<GroupArguments, "first"> &
  Pick<Query<string>, "where" | "search" | "limit"> & {
    readonly [Name in AggregateFunction]?: readonly string[] | undefined;
  };

const GROUP_KEYS = [
  "by",
  "where",
  "search",
  "timeZone",
  "having",
  "orderBy",
  "limit",
  "offset",
  ...AGGREGATE_FUNCTIONS,
];

/** Plans a repository's `groups`. Each group has its whole `key`, its `count`, and the figures that are asked for. */
export function planGroups(engine: Engine, entity: Entity, query: AnyGroupQuery): Read {
  requireKeys(query, GROUP_KEYS);
  const { tables, limits } = engine;
  const convert = ({ figure }: Column, operand: unknown): unknown =>
    figure?.function === "min" || figure?.function === "max" ? tables.operandOf(figure.column, operand) : operand;
  const groups = readGroups(
    entity,
    { ...query, first: undefined },
    { audience: "code", strict: false, convert },
    limits,
  );
  const value = (column: Column): RowOutput => ({ kind: "column", column, form: "drizzle" });
  const keyOf = (terms: readonly GroupTerm[], depth: number): RowOutput => {
    const nameOf = ({ path, column }: GroupTerm): string => path[depth]?.relation.name ?? column.property;
    const fields = [...new Set(terms.map(nameOf))].map((key) => {
      const [first, ...others] = terms.filter((term) => nameOf(term) === key) as [GroupTerm, ...GroupTerm[]];
      return { key, output: first.path[depth] ? keyOf([first, ...others], depth + 1) : value(first.key) };
    });
    return { kind: "object", fields };
  };
  const figures = AGGREGATE_FUNCTIONS.flatMap((name): Field<RowOutput>[] => {
    const fields = query[name]?.map((key) => ({ key, output: value(figureOf(entity, name, key, "code")) }));
    return fields ? [{ key: name, output: { kind: "object", fields } }] : [];
  });
  const each: RowOutput = {
    kind: "object",
    fields: [{ key: "key", output: keyOf(groups.by, 0) }, { key: "count", output: value(COUNT) }, ...figures],
  };
  const page = { ...groups.page, size: countOf("limit", query.limit) };
  const { filter } = planQuery(engine, entity, { where: query.where, search: query.search });
  return { entity, filter, order: [], page: EVERY_ROW, output: { ...groups, page, whole: false, each } };
}
