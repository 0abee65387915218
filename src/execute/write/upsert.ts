import { AmboError } from "../../common/errors.js";
import type { Column, Entity } from "../../model/model.js";
import { allOf, anyOf, EVERYTHING, hasValues, NOTHING } from "../../plan/filter.js";
import type { RowInput } from "../../plan/write.js";
import { ConstraintFailure, TransientConflict } from "../../sql/driver/database.js";
import { anyRow, findRows, keyOf, type RowIdentity, type WriteContext } from "./context.js";
import { createRows, updateRow, withParents } from "./graph.js";
import { requireWritableFields, writableRows } from "./permissions.js";

type ColumnSet = readonly Column[];

/** Updates the row that has the input's key or, where the input has none, one of its unique values. Otherwise creates one. */
export async function upsertRow(context: WriteContext, entity: Entity, given: RowInput): Promise<RowIdentity> {
  if (context.access?.rows(entity, "update") === NOTHING) writableRows(context, entity, "create");
  // A relation may supply a part of the key, as in a join table.
  const [input = given] = await withParents(context, entity, [given]);
  const sets = identifyingSets(context, entity, input);
  const matching = anyOf(
    sets.map((columns) =>
      hasValues(
        columns,
        columns.map((column) => input.values.get(column)),
      ),
    ),
  );
  const [existing] = sets.length > 0 ? await findRows(context, entity, matching) : [];
  if (!existing) {
    const [created] = await createRows(context, entity, [input]).catch((error) => {
      throw lostRace(error, entity, sets) ?? error;
    });
    return created as RowIdentity;
  }

  const key = keyOf(entity, existing);
  const rule = writableRows(context, entity, "update");
  // Any other refusal would name the key of a row that the caller may not know of.
  if (rule !== EVERYTHING && !(await anyRow(context, entity, allOf([hasValues(entity.key, key), rule]))))
    throw new AmboError("FORBIDDEN", `You may not update this ${entity.name}.`);
  const values = new Map([...input.values].filter(([column]) => !sets.every((columns) => columns.includes(column))));
  return updateRow(context, entity, { key }, { ...input, values });
}

function identifyingSets(context: WriteContext, entity: Entity, { values }: RowInput): ColumnSet[] {
  const isGiven = (columns: ColumnSet): boolean => columns.every((column) => values.get(column) != null);
  if (isGiven(entity.key)) return [entity.key];
  const sets = entity.indexes.filter((index) => index.unique && isGiven(index.columns)).map((index) => index.columns);
  // The look-up is a filter on these columns, and the policy judges it as one.
  requireWritableFields(context, entity, sets.flat());
  for (const column of sets.flat()) context.access?.requireRead(entity, column);
  return sets;
}

/** A collision on the values that were just looked for: another transaction made the row, and a second try would update it. */
function lostRace(error: unknown, entity: Entity, sets: readonly ColumnSet[]): AmboError | undefined {
  if (!(error instanceof AmboError && error.cause instanceof ConstraintFailure)) return undefined;
  const { kind, table, columns } = error.cause.broken;
  const wasSought = sets.some((set) => set.every((column) => columns.includes(column.sqlName)));
  if (kind !== "unique" || table?.name !== entity.table.name || !wasSought) return undefined;
  return new AmboError("CONFLICT", error.message, {
    cause: new TransientConflict("An upsert lost a race.", { cause: error }),
  });
}
