import { AmboError } from "../../common/errors.js";
import type { Column, Entity } from "../../model/model.js";
import { allOf, anyOf, EVERYTHING, hasValues, NOTHING } from "../../plan/filter.js";
import type { RowInput } from "../../plan/write.js";
import { collisionQuery } from "../../sql/write/collision-sql.js";
import { columnsIn } from "../../sql/write/sql-tokens.js";
import type { Assignments } from "../../sql/write/write-sql.js";
import { assignmentsOf, presetOf } from "./assignments.js";
import { lostRace } from "./constraints.js";
import { anyRow, factsOf, findRows, identityOf, keyOf, type RowIdentity } from "./context.js";
import { createRows, updateRow, withParents } from "./graph.js";
import { outsideRights, requireMayUpsert, requireWritableFields } from "./permissions.js";
import type { Writing } from "./rows.js";
import { tableOf } from "./statements.js";

type ColumnSet = readonly Column[];

/** Updates the row that has the input's key or, where the input has none, one of its unique values. Otherwise creates one. */
export async function upsertRow(context: Writing, entity: Entity, given: RowInput): Promise<RowIdentity> {
  const mayCreate = context.access?.rows(entity, "create") !== NOTHING;
  requireMayUpsert(context, entity);
  // A relation may supply a part of the key, as in a join table, and so may `set`, as with a tenant's id.
  const [input = given] = await withParents(context, entity, [given]);
  const preset = mayCreate ? await presetOf(context, entity, "create") : undefined;
  const sought: Assignments = preset ? new Map([...preset, ...input.values]) : input.values;
  const sets = identifyingSets(context, entity, sought, input);
  const matching = anyOf(
    sets.map((columns) =>
      hasValues(
        columns,
        columns.map((column) => sought.get(column)),
      ),
    ),
  );
  const [found] = sets.length > 0 ? await findRows(context, entity, matching) : [];
  const existing =
    found ?? (sets[0] === entity.key ? undefined : await findCollision(context, entity, sought, input, sets));
  if (!existing) {
    if (!mayCreate) throw outsideRights(entity);
    const [created] = await createRows(context, entity, [input]).catch((error) => {
      throw lostRace(error, entity, sets) ?? error;
    });
    return created as RowIdentity;
  }

  const key = keyOf(entity, existing);
  const mayUpdate = context.access?.rows(entity, "update") !== NOTHING;
  const rule = mayUpdate ? await context.guard.reachable(entity, "update") : NOTHING;
  if (rule !== EVERYTHING && !(await anyRow(context, entity, allOf([hasValues(entity.key, key), rule])))) {
    // The caller may not know of this row, so they are refused as a create of the same values would be.
    if (mayCreate) await assignmentsOf(context, entity, "create", [input]);
    throw outsideRights(entity);
  }
  const isKept = (column: Column): boolean => found !== undefined && sets.every((columns) => columns.includes(column));
  const values = new Map([...input.values].filter(([column]) => !isKept(column)));
  return updateRow(context, entity, { key }, { ...input, values }, { filter: found ? matching : EVERYTHING }).catch(
    (error) => {
      // Under a snapshot, the row that was found is still there.
      if (error instanceof AmboError && /^(NOT_FOUND|FORBIDDEN)$/.test(error.code)) context.requireSnapshot();
      throw error;
    },
  );
}

function identifyingSets(context: Writing, entity: Entity, sought: Assignments, input: RowInput): ColumnSet[] {
  const isGiven = (columns: ColumnSet): boolean => columns.every((column) => sought.get(column) != null);
  if (isGiven(entity.key)) return [entity.key];
  const sets = entity.indexes.filter((index) => index.unique && isGiven(index.columns)).map((index) => index.columns);
  requireMaySeek(context, entity, sets.flat(), input);
  return sets;
}

/** The look-up is a filter on the caller's values, and the policy judges it as one. */
function requireMaySeek(context: Writing, entity: Entity, columns: ColumnSet, { values }: RowInput): void {
  const given = columns.filter((column) => values.has(column));
  requireWritableFields(context, entity, given);
  for (const column of given) context.access?.requireRead(entity, column);
}

/**
 * The row that the input, as a new row, would collide with in an index that its plain values did not settle:
 * one on an expression, a partial one, one in which NULL counts, or one that a default completes.
 * Each index that it asks joins `sets`.
 */
async function findCollision(
  context: Writing,
  entity: Entity,
  sought: Assignments,
  input: RowInput,
  sets: ColumnSet[],
): Promise<RowIdentity | undefined> {
  const facts = factsOf(context, entity);
  const asked = [...sets];
  let row: Assignments | undefined;
  for (const index of facts.uniqueIndexes) {
    const keyed = columnsIn(entity, index.terms);
    const columns = columnsIn(entity, [...index.terms, index.where ?? ""]);
    const isUnknown = (column: Column): boolean =>
      column.generated || (!sought.has(column) && column.hasDefault && facts.counters.has(column));
    const isSettled =
      index.isPlain && asked.some((set) => set.length === keyed.length && keyed.every((it) => set.includes(it)));
    if (isSettled || columns.some(isUnknown) || !keyed.some((column) => sought.has(column))) continue;
    requireMaySeek(context, entity, columns, input);
    row ??= context.backend.tables.withAutomatic(entity, sought, "create");
    sets.push(keyed);
    const { query, params } = collisionQuery(tableOf(context, entity), facts, index, columns, row);
    const [stored] = await context.runner.rows(query, params);
    if (stored) return identityOf(context, entity, stored);
  }
  return undefined;
}
