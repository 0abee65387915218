import type { ClassType } from "type-graphql";
import type { Additions } from "../repository/unit-of-work.js";
import type { Engine } from "../unit-of-work/engine.js";
import { type Container, type Context, executionOf } from "./execution/context.js";
import { attachResolvers } from "./execution/resolvers.js";
import type { PlannableSchema } from "./planning/plannable-schema.js";
import { buildModelSchema, type TypeGraphQLSettings } from "./schema/build-schema.js";
import { declaredRowFields } from "./schema/metadata.js";

interface UserCode extends TypeGraphQLSettings {
  readonly live?: unknown;
  readonly federation?: boolean;
  readonly resolvers: readonly ClassType[];
  readonly container?: ((context: Context) => Container) | undefined;
}

/** The engine's GraphQL schema, with the user's resolvers in it, ready to run. */
export function openSchema(
  engine: Engine,
  { resolvers, container, authChecker, validateFn, pubSub, live, federation = false }: UserCode,
  additions: Additions = { repositories: new Map(), stores: undefined },
): PlannableSchema {
  const containerOfRequest =
    container &&
    (({ context }: { context: object }): Container => {
      const execution = executionOf(context);
      execution.container ??= container(context as Context);
      return execution.container;
    });
  const modelSchema = buildModelSchema(engine.model, {
    writable: engine.writable,
    live: Boolean(live),
    federation,
    rules: engine.rules,
    authChecker,
    validateFn,
    pubSub,
    resolvers,
    entityOf: (table) => engine.tables.entityOf(table),
    container: containerOfRequest,
  });
  warnOfMasks(engine, resolvers);
  for (const { sqlName } of engine.writable ? [] : engine.model.functions.filter((it) => it.isVolatile)) {
    engine.log.warn(
      {},
      `The function "${sqlName.name}" is volatile, so only a writable gateway serves it. If it only reads, declare it stable.`,
    );
  }
  return attachResolvers(engine, modelSchema, additions);
}

/** A resolver that takes a column's place changes what one field shows, and looks as though it hid the column. */
function warnOfMasks({ tables, rules, log }: Engine, resolvers: readonly ClassType[]): void {
  for (const { table, name } of declaredRowFields(resolvers)) {
    const entity = tables.entityOf(table);
    const property = entity.properties.get(name);
    if (!property || rules?.fields.get(property)?.read !== undefined) continue;
    log.warn(
      {},
      `The @FieldResolver for ${entity.name}.${name} changes only that GraphQL field: /api, filters, sorting and aggregates ` +
        `still show what is stored. To keep it from clients, list it in entities.${entity.name}.hidden, or guard it in policy.${entity.name}.fields.`,
    );
  }
}
