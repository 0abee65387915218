import { AmboError } from "../../common/errors.js";
import type { Entity } from "../../model/model.js";
import { allOf, EVERYTHING, type Filter, hasValues } from "../../plan/filter.js";
import { restrictRows } from "../../plan/restrict.js";
import type { KeyTarget, Target } from "../../plan/write.js";
import { anyRow, describeRow, readableRows, type WriteContext } from "./context.js";
import { writableRows } from "./permissions.js";

/** Narrows a nested write to one parent's own children. */
export interface Within {
  readonly filter: Filter;
  /** How a message names the parent's relation. */
  readonly name: string;
}

/** The rows that an update or delete reaches. A caller's filter sees only the rows that the caller may read. */
export function targetFilter(
  context: WriteContext,
  entity: Entity,
  action: "update" | "delete",
  target: Target,
  within?: Within,
): Filter {
  const asCaller = (filter: Filter): Filter => (context.access ? restrictRows(entity, filter, context.access) : filter);
  const named = "filter" in target ? asCaller(target.filter) : hasValues(entity.key, target.key);
  const expected = "key" in target && target.expect ? asCaller(target.expect) : EVERYTHING;
  return allOf([named, within?.filter ?? EVERYTHING, writableRows(context, entity, action), expected]);
}

/** Says why a write by key reached no row, without telling of a row that the caller may neither read nor write. */
export async function missedTarget(
  context: WriteContext,
  entity: Entity,
  action: "update" | "delete",
  target: KeyTarget,
  within?: Within,
): Promise<AmboError> {
  const row = describeRow(entity, target.key);
  const found = allOf([hasValues(entity.key, target.key), within?.filter ?? EVERYTHING]);
  if (target.expect && (await anyRow(context, entity, allOf([found, writableRows(context, entity, action)])))) {
    return new AmboError("CONFLICT", `The ${row} no longer matches "expect". Read it again.`);
  }
  if (context.access && (await anyRow(context, entity, allOf([found, readableRows(context, entity)])))) {
    return new AmboError("FORBIDDEN", `You may not ${action} the ${row}.`);
  }
  return new AmboError("NOT_FOUND", `There is no ${row}${within ? ` in ${within.name}` : ""}.`);
}
