import {
  defaultFieldResolver,
  type GraphQLFieldResolver,
  type GraphQLResolveInfo,
  getNamedType,
  isInputObjectType,
  isLeafType,
} from "graphql";
import { messageOf, SetupError } from "../../common/errors.js";
import type { Column, Entity } from "../../model/model.js";
import { ROOT_KEY } from "../../plan/plan.js";
import { ConnectionRequest } from "../../repository/connection-request.js";
import { columnOf } from "../../repository/query.js";
import type { AnyField } from "../planning/plannable-schema.js";
import type { Planner } from "../planning/planner.js";
import { NEEDS_EXTENSION } from "../schema/generated-types.js";
import { SCALARS } from "../schema/scalars.js";
import type { argumentConverter } from "./code-arguments.js";
import { type Execution, executionOf } from "./context.js";
import { whenReady } from "./eventual.js";
import { withNeededColumns } from "./unplanned-rows.js";

export type PlannerFor = (execution: Execution, info: GraphQLResolveInfo) => Planner;

export type Planned = Record<string, unknown>;

export type FieldResolver = GraphQLFieldResolver<unknown, unknown>;

export function neededColumns(entity: Entity, field: AnyField): Column[] | undefined {
  try {
    return (field.extensions[NEEDS_EXTENSION] as string[] | undefined)?.map((name) => columnOf(entity, name));
  } catch (error) {
    throw new SetupError(`@Needs on ${entity.name}.${field.name}: ${messageOf(error)}`);
  }
}

/** Hands a field of a generated type the plain row as its root, with the columns that it needs. */
export function withRoot(resolve: FieldResolver, entity: Entity, needed: readonly Column[] | undefined): FieldResolver {
  return (source, args, context, info) => {
    const row = source as Planned;
    if (row[ROOT_KEY]) return resolve(row[ROOT_KEY], args, context, info);
    const completing = withNeededColumns(executionOf(context), entity, row, needed);
    return completing?.then((root) => resolve(root, args, context, info)) ?? resolve(row, args, context, info);
  };
}

/** Hands a resolver its arguments as repositories take them. */
export function callingUserCode(field: AnyField, convert: ReturnType<typeof argumentConverter>): FieldResolver {
  const resolve = field.resolve ?? defaultFieldResolver;
  const isLeaf = isLeafType(getNamedType(field.type));
  const inputs = field.args.filter(
    ({ type }) => isInputObjectType(getNamedType(type)) || getNamedType(type) === SCALARS.json,
  );
  return (source, args, context, info) => {
    const execution = executionOf(context);
    // graphql-js goes on after a timeout, and would make a container that nothing disposes of.
    if (execution.ended) throw new Error("The operation has ended.");
    execution.ranUserCode = true;
    for (const { name, type } of inputs) if (name in args) args[name] = convert(type, args[name]);
    const result = resolve(source, args, context, info);
    // Ambo's executor counts each value as it serialises it, and graphql-js does not.
    if (!isLeaf || execution.planner?.target === "response") return result;
    return whenReady(result, (value) => {
      if (typeof value === "string") execution.work.countInAnswer(value, String(info.path.key).length);
      return value;
    });
  };
}

export function readingConnection(
  resolve: FieldResolver,
  entity: Entity,
  plannerFor: PlannerFor,
  passesOffset: boolean,
): FieldResolver {
  return async (source, args, context, info) => {
    const request = await resolve(source, args, context, info);
    if (request == null) return null;
    if (!(request instanceof ConnectionRequest) || request.entity !== entity) {
      throw new TypeError(
        `${info.parentType.name}.${info.fieldName} must return the ${entity.name} repository's connection(args).`,
      );
    }
    const field = info.parentType.getFields()[info.fieldName] as AnyField;
    const planner = plannerFor(executionOf(context), info);
    return request.read(
      (given) =>
        planner.connection(
          entity,
          passesOffset ? given : { ...given, offset: undefined },
          "code",
          field,
          info.fieldNodes,
        ),
      planner.loading,
    );
  };
}
