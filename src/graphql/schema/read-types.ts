import { GraphQLBoolean, GraphQLID, GraphQLInt, GraphQLString } from "graphql";
import { type ClassType, InterfaceType } from "type-graphql";
import { type Column, type Entity, isNumeric, isSortable, type Relation, visibleColumns } from "../../model/model.js";
import type { NameScope } from "../../model/names.js";
import { isSortableThrough } from "../../plan/order.js";
import { type AggregateFunction, resultColumn } from "../../plan/plan.js";
import { argumentsType, declareFields, type FieldSpec, inputType, namedClass, type objectType } from "./decorate.js";
import type { ValueTypes } from "./value-types.js";

/** The classes for reading one entity. */
export interface ReadTypes {
  readonly row: ClassType;
  readonly connection: ClassType;
  readonly connectionArguments: ClassType;
  readonly where: ClassType;
  readonly listWhere: ClassType;
  /** Undefined where there is nothing to sort by. */
  readonly orderBy: ClassType | undefined;
}

export interface TypeContext {
  readonly values: ValueTypes;
  readonly typeNames: NameScope;
  readonly node: ClassType;
  readonly pageInfo: ClassType;
  /** For use inside thunks only, which run once every entity has its types. */
  readonly readTypesOf: (entity: Entity) => ReadTypes;
  /** Declares an object type whose fields the planner answers. */
  readonly plannedType: typeof objectType;
}

export function nodeInterface(): ClassType {
  const fields = [{ name: "nodeId", type: () => GraphQLID, description: "Refetches this row through `node`." }];
  const target = declareFields(namedClass("Node"), fields);
  InterfaceType("Node", { description: "A row that has a key." })(target);
  return target;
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

export function describeColumn(column: Column): string {
  return column.description ?? `The column "${column.sqlName}".`;
}

export function keyArguments(entity: Entity, values: ValueTypes): FieldSpec[] {
  return entity.key.map((column) => values.field(column, describeColumn(column), false));
}

export function connectionField(
  name: string,
  entity: Entity,
  description: string,
  { readTypesOf }: TypeContext,
): FieldSpec {
  return {
    name,
    description,
    type: () => readTypesOf(entity).connection,
    args: () => readTypesOf(entity).connectionArguments,
  };
}

export function declareReadTypes(entity: Entity, context: TypeContext): ReadTypes {
  const row = rowType(entity, context);
  const where = whereType(entity, context);
  const orderBy = orderByType(entity, context);
  const quantifier = (name: string, description: string): FieldSpec => ({
    name,
    description,
    type: () => where,
    nullable: true,
  });
  return {
    row,
    where,
    orderBy,
    connection: connectionType(entity, row, context),
    connectionArguments: connectionArgumentsType(entity, where, orderBy),
    listWhere: inputType({
      name: context.typeNames.claim(`${entity.name}ListWhere`),
      description: `Conditions on a row's related ${entity.plural}.`,
      fields: [
        quantifier("some", "At least one matches. `{}` asks only that there is one."),
        quantifier("none", "None matches."),
        quantifier("every", "All match, which holds too where there are none."),
      ],
    }),
  };
}

function rowType(entity: Entity, context: TypeContext): ClassType {
  const relationField = ({ name, kind, target, sourceColumns, targetColumns, ownsKey }: Relation): FieldSpec => {
    const link = (ownsKey ? sourceColumns : targetColumns)
      .filter((it) => !it.hidden)
      .map((it) => `\`${it.name}\``)
      .join(" and ");
    const description = `The related ${kind === "one" ? target.name : target.plural}${link && `, by ${ownsKey ? "" : "their "}${link}`}.`;
    if (kind === "many") return connectionField(name, target, description, context);
    return { name, description, type: () => context.readTypesOf(target).row, nullable: true };
  };
  const spec = {
    name: entity.name,
    description: entity.description ?? `A row of the ${entity.isView ? "view" : "table"} "${entity.table.name}".`,
    fields: [
      ...visibleColumns(entity).map((column) => context.values.field(column, describeColumn(column), column.nullable)),
      ...entity.relations.map(relationField),
    ],
  };
  return context.plannedType(spec, entity.key.length > 0 ? [context.node] : []);
}

function whereType(entity: Entity, { typeNames, values, readTypesOf }: TypeContext): ClassType {
  const condition = (name: string, type: FieldSpec["type"], description = `Conditions on \`${name}\`.`): FieldSpec => ({
    name,
    type,
    description,
    nullable: true,
  });
  const where: ClassType = inputType({
    name: typeNames.claim(`${entity.name}Where`),
    description: `A filter on ${entity.plural}. All that is given must hold.`,
    fields: [
      ...visibleColumns(entity).map((column) => {
        const filter = values.filterOf(column.type);
        return condition(column.name, () => filter);
      }),
      ...entity.relations.map(({ name, kind, target }) =>
        condition(name, () => readTypesOf(target)[kind === "one" ? "where" : "listWhere"]),
      ),
      condition("and", () => [where], "All of these hold."),
      condition("or", () => [where], "At least one of these holds."),
      condition("not", () => where, "This does not hold."),
    ],
  });
  return where;
}

function orderByType(entity: Entity, { typeNames, values, readTypesOf }: TypeContext): ClassType | undefined {
  const sortableColumns = (owner: Entity): Column[] => visibleColumns(owner).filter(isSortable);
  const columns = sortableColumns(entity);
  if (columns.length === 0) return undefined;
  const relations = entity.relations.filter((it) => isSortableThrough(it) && sortableColumns(it.target).length > 0);
  const term = (name: string, type: FieldSpec["type"]): FieldSpec => ({
    name,
    type,
    nullable: true,
    description: `Sort by \`${name}\`.`,
  });
  return inputType({
    name: typeNames.claim(`${entity.name}OrderBy`),
    description: `One sort term for ${entity.plural}. Give exactly one field, and a list for several terms.`,
    fields: [
      ...columns.map(({ name }) => term(name, () => values.sortDirection)),
      ...relations.map(({ name, target }) => term(name, () => readTypesOf(target).orderBy as ClassType)),
    ],
  });
}

function connectionArgumentsType(entity: Entity, where: ClassType, orderBy: ClassType | undefined): ClassType {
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

function connectionType(entity: Entity, row: ClassType, context: TypeContext): ClassType {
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

function aggregateType(entity: Entity, { typeNames, plannedType, values }: TypeContext): ClassType | undefined {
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
