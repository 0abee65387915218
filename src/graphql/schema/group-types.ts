import { GraphQLInt, GraphQLString } from "graphql";
import type { ClassType } from "type-graphql";
import {
  type AggregateFunction,
  type Column,
  type Entity,
  isSortable,
  type Relation,
  visibleColumns,
} from "../../model/model.js";
import { BUCKETS } from "../../model/values/buckets.js";
import { resultColumn } from "../../plan/figures.js";
import { isSortableThrough } from "../../plan/order.js";
import { aggregatedColumns, type ConnectionContext } from "./connection-types.js";
import { type FieldSpec, inputType, type TypeThunk } from "./decorate.js";
import { enumType } from "./value-types.js";

/** The types about several of an entity's rows together. Each is for use inside thunks. */
export interface GroupTypes {
  /** Sorts parents by a figure of these rows. */
  readonly listOrderBy: TypeThunk;
  /** Undefined where there is nothing to group by. */
  readonly by: TypeThunk | undefined;
  readonly key: TypeThunk | undefined;
  /** The `groups` field of the entity's connection, given the fields of its `aggregate`. */
  readonly field: (figures: readonly FieldSpec[]) => FieldSpec[];
}

export interface GroupContext extends ConnectionContext {
  readonly bucket: TypeThunk;
  readonly countFilter: TypeThunk;
  readonly groupTypesOf: (entity: Entity) => GroupTypes;
}

export function bucketEnum(name: string): object {
  return enumType(
    name,
    "What rows are grouped by: a column's value or, for a date, a span of the calendar. Weeks begin on Monday.",
    [
      ["VALUE", "VALUE", "The value itself."],
      ...BUCKETS.map((bucket) => [bucket, bucket, `The first instant of the date's ${bucket.toLowerCase()}.`] as const),
    ],
  );
}

export function sortableColumns(entity: Entity): Column[] {
  return visibleColumns(entity).filter(isSortable);
}

/** The to-one relations that an order or a grouping can go on through. */
export function sortableRelations(entity: Entity): Relation[] {
  return entity.relations.filter((it) => isSortableThrough(it) && sortableColumns(it.target).length > 0);
}

function optional(name: string, type: TypeThunk, description: string): FieldSpec {
  return { name, type, description, nullable: true };
}

export function declareGroupTypes(entity: Entity, orderBy: TypeThunk, context: GroupContext): GroupTypes {
  const { added, values, plannedType, groupTypesOf } = context;
  const input = (suffix: string, description: string, fields: () => FieldSpec[]): (() => ClassType) =>
    added.add(entity.name + suffix, (name) => inputType({ name, description, fields: fields() }));
  /** A field for each aggregate that the entity has columns for. `suffixes` name their types, and may name one twice. */
  const figureInputs = (
    suffixes: Record<AggregateFunction, string>,
    description: string,
    typeOf: (result: Column) => object,
  ): FieldSpec[] => {
    const types = new Map<string, TypeThunk>();
    return (Object.entries(suffixes) as [AggregateFunction, string][]).flatMap(([aggregate, suffix]) => {
      const columns = aggregatedColumns(entity, aggregate);
      if (columns.length === 0) return [];
      const fields = (): FieldSpec[] =>
        columns.map((column) => {
          const type = typeOf(resultColumn({ function: aggregate, column }));
          return optional(column.name, () => type, `That of \`${column.name}\`.`);
        });
      const type = types.get(suffix) ?? input(suffix, `${description} a figure of ${entity.plural}.`, fields);
      types.set(suffix, type);
      return optional(aggregate, type, `${description} the ${aggregate} of a column.`);
    });
  };

  const [numbers, extremes] = ["NumbersOrderBy", "ExtremesOrderBy"];
  const figureTerms = [
    optional("count", () => values.sortDirection, "Sort by how many rows there are."),
    ...figureInputs(
      { sum: numbers, avg: numbers, min: extremes, max: extremes },
      "Sort by",
      () => values.sortDirection,
    ),
  ];
  const listOrderBy = input(
    "ListOrderBy",
    `Sorts rows by their related ${entity.plural}. Give exactly one field.`,
    () => figureTerms,
  );
  const [columns, relations] = [sortableColumns(entity), sortableRelations(entity)];
  if (columns.length === 0) return { listOrderBy, by: undefined, key: undefined, field: () => [] };

  const through = (which: "by" | "key"): FieldSpec[] =>
    relations.map(({ name, target }) =>
      optional(name, () => (groupTypesOf(target)[which] as TypeThunk)(), `A column of \`${name}\`.`),
    );
  const by = input(
    "GroupBy",
    `One term to group ${entity.plural} by. Give exactly one field, and a list for several terms.`,
    () => [...columns.map(({ name }) => optional(name, context.bucket, `Group by \`${name}\`.`)), ...through("by")],
  );
  const key = added.add(`${entity.name}GroupKey`, (name) =>
    plannedType({
      name,
      description: `What the ${entity.plural} of a group share. Only the fields that are in \`by\` can be selected.`,
      fields: [
        ...columns.map((column) => values.field(column, `The group's \`${column.name}\`.`, true)),
        ...through("key"),
      ],
    }),
  );
  const suffixes = { sum: "SumWhere", avg: "AverageWhere", min: "ExtremesWhere", max: "ExtremesWhere" };
  const conditions = figureInputs(suffixes, "Conditions on", ({ type }) => values.filterOf(type));
  const having = input("GroupHaving", `A filter on groups of ${entity.plural}. All that is given must hold.`, () => [
    optional("count", context.countFilter, "Conditions on how many rows the group has."),
    ...conditions,
  ]);
  const order = input("GroupOrderBy", `One sort term for groups of ${entity.plural}. Give exactly one field.`, () => [
    optional("key", orderBy, "Sort by a part of the key."),
    ...figureTerms,
  ]);

  const field = (figures: readonly FieldSpec[]): FieldSpec[] => {
    const fields: FieldSpec[] = [
      { name: "key", type: key, description: "What its rows share." },
      { name: "count", type: () => GraphQLInt, description: "How many rows it has." },
      ...figures,
    ];
    const group = added.add(`${entity.name}Group`, (name) =>
      plannedType({ name, description: `A group of ${entity.plural}.`, fields }),
    );
    const args = [
      { name: "by", type: () => [by()], description: "What the rows of a group share." },
      optional("timeZone", () => GraphQLString, "The IANA name of the zone that dates are grouped in. UTC by default."),
      optional("having", having, "Only the groups that match."),
      optional("orderBy", () => [order()], "The order. The key breaks ties."),
      optional("first", () => GraphQLInt, "How many groups to take."),
      optional("offset", () => GraphQLInt, "How many groups to skip."),
    ] satisfies FieldSpec[];
    return [{ name: "groups", type: () => [group()], description: "All the rows that match, in groups.", args }];
  };
  return { listOrderBy, by, key, field };
}
