import { AmboError } from "../../common/errors.js";
import type { Column, Entity, Relation } from "../../model/model.js";
import { EVERYTHING, type Filter, NOTHING } from "../../plan/filter.js";
import type { WriteAction } from "../../plan/policy.js";
import type { WriteContext } from "./context.js";

/** The rows that the caller may write in this way. Refuses a caller who may write none. */
export function writableRows({ access }: WriteContext, entity: Entity, action: WriteAction): Filter {
  const rule = access?.rows(entity, action) ?? EVERYTHING;
  if (rule === NOTHING) throw new AmboError("FORBIDDEN", `You may not ${action} ${entity.plural}.`);
  return rule;
}

/** Refuses a caller who may neither create nor update any row. */
export function requireMayUpsert(context: WriteContext, entity: Entity): void {
  if (context.access?.rows(entity, "update") === NOTHING) writableRows(context, entity, "create");
}

/** It names no action, which would tell whether an upsert had found a row. */
export function outsideRights(entity: Entity): AmboError {
  const message = `You may not write this ${entity.name}: with these values it would be outside your rights.`;
  return new AmboError("FORBIDDEN", message);
}

export function requireWritableFields(
  { access }: WriteContext,
  entity: Entity,
  properties: Iterable<Column | Relation>,
): void {
  if (!access) return;
  for (const property of properties) {
    if (!access.mayWrite(property))
      throw new AmboError("FORBIDDEN", `You may not set ${entity.name}.${property.name}.`);
  }
}
