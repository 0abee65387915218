import { AmboError } from "../../common/errors.js";
import type { Entity, Link } from "../../model/model.js";
import { anyOf, type Filter, hasValues } from "../../plan/filter.js";
import { type Cascade, requireWritable, type Target } from "../../plan/write.js";
import { anyRow, findRows, type RowIdentity } from "./context.js";
import { removeRows, sharedKey, type Writing } from "./rows.js";
import { missedTarget, targetFilter, type Within } from "./targets.js";

const PARENTS_A_STATEMENT = 500;

/** The children of some parents. A parent with NULL in a linking column has none. */
export function childrenOf(relation: Link, parents: readonly RowIdentity[]): Filter {
  const keys = parents.map((parent) => relation.sourceColumns.map((column) => parent.get(column)));
  return anyOf(keys.filter((key) => !key.includes(null)).map((key) => hasValues(relation.targetColumns, key)));
}

/** Returns how many rows were deleted, their cascades aside. */
export async function deleteRows(
  context: Writing,
  entity: Entity,
  target: Target,
  cascades: readonly Cascade[],
  within?: Within,
): Promise<number> {
  requireWritable(entity);
  const filter = await targetFilter(context, entity, "delete", target, within);
  const count =
    cascades.length === 0
      ? await removeRows(context, entity, filter)
      : await deleteGraphs(context, entity, filter, cascades);
  if (count > 1 && "key" in target) throw sharedKey(entity);
  if (count === 0 && "key" in target) throw await missedTarget(context, entity, "delete", target, within);
  return count;
}

/** The rows are found first, since the filter may ask about children that are about to go. */
async function deleteGraphs(
  context: Writing,
  entity: Entity,
  filter: Filter,
  cascades: readonly Cascade[],
): Promise<number> {
  context.requireSnapshot();
  const rows = await findRows(context, entity, filter, { all: true });
  for (let start = 0; start < rows.length; start += PARENTS_A_STATEMENT) {
    const parents = rows.slice(start, start + PARENTS_A_STATEMENT);
    for (const { relation, cascade } of cascades) {
      await deleteRows(context, relation.target, { filter: childrenOf(relation, parents) }, cascade);
    }
    const removed = await removeRows(context, entity, childrenOf(entity.keyLink, parents));
    if (removed > parents.length) throw sharedKey(entity);
    // A row may have gone already, as another's child. One that is still there has lost its children for nothing.
    if (removed < parents.length && (await anyRow(context, entity, childrenOf(entity.keyLink, parents))))
      throw new AmboError("FORBIDDEN", `You may not delete this ${entity.name}.`);
  }
  return rows.length;
}
