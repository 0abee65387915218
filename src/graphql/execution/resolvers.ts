import { type GraphQLObjectType, getNamedType, isAbstractType, isLeafType, isObjectType } from "graphql";
import type { Column, Entity } from "../../model/model.js";
import type { Call } from "../../plan/plan.js";
import { TYPE_KEY } from "../../plan/plan.js";
import type { Additions } from "../../repository/unit-of-work.js";
import type { Engine } from "../../unit-of-work/engine.js";
import type { AnyField, PlannableSchema } from "../planning/plannable-schema.js";
import { Planner } from "../planning/planner.js";
import { Selections } from "../planning/selections.js";
import type { ModelSchema } from "../schema/build-schema.js";
import { argumentConverter } from "./code-arguments.js";
import { executionOf } from "./context.js";
import { readEntities } from "./entities.js";
import {
  callingUserCode,
  type FieldResolver,
  neededColumns,
  type Planned,
  type PlannerFor,
  readingConnection,
  withRoot,
} from "./hand-written.js";
import { requireFilterVariables, runMutation } from "./mutations.js";
import { resolveOnUnplannedRow } from "./unplanned-rows.js";

/**
 * Gives the generated fields their resolvers. A root field plans and reads all that is generated beneath it, so
 * most other fields only pick their part, and only where graphql-js asks them to.
 */
export function attachResolvers(engine: Engine, modelSchema: ModelSchema, additions: Additions): PlannableSchema {
  const { schema, queries, mutations, plannedTypes, entitiesByType, entitiesByConnection, subgraphSdl } = modelSchema;
  const handWritten = new Map<AnyField, readonly Column[] | undefined>();
  const planning = new Set<AnyField>();
  const types: PlannableSchema = { ...modelSchema, handWritten, planning, additions };
  const convert = argumentConverter(engine.tables, modelSchema.entitiesByInput);
  const plannerFor: PlannerFor = (execution, info) => {
    execution.planner ??= new Planner(engine, types, new Selections(types, info), info.variableValues, "resolvers");
    return execution.planner;
  };

  const generatedResolver = (type: GraphQLObjectType, field: AnyField): FieldResolver | undefined => {
    const query = type === schema.getQueryType() && queries.get(field.name);
    const mutation = type === schema.getMutationType() && mutations.get(field.name);
    const volatile = type === schema.getMutationType() && modelSchema.volatile.get(field.name);
    if (query || mutation || volatile) planning.add(field);
    if (volatile) {
      return (_root, _args, context, info) => {
        const execution = executionOf(context);
        const planner = plannerFor(execution, info);
        const { read } = execution.work.authorize(planner.root(volatile, field, info.fieldNodes));
        // It may do what a rollback cannot undo, so the mutation is not to be run again.
        execution.ranUserCode = true;
        return execution.work.callVolatile(read, read.call as Call, planner.loading);
      };
    }
    if (query) {
      return (_root, _args, context, info) => {
        const execution = executionOf(context);
        const planner = plannerFor(execution, info);
        return execution.work.read(
          execution.work.authorize(planner.root(query, field, info.fieldNodes)),
          planner.loading,
        );
      };
    }
    if (mutation) {
      return (_root, args, context, info) => {
        const execution = executionOf(context);
        return runMutation(execution.work, plannerFor(execution, info), mutation, args, info);
      };
    }
    if (subgraphSdl && type === schema.getQueryType() && field.name === "_service") return () => ({ sdl: subgraphSdl });
    if (subgraphSdl && type === schema.getQueryType() && field.name === "_entities") {
      planning.add(field);
      return (_root, args, context, info) => {
        const execution = executionOf(context);
        return readEntities(types, execution.work, plannerFor(execution, info), args.representations, info.fieldNodes);
      };
    }
    if (field.resolve || !plannedTypes.has(type.name)) return undefined;
    const entity = entitiesByType.get(type.name);
    const isRelated =
      entity && (!isLeafType(getNamedType(field.type)) || entity.calls.some((it) => it.name === field.name));
    if (isRelated) planning.add(field);
    return entity ? rowFieldResolver(entity, plannerFor) : pickPlanned;
  };

  for (const type of Object.values(schema.getTypeMap())) {
    if (!isObjectType(type) || type.name.startsWith("__")) continue;
    const entity = entitiesByType.get(type.name);
    for (const field of Object.values(type.getFields())) {
      let resolve = generatedResolver(type, field);
      if (!resolve) {
        resolve = callingUserCode(field, convert);
        if (entity) {
          handWritten.set(field, neededColumns(entity, field));
          resolve = withRoot(resolve, entity, handWritten.get(field));
        }
        const connected = entitiesByConnection.get(getNamedType(field.type).name);
        if (connected) {
          planning.add(field);
          resolve = readingConnection(resolve, connected, plannerFor, modelSchema.passesOffset);
        }
      }
      field.resolve = type === schema.getMutationType() ? asMutationField(resolve) : resolve;
    }
  }
  for (const type of [schema.getType("Node"), subgraphSdl && schema.getType("_Entity")]) {
    if (isAbstractType(type)) type.resolveType = (row: Planned) => row[TYPE_KEY] as string;
  }
  return types;
}

const pickPlanned: FieldResolver = (source, _args, _context, info) => (source as Planned)[info.path.key];

function rowFieldResolver(entity: Entity, plannerFor: PlannerFor): FieldResolver {
  return (source, _args, context, info) => {
    const row = source as Planned;
    if (row[TYPE_KEY] === entity.name) return row[info.path.key];
    const execution = executionOf(context);
    return resolveOnUnplannedRow(execution, plannerFor(execution, info), entity, row, info);
  };
}

/** Each mutation field's writes are sent before the next field starts, and none starts after a failure. */
function asMutationField(resolve: FieldResolver): FieldResolver {
  return async (source, args, context, info) => {
    const execution = executionOf(context);
    if (execution.failure) throw execution.failure.error;
    try {
      requireFilterVariables(info);
      const result = await resolve(source, args, context, info);
      await execution.work.flush();
      return result;
    } catch (error) {
      execution.failure = { error };
      throw error;
    }
  };
}
