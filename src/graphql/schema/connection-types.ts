import { GraphQLBoolean, GraphQLInt, GraphQLString } from "graphql";
import type { ClassType } from "type-graphql";
import { type Column, type Entity, isNumeric, visibleColumns } from "../../model/model.js";
import type { NameScope } from "../../model/names.js";
import { type AggregateFunction, resultColumn } from "../../plan/plan.js";
import type { AddedTypes } from "./added-types.js";
import { argumentsType, type FieldSpec, type objectType } from "./decorate.js";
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

export function connectionArgumentsType(entity: Entity, where: ClassType, orderBy: ClassType | undefined): ClassType {
  const argument = (name: string, type: FieldSpec["type"], description: string): FieldSpec => ({
    name,
    type,
    description,
    nullable: true,
  });
  return argumentsType(`${entity.name}ConnectionArguments`, [
    argument("where", () => where, "Only the rows that match."),
    argument("search", () => GraphQLString, "A GetOption search expression, ANDed with `where`."),
    ...(orderBy ? [argument("orderBy", () => [orderBy], "The order. The key breaks ties.")] : []),
    argument("first", () => GraphQLInt, "How many rows to take from the start."),
    argument("after", () => GraphQLString, "Only the rows after this cursor."),
    argument("last", () => GraphQLInt, "How many rows to take from the end."),
    argument("before", () => GraphQLString, "Only the rows before this cursor."),
  ]);
}

export function connectionType(entity: Entity, row: ClassType, context: ConnectionContext): ClassType {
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
  const aggregate = aggregateType(entity, context);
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
    ],
  });
}

function aggregateType(entity: Entity, { typeNames, plannedType, values }: ConnectionContext): ClassType | undefined {
  const numbers = visibleColumns(entity).filter(isNumeric);
  const ordered = visibleColumns(entity).filter(
    (it) => isNumeric(it) || ["string", "date", "datetime"].includes(it.type.kind),
  );
  if (ordered.length === 0) return undefined;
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
  return plannedType({
    name: typeNames.claim(`${entity.name}Aggregate`),
    description: `Figures over the ${entity.plural} that match.`,
    fields: [
      ...arithmetic,
      field("min", extremes, "The least values."),
      field("max", extremes, "The greatest values."),
    ],
  });
}
