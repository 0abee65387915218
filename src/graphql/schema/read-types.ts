import { GraphQLID } from "graphql";
import { type ClassType, InterfaceType } from "type-graphql";
import {
  type DatabaseFunction,
  type Entity,
  type Relation,
  servedRelations,
  visibleColumns,
} from "../../model/model.js";
import { connectionType } from "./connection-types.js";
import { argumentsType, declareFields, type FieldSpec, inputType, namedClass } from "./decorate.js";
import { functionField } from "./function-types.js";
import { declareGroupTypes, sortableColumns, sortableRelations } from "./group-types.js";
import {
  connectionArgumentsOf,
  connectionField,
  describeColumn,
  type ReadTypes,
  type TypeContext,
} from "./type-context.js";

export function nodeInterface(): ClassType {
  const fields = [{ name: "nodeId", type: () => GraphQLID, description: "Refetches this row through `node`." }];
  const target = declareFields(namedClass("Node"), fields);
  InterfaceType("Node", { description: "A row that has a key." })(target);
  return target;
}

export function declareReadTypes(entity: Entity, context: TypeContext): ReadTypes {
  const row = rowType(entity, context);
  const where = whereType(entity, context);
  const orderBy = orderByType(entity, context);
  const groups = declareGroupTypes(entity, () => orderBy as ClassType, context);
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
    groups,
    connection: connectionType(entity, row, context, groups.field),
    connectionArguments: argumentsType(`${entity.name}ConnectionArguments`, connectionArgumentsOf(entity, context)),
    listWhere: inputType({
      name: context.typeNames.claim(`${entity.name}ListWhere`),
      description: `Conditions on a row's related ${entity.plural}.`,
      fields: [
        quantifier("some", "At least one matches. `{}` asks only that there is one."),
        quantifier("none", "None matches."),
        quantifier("every", "All match, which holds too where there are none."),
        { name: "count", type: context.countFilter, nullable: true, description: "Conditions on how many there are." },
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
      ...entity.manyToMany.map(({ name, target, via }) =>
        connectionField(name, target, `The related ${target.plural}, through ${via?.toLink.target.name}.`, context),
      ),
      ...entity.calls.map(({ name, call }) => functionField(name, call as DatabaseFunction, context)),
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
      ...servedRelations(entity).map(({ name, kind, target }) =>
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
  const columns = sortableColumns(entity);
  if (columns.length === 0) return undefined;
  const lists = servedRelations(entity).filter((it) => it.kind === "many");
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
      ...sortableRelations(entity).map(({ name, target }) =>
        term(name, () => readTypesOf(target).orderBy as ClassType),
      ),
      ...lists.map(({ name, target }) => term(name, () => readTypesOf(target).groups.listOrderBy())),
    ],
  });
}
