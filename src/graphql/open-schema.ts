import type { ClassType } from "type-graphql";
import type { Additions } from "../repository/unit-of-work.js";
import type { Engine } from "../unit-of-work/engine.js";
import { type Container, type Context, executionOf } from "./execution/context.js";
import { attachResolvers } from "./execution/resolvers.js";
import type { PlannableSchema } from "./planning/planner.js";
import { buildModelSchema } from "./schema/build-schema.js";

interface UserCode {
  readonly resolvers: readonly ClassType[];
  readonly container?: ((context: Context) => Container) | undefined;
}

/** The engine's GraphQL schema, with the user's resolvers in it, ready to run. */
export function openSchema(
  engine: Engine,
  { resolvers, container }: UserCode,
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
    resolvers,
    entityOf: (table) => engine.tables.entityOf(table),
    container: containerOfRequest,
  });
  return attachResolvers(engine, modelSchema, additions);
}
