import { AmboError } from "../../common/errors.js";
import type { Entity } from "../../model/model.js";
import { allOf, EVERYTHING, type Filter, hasValues } from "../../plan/filter.js";
import { restrictRows } from "../../plan/restrict.js";
import type { KeyTarget, Target } from "../../plan/write.js";
import { anyRow, describeRow, readableRows, type WriteContext } from "./context.js";
import { bindingPolicies } from "./intercepted.js";
import type { Writing } from "./rows.js";

/** Narrows a write by key, as a nested one is narrowed to its parent's own children. */
export interface Within {
  readonly filter: Filter;
  /** How a message names the parent's relation. */
  readonly name?: string;
}

/** The rows that an update or delete reaches. */
export async function targetFilter(
  context: Writing,
  entity: Entity,
  action: "update" | "delete",
  target: Target,
  within?: Within,
): Promise<Filter> {
  const named = namedRows(context, entity, target);
  return allOf([named, within?.filter ?? EVERYTHING, await context.guard.reachable(entity, action)]);
}

/** The rows that a target names. A caller's filter sees only the rows that the caller may read. */
export function namedRows({ access }: WriteContext, entity: Entity, target: Target): Filter {
  const asCaller = (filter: Filter): Filter => (access ? restrictRows(entity, filter, access) : filter);
  if ("filter" in target) return asCaller(target.filter);
  return allOf([hasValues(entity.key, target.key), target.expect ? asCaller(target.expect) : EVERYTHING]);
}

/** Says why a write by key reached no row, without telling of a row that the caller may neither read nor write. */
export async function missedTarget(
  context: Writing,
  entity: Entity,
  action: "update" | "delete",
  target: KeyTarget,
  within?: Within,
): Promise<AmboError> {
  const row = describeRow(entity, target.key);
  const found = allOf([hasValues(entity.key, target.key), within?.filter ?? EVERYTHING]);
  const refusal = new AmboError("FORBIDDEN", `You may not ${action} the ${row}.`);
  if (await bindingPolicies(context, entity)) {
    // A row that matches now, and did so all along, was left out by the database's own policy.
    if (await anyRow(context, entity, await targetFilter(context, entity, action, target, within))) {
      context.requireSnapshot();
      return refusal;
    }
  }
  if (target.expect && (await anyRow(context, entity, allOf([found, await context.guard.reachable(entity, action)])))) {
    return new AmboError("CONFLICT", `The ${row} no longer matches "expect". Read it again.`);
  }
  if (context.access && (await anyRow(context, entity, allOf([found, readableRows(context, entity)])))) return refusal;
  return new AmboError("NOT_FOUND", `There is no ${row}${within?.name ? ` in ${within.name}` : ""}.`);
}
