import { GraphQLBoolean, GraphQLInt, GraphQLString } from "graphql";
import type { ClassType } from "type-graphql";
import type { AggregateFunction } from "../../model/model.js";
import { type Column, type Entity, visibleColumns } from "../../model/model.js";
import type { NameScope } from "../../model/names.js";
import { canAggregate, resultColumn } from "../../plan/figures.js";
import type { AddedTypes } from "./added-types.js";
import type { FieldSpec, objectType, TypeThunk } from "./decorate.js";
import type { ValueTypes } from "./value-types.js";

export interface ConnectionContext {
  readonly values: ValueTypes;
  readonly typeNames: NameScope;
  readonly added: AddedTypes;
  readonly pageInfo: ClassType;
  /** Declares an object type whose fields the planner answers. */
  readonly plannedType: typeof objectType;
}

export function pageInfoType(plannedType: typeof objectType): ClassType {
  return plannedType({
    name: "PageInfo",
    description: "Where a page stands among the rows that match.",
    fields: [
      { name: "hasNextPage", type: () => GraphQLBoolean, description: "Whether rows follow this page." },
      { name: "hasPreviousPage", type: () => GraphQLBoolean, description: "Whether rows come before this page." },
      {
        name: "startCursor",
        type: () => GraphQLString,
        nullable: true,
        description: "The first row's cursor, for `before`.",
      },
      {
        name: "endCursor",
        type: () => GraphQLString,
        nullable: true,
        description: "The last row's cursor, for `after`.",
      },
    ],
  });
}

export function connectionArguments(where: TypeThunk, orderBy: (() => ClassType) | undefined): FieldSpec[] {
  const argument = (name: string, type: FieldSpec["type"], description: string): FieldSpec => ({
    name,
    type,
    description,
    nullable: true,
  });
  return [
    argument("where", where, "Only the rows that match."),
    argument("search", () => GraphQLString, "A GetOption search expression, ANDed with `where`."),
    ...(orderBy ? [argument("orderBy", () => [orderBy()], "The order. The key breaks ties.")] : []),
    argument("first", () => GraphQLInt, "How many rows to take from the start."),
    argument("after", () => GraphQLString, "Only the rows after this cursor."),
    argument("last", () => GraphQLInt, "How many rows to take from the end."),
    argument("before", () => GraphQLString, "Only the rows before this cursor."),
    argument("offset", () => GraphQLInt, "How many rows to skip. It goes with `first` only."),
  ];
}

export function connectionType(
  entity: Entity,
  row: ClassType,
  context: ConnectionContext,
  groupsField: (figures: readonly FieldSpec[]) => FieldSpec[],
): ClassType {
  const { typeNames, plannedType, pageInfo } = context;
  const name = typeNames.claim(`${entity.name}Connection`);
  const edge = plannedType({
    name: typeNames.claim(`${entity.name}Edge`),
    description: `One ${entity.name} with its cursor.`,
    fields: [
      { name: "cursor", type: () => GraphQLString, description: "This row's place, for `after` and `before`." },
      { name: "node", type: () => row, description: "The row." },
    ],
  });
  const figures = figureFields(entity, context);
  const aggregate =
    figures.length > 0 &&
    plannedType({
      name: typeNames.claim(`${entity.name}Aggregate`),
      description: `Figures over the ${entity.plural} that match.`,
      fields: figures,
    });
  return plannedType({
    name,
    description: `A page of ${entity.plural}.`,
    fields: [
      { name: "nodes", type: () => [row], description: "The page's rows." },
      { name: "edges", type: () => [edge], description: "The page's rows with their cursors." },
      { name: "pageInfo", type: () => pageInfo, description: "Where the page stands." },
      { name: "totalCount", type: () => GraphQLInt, description: "How many rows match, on all pages." },
      ...(aggregate
        ? [{ name: "aggregate", type: () => aggregate, description: "Figures over all the rows that match." }]
        : []),
      ...groupsField(figures),
    ],
  });
}

export function aggregatedColumns(entity: Entity, aggregate: AggregateFunction): Column[] {
  return visibleColumns(entity).filter((column) => canAggregate(aggregate, column));
}

/** `sum`, `avg`, `min` and `max`, as far as the entity has columns for them. */
function figureFields(entity: Entity, { typeNames, plannedType, values }: ConnectionContext): FieldSpec[] {
  const [numbers, ordered] = [aggregatedColumns(entity, "sum"), aggregatedColumns(entity, "min")];
  if (ordered.length === 0) return [];
  const figures = (suffix: string, aggregate: AggregateFunction, what: string, columns: readonly Column[]): ClassType =>
    plannedType({
      name: typeNames.claim(entity.name + suffix),
      description: `The ${what} of each column of ${entity.plural}. Null where no row has a value.`,
      fields: columns.map((column) =>
        values.field(resultColumn({ function: aggregate, column }), `The ${what} of \`${column.name}\`.`, true),
      ),
    });
  const field = (name: AggregateFunction, type: ClassType, description: string): FieldSpec => ({
    name,
    type: () => type,
    description,
  });
  const extremes = figures("Extremes", "min", "least or greatest", ordered);
  const arithmetic =
    numbers.length === 0
      ? []
      : [
          field("sum", figures("Sum", "sum", "sum", numbers), "The sums."),
          field("avg", figures("Average", "avg", "mean", numbers), "The means."),
        ];
  return [...arithmetic, field("min", extremes, "The least values."), field("max", extremes, "The greatest values.")];
}
