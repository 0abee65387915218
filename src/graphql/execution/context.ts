import type { IncomingHttpHeaders } from "node:http";
import type { Claims } from "../../plan/policy.js";
import type { UnitOfWork } from "../../repository/repository.js";
import type { AnySchema } from "../../repository/types.js";
import type { Work } from "../../unit-of-work/work.js";
import type { Planner } from "../planning/planner.js";

/** What a hand-written resolver gets from `@Ctx()`. `Schema` is the module of Drizzle tables. */
export interface Context<Schema = AnySchema> {
  readonly work: UnitOfWork<Schema>;
  /** Undefined for a caller with no token. */
  readonly claims: Claims | undefined;
  readonly requestId: string;
  readonly headers: IncomingHttpHeaders;
}

/** A DI container for one request. `dispose`, if there is one, is called when the operation ends. */
export interface Container {
  // biome-ignore lint/suspicious/noExplicitAny: containers type their lookups in many ways, and each must fit.
  get(resolverClass: any): unknown;
  dispose?(): unknown;
}

/** One run of an operation, as generated resolvers see it. */
export interface Execution {
  readonly work: Work;
  /** Under graphql-js, it is made when first needed. */
  planner: Planner | undefined;
  /** Plans by the selection that they serve, so that the rows of a list share one. */
  readonly plans: WeakMap<object, unknown>;
  /** A mutation field failed, so the later ones must not run. */
  failure?: { readonly error: unknown };
  /** Hand-written code ran, so the operation may have done what a rollback cannot undo. */
  ranUserCode: boolean;
  container?: Container;
  ended?: true;
}

// Not a WeakMap, whose values outlive the young heap, and would carry each answer into the old one.
const EXECUTION = Symbol("execution");

export function beginExecution(context: Context, work: Work, planner: Planner | undefined): Execution {
  const execution: Execution = { work, planner, plans: new WeakMap(), ranUserCode: false };
  Reflect.set(context, EXECUTION, execution);
  return execution;
}

export function executionOf(context: unknown): Execution {
  const execution = (context as { [EXECUTION]?: Execution } | undefined)?.[EXECUTION];
  if (execution) return execution;
  throw new TypeError(
    "gateway.schema describes the API, and runs only inside the gateway. Send operations to gateway.handler.",
  );
}

/** The work is committed or undone by now, so a container that fails to close cannot change the answer. */
export async function endExecution(execution: Execution): Promise<void> {
  execution.ended = true;
  try {
    await execution.container?.dispose?.();
  } catch (err) {
    const { engine, options } = execution.work;
    engine.log.error({ requestId: options.requestId, err }, "the container's dispose failed");
  }
}
