import { GraphQLError } from "graphql";
import {
  type AuthChecker,
  type AuthCheckerFn,
  type AuthCheckerInterface,
  type BuildSchemaOptions,
  type ClassType,
  type ContainerType,
  getMetadataStorage,
  type ResolverData,
} from "type-graphql";
import { AmboError } from "../../common/errors.js";
import type { Claims } from "../../plan/policy.js";

// biome-ignore lint/suspicious/noExplicitAny: a checker may declare any context and any type of role.
export type AnyAuthChecker = AuthChecker<any, any>;

type Asked = ResolverData<{ readonly claims: Claims | undefined }>;

/** What `@Authorized` asks where the user gives no `authChecker`. */
export function hasRole({ context: { claims } }: Asked, roles: readonly unknown[]): boolean {
  if (!claims) return false;
  const held: unknown[] = [claims.role, claims.roles].flat();
  return roles.length === 0 || roles.some((role) => role !== undefined && held.includes(role));
}

/**
 * The checker, with its refusals as errors of Ambo's catalogue. type-graphql's own would call a caller with no
 * token forbidden, and one with a token unauthenticated, by the number of roles alone.
 */
export function refusingWithCodes(
  checker: AnyAuthChecker,
  container: ((asked: Asked) => ContainerType) | undefined,
): AuthChecker<Asked["context"]> {
  const verdict = (granted: boolean, { context, info }: Asked): true => {
    if (granted) return true;
    const field = `${info.parentType.name}.${info.fieldName}`;
    if (context.claims) throw new AmboError("FORBIDDEN", `You may not use ${field}.`);
    throw new AmboError("UNAUTHENTICATED", `${field} needs a caller who has signed in. Send your credentials.`);
  };
  let shared: unknown;
  const instanceFor = (asked: Asked): unknown => {
    if (container) return container(asked).get(checker, asked);
    shared ??= new (checker as ClassType)();
    return shared;
  };
  return async (asked, roles) => {
    if (typeof checker.prototype?.check !== "function")
      return verdict(await (checker as AuthCheckerFn)(asked, roles), asked);
    const instance = (await instanceFor(asked)) as AuthCheckerInterface;
    return verdict(await instance.check(asked, roles), asked);
  };
}

type Validator = NonNullable<BuildSchemaOptions["validateFn"]>;

/** What a validator throws is about the client's own input, so the client may read it. */
export function refusingAsBadInput(validate: Validator): Validator {
  return async (...given) => {
    try {
      await validate(...given);
    } catch (cause) {
      if (cause instanceof AmboError || cause instanceof GraphQLError) throw cause;
      throw new AmboError("BAD_INPUT", cause instanceof Error ? cause.message : "An argument is not valid.", { cause });
    }
  };
}

/**
 * Closes the gaps in type-graphql's reading of `@Authorized`, in the scratch metadata: a class's decorator covers the
 * fields that it inherits and hands down, and a guarded field is never one of the "simple" ones, which skip the check.
 */
export function spreadGuards(resolvers: readonly object[]): void {
  const storage = getMetadataStorage();
  const guardOf = (target: object) => storage.authorizedResolver.find((it) => it.target === target);
  const spread = resolvers.flatMap((resolver) => {
    const lineage = lineageOf(resolver);
    const guard = lineage.map(guardOf).find(Boolean);
    return guard ? lineage.filter((it) => !guardOf(it)).map((target) => ({ target, roles: guard.roles })) : [];
  });
  storage.authorizedResolver.push(...(spread as typeof storage.authorizedResolver));
  storage.fields = storage.fields.map((field) => {
    const isGuarded =
      guardOf(field.target) ||
      storage.authorizedFields.some((it) => it.target === field.target && it.fieldName === field.name);
    return isGuarded ? { ...field, simple: false } : field;
  });
}

function lineageOf(target: object): object[] {
  const parent = Object.getPrototypeOf(target) as { prototype?: object };
  return parent.prototype ? [target, ...lineageOf(parent)] : [target];
}
