import { GraphQLBoolean, GraphQLID } from "graphql";
import { type ClassType, InterfaceType } from "type-graphql";
import {
  type Column,
  type DatabaseFunction,
  type Entity,
  isConnection,
  type Relation,
  servedRelations,
  visibleColumns,
} from "../../model/model.js";
import { upperFirst } from "../../model/names.js";
import type { Rules } from "../../plan/policy.js";
import { connectionArguments, connectionType } from "./connection-types.js";
import { argumentsType, declareFields, type FieldSpec, inputType, namedClass } from "./decorate.js";
import {
  declareGroupTypes,
  type GroupContext,
  type GroupTypes,
  sortableColumns,
  sortableRelations,
} from "./group-types.js";
import type { ValueTypes } from "./value-types.js";

/** The classes for reading one entity. */
export interface ReadTypes {
  readonly row: ClassType;
  readonly connection: ClassType;
  readonly connectionArguments: ClassType;
  readonly groups: GroupTypes;
  readonly where: ClassType;
  readonly listWhere: ClassType;
  /** Undefined where there is nothing to sort by. */
  readonly orderBy: ClassType | undefined;
}

export interface TypeContext extends GroupContext {
  readonly node: ClassType;
  readonly rules?: Rules | undefined;
  /** For use inside thunks only, which run once every entity has its types. */
  readonly readTypesOf: (entity: Entity) => ReadTypes;
}

export function nodeInterface(): ClassType {
  const fields = [{ name: "nodeId", type: () => GraphQLID, description: "Refetches this row through `node`." }];
  const target = declareFields(namedClass("Node"), fields);
  InterfaceType("Node", { description: "A row that has a key." })(target);
  return target;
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

export function connectionArgumentsOf(entity: Entity, { readTypesOf }: TypeContext): FieldSpec[] {
  const orderBy = (): ClassType => readTypesOf(entity).orderBy as ClassType;
  return connectionArguments(() => readTypesOf(entity).where, sortableColumns(entity).length > 0 ? orderBy : undefined);
}

/** The field that calls a database function. */
export function functionField(name: string, called: DatabaseFunction, context: TypeContext): FieldSpec {
  const { target, returns, returnsSet, parameters } = called;
  const { values, added, plannedType, readTypesOf } = context;
  const description = called.description ?? `The function "${called.sqlName.name}".`;
  const args = parameters.map(({ column }) =>
    values.field(column, `The argument "${column.sqlName}".`, column.hasDefault),
  );
  if (returns === "void") return { name, description, args, type: () => GraphQLBoolean };
  if (isConnection(called))
    return {
      ...connectionField(name, target, description, context),
      args: [...args, ...connectionArgumentsOf(target, context)],
    };

  const fields = (): FieldSpec[] => target.columns.map((column) => values.field(column, describeColumn(column), true));
  const each: Pick<FieldSpec, "type" | "nullable"> =
    returns === "scalar"
      ? (fields()[0] as FieldSpec)
      : returns === "rows"
        ? { type: () => readTypesOf(target).row, nullable: true }
        : {
            type: added.add(`${upperFirst(called.name)}Result`, (typeName) =>
              plannedType({ name: typeName, description: `What \`${name}\` returns.`, fields: fields() }),
            ),
            nullable: true,
          };
  if (!returnsSet) return { ...each, name, description, args };
  return { name, description, args, type: () => [each.type()], nullable: returns === "scalar" && "items" };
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
