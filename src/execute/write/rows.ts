import { AmboError } from "../../common/errors.js";
import type { Entity } from "../../model/model.js";
import type { Filter } from "../../plan/filter.js";
import { Increment } from "../../plan/write.js";
import type { Assignments } from "../../sql/write/write-sql.js";
import type { ChosenIds } from "./chosen-ids.js";
import { idOf, keyOf, type RowIdentity, type WriteContext } from "./context.js";
import type { Guard } from "./guard.js";
import { hidingConflicts } from "./hidden-conflicts.js";
import { type HookCalls, hasHook } from "./hooks.js";
import { countedByTriggers, removeOrLeaveToTriggers } from "./intercepted.js";
import { insert, update, updateAndCount } from "./statements.js";

// The statements on one table, with all that must hear of the rows that they write.

/** One write in progress. */
export interface Writing extends WriteContext {
  readonly guard: Guard;
  readonly hooks: HookCalls;
  readonly ids: ChosenIds;
}

export async function insertRows(
  writing: Writing,
  entity: Entity,
  rows: readonly Assignments[],
): Promise<RowIdentity[]> {
  const written = await writing.guard.watch(entity);
  const inserted = await writing.hooks.inserting(entity, () =>
    writing.ids.writing(entity, "create", rows, () =>
      hidingConflicts(writing, entity, "create", rows, () => insert(writing, entity, rows)),
    ),
  );
  written(inserted);
  if (writing.created) {
    const created = writing.created.get(entity) ?? new Map();
    writing.created.set(entity, created);
    for (const key of inserted.map((row) => keyOf(entity, row))) created.set(idOf(key), key);
  }
  return inserted;
}

export async function updateRows(
  writing: Writing,
  entity: Entity,
  filter: Filter,
  values: Assignments,
): Promise<RowIdentity[]> {
  const written = values.size > 0 ? await writing.guard.watch(entity, { filter, values }) : undefined;
  const updated = await writing.hooks.updating(entity, filter, values, () =>
    writing.ids.writing(entity, "update", [values], () =>
      hidingConflicts(writing, entity, "update", [values], () => update(writing, entity, filter, values)),
    ),
  );
  written?.(updated);
  // An old row must not pass for new by taking a key that a new one has given up.
  const created = setsKey(entity, values) ? writing.created?.get(entity) : undefined;
  for (const row of created ? updated : []) created?.delete(idOf(keyOf(entity, row)));
  return updated;
}

/** Returns how many rows matched. */
export function updateAll(writing: Writing, entity: Entity, filter: Filter, values: Assignments): Promise<number> {
  const needsRows =
    writing.guard.follows(entity) ||
    hasHook(entity) ||
    values.size === 0 ||
    setsKey(entity, values) ||
    [...values.values()].some((value) => value instanceof Increment);
  return countedByTriggers(writing, entity, filter, async () => {
    if (!needsRows)
      return writing.ids.writing(entity, "update", [values], () => updateAndCount(writing, entity, filter, values));
    const updated = await updateRows(writing, entity, filter, values);
    await writing.guard.check(entity, "update", updated);
    return updated.length;
  });
}

export function removeRows(writing: Writing, entity: Entity, filter: Filter): Promise<number> {
  return writing.hooks.removing(entity, filter, () => removeOrLeaveToTriggers(writing, entity, filter));
}

/** Tables that inherit from this one may repeat its keys, and so may a table whose key only a setting declares. */
export function sharedKey(entity: Entity): AmboError {
  const message = `More than one ${entity.name} has this key, so nothing was changed. Name the row with a filter.`;
  return new AmboError("CONFLICT", message);
}

function setsKey(entity: Entity, values: Assignments): boolean {
  return entity.key.some((column) => values.has(column));
}
