import { sql } from "drizzle-orm";
import type { Entity } from "../../model/model.js";
import type { Filter } from "../../plan/filter.js";
import type { PolicyProbes } from "../../sql/write/write-dialect.js";
import { type BoundQuery, filtered, oneOff } from "../../sql/write/write-sql.js";
import { factsOf, findRows, type RowIdentity, type WriteContext } from "./context.js";
import { remove } from "./statements.js";

// A statement may report no row although one matched. Where a trigger skipped it, or did something else in its
// place, the write has succeeded as the schema's author meant. Where a row policy left it out, it has not.

/** Returns how many rows the delete reached. */
export async function removeOrLeaveToTriggers(context: WriteContext, entity: Entity, filter: Filter): Promise<number> {
  if (!factsOf(context, entity).intercepts.delete) return remove(context, entity, filter);
  context.requireSnapshot();
  const probes = await bindingPolicies(context, entity);
  if (!probes) {
    const count = await countRows(context, entity, filter);
    await remove(context, entity, filter);
    return count;
  }
  // Nothing tells which rows a policy lets be deleted, so only those count that were changed in some way.
  const versions = (): Promise<unknown[][]> =>
    ask(context, filtered(context.backend.dialect, entity, filter, probes.versions));
  const before = (await versions()).flat();
  await remove(context, entity, filter);
  const after = new Set((await versions()).flat());
  return before.filter((version) => !after.has(version)).length;
}

/** The rows that match, after an update by key that returned none, if a trigger is why. */
export async function skippedRows(context: WriteContext, entity: Entity, filter: Filter): Promise<RowIdentity[]> {
  if (!factsOf(context, entity).intercepts.update) return [];
  const rows = await findRows(context, entity, filter, { all: true });
  if (rows.length === 0) return rows;
  // Otherwise the row may have come to match only since.
  context.requireSnapshot();
  return (await countUpdatable(context, entity, filter)) > 0 ? rows : [];
}

/** Runs an update by filter, and counts the rows that a trigger skipped with those that changed. */
export async function countedByTriggers(
  context: WriteContext,
  entity: Entity,
  filter: Filter,
  update: () => Promise<number>,
): Promise<number> {
  if (!factsOf(context, entity).intercepts.update) return update();
  context.requireSnapshot();
  const count = await countUpdatable(context, entity, filter);
  await update();
  return count;
}

/** Undefined unless the table has row policies that bind this write. */
export async function bindingPolicies(context: WriteContext, entity: Entity): Promise<PolicyProbes | undefined> {
  const { dialect, writes } = context.backend;
  const probes = factsOf(context, entity).hasRowPolicies ? writes.dialect.policies : undefined;
  return probes && (await ask(context, oneOff(dialect, probes.areActive(entity)))).length > 0 ? probes : undefined;
}

export async function countUpdatable(context: WriteContext, entity: Entity, filter: Filter): Promise<number> {
  const probes = await bindingPolicies(context, entity);
  if (!probes) return countRows(context, entity, filter);
  return (await ask(context, filtered(context.backend.dialect, entity, filter, probes.updatable))).length;
}

async function countRows(context: WriteContext, entity: Entity, filter: Filter): Promise<number> {
  const count = filtered(
    context.backend.dialect,
    entity,
    filter,
    (table, where) => sql`select count(*) from ${table}${where}`,
  );
  return Number((await ask(context, count))[0]?.[0]);
}

function ask({ runner }: WriteContext, { query, params }: BoundQuery): Promise<unknown[][]> {
  return runner.rows(query, params);
}
