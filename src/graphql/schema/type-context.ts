import type { ClassType } from "type-graphql";
import type { Column, Entity } from "../../model/model.js";
import type { Rules } from "../../plan/policy.js";
import { connectionArguments } from "./connection-types.js";
import type { FieldSpec } from "./decorate.js";
import { type GroupContext, type GroupTypes, sortableColumns } from "./group-types.js";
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
