import { AmboError } from "../../errors.js";
import type { Column, Entity, Relation } from "../../model/model.js";
import type { Value } from "../../model/values/coerce.js";
import { allOf, hasValues } from "../../plan/filter.js";
import { type RowInput, requireWritable, type Target } from "../../plan/write.js";
import { TransientConflict } from "../../sql/database.js";
import { insertBatches, insertQuery, updateQuery } from "../../sql/write-sql.js";
import { namingConstraints } from "./constraints.js";
import {
  describeRow,
  findRows,
  identifyingColumns,
  identityOf,
  keyOf,
  type RowIdentity,
  readableRows,
  type WriteContext,
} from "./context.js";
import { childrenOf, deleteRows } from "./delete.js";
import { referredRowsFirst } from "./insert-order.js";
import { requireRuleHolds, requireWritableFields, writableRows } from "./permissions.js";
import { missedTarget, targetFilter, type Within } from "./targets.js";

// A graph is written from the top of its foreign keys down: the rows that a row refers to, the row,
// then the rows that refer to it. Each step takes all the rows of its level at once.

type Values = Map<Column, Value>;

export async function createRows(
  context: WriteContext,
  entity: Entity,
  inputs: readonly RowInput[],
): Promise<RowIdentity[]> {
  if (inputs.length === 0) return [];
  writableRows(context, entity, "create");
  const { database, statements } = context.engine;
  const rows = await ownValues(context, entity, inputs, "create");
  const identities = new Map<Values, RowIdentity>();
  for (const batch of insertBatches(database.dialect, referredRowsFirst(entity, rows))) {
    const { query, params } = insertQuery(database.dialect, statements, entity, batch, identifyingColumns(entity));
    const stored = await namingConstraints(context, { entity, rows: batch }, context.transaction.rows(query, params));
    if (stored.length !== batch.length) {
      throw new AmboError("CONFLICT", `The database skipped a new ${entity.name}, by a trigger or a conflict clause.`);
    }
    for (const [at, row] of batch.entries()) identities.set(row, identityOf(context, entity, stored[at] as unknown[]));
  }
  const created = rows.map((row) => identities.get(row) as RowIdentity);
  await writeChildren(context, entity, inputs, created);
  await requireRuleHolds(context, entity, "create", created);
  return created;
}

export async function updateRows(
  context: WriteContext,
  entity: Entity,
  target: Target,
  input: RowInput,
  within?: Within,
): Promise<RowIdentity[]> {
  requireWritable(entity);
  const filter = targetFilter(context, entity, "update", target, within);
  if ("filter" in target && input.nested.some(({ relation }) => !relation.ownsKey)) {
    throw new AmboError(
      "BAD_INPUT",
      "An update by filter cannot write children, which belong to one parent. Update by key.",
    );
  }
  const [values = new Map()] = await ownValues(context, entity, [input], "update");
  const { query, params } = updateQuery(
    context.engine.database.dialect,
    entity,
    filter,
    values,
    identifyingColumns(entity),
  );
  const stored = await namingConstraints(
    context,
    { entity, rows: [values], filter },
    context.transaction.rows(query, params),
  );
  if (stored.length === 0 && "key" in target) throw await missedTarget(context, entity, "update", target, within);
  const updated = stored.map((row) => identityOf(context, entity, row));
  if ("key" in target) await writeChildren(context, entity, [input], updated);
  await requireRuleHolds(context, entity, "update", updated);
  return updated;
}

/** Updates the row that has the input's key or, where the input has none, its unique values. Otherwise creates one. */
export async function upsertRow(context: WriteContext, entity: Entity, input: RowInput): Promise<RowIdentity[]> {
  const isGiven = (columns: readonly Column[]): boolean => columns.every((column) => input.values.get(column) != null);
  const identifying = [
    entity.key,
    ...entity.indexes.filter((index) => index.unique).map((index) => index.columns),
  ].find(isGiven);
  const values = identifying?.map((column) => input.values.get(column)) ?? [];
  const [existing] = identifying ? await findRows(context, entity, hasValues(identifying, values)) : [];
  if (existing) {
    const changes = new Map(
      [...input.values].filter(([column]) => !identifying?.includes(column) && !entity.key.includes(column)),
    );
    return updateRows(context, entity, { key: keyOf(entity, existing) }, { ...input, values: changes }).catch(
      (error) => {
        const isUnseen = error instanceof AmboError && error.code === "NOT_FOUND" && input.nested.length === 0;
        throw isUnseen ? new AmboError("FORBIDDEN", `You may not update this ${entity.name}.`) : error;
      },
    );
  }
  return createRows(context, entity, [input]).catch((error) => {
    // Another transaction may have made the row since this one's snapshot, and a second try would update it.
    if (!identifying || !(error instanceof AmboError) || error.code !== "CONFLICT") throw error;
    throw new AmboError("CONFLICT", error.message, {
      cause: new TransientConflict("An upsert may have lost a race.", { cause: error }),
    });
  });
}

/** Each input's own values, with the keys of the rows that it refers to, which are made or found first. */
async function ownValues(
  context: WriteContext,
  entity: Entity,
  inputs: readonly RowInput[],
  action: "create" | "update",
): Promise<Values[]> {
  const rows = inputs.map((input): Values => new Map(input.values));
  for (const relation of entity.relations.filter((it) => it.ownsKey)) {
    const asking = nestedInputs(inputs, relation);
    if (asking.length === 0) continue;
    requireWritableFields(context, entity, [relation]);
    const { target, sourceColumns, targetColumns } = relation;
    const made = await createRows(
      context,
      target,
      asking.flatMap(({ nested }) => nested.create),
    );
    let next = 0;
    for (const { at, nested } of asking) {
      const [key] = nested.connect;
      const [parent] = key
        ? await findRows(context, target, allOf([hasValues(target.key, key), readableRows(context, target)]), {
            columns: targetColumns,
          })
        : await withColumns(context, target, made[next++] as RowIdentity, targetColumns);
      if (!parent)
        throw new AmboError(
          "NOT_FOUND",
          `There is no ${describeRow(target, key ?? [])} to connect ${relation.name} to.`,
        );
      link(
        rows[at] as Values,
        relation,
        sourceColumns,
        targetColumns.map((column) => parent.get(column)),
      );
    }
  }
  for (const row of rows) {
    requireWritableFields(context, entity, row.keys());
    if (action === "update" && row.size === 0) continue;
    for (const column of entity.columns) {
      const automatic = row.has(column) ? undefined : context.engine.tables.automaticValue(column, action);
      if (automatic !== undefined) row.set(column, automatic);
    }
  }
  return rows;
}

/** A relation declared in one direction only may point at columns that a write does not return. */
async function withColumns(
  context: WriteContext,
  entity: Entity,
  row: RowIdentity,
  columns: readonly Column[],
): Promise<RowIdentity[]> {
  if (columns.every((column) => row.has(column))) return [row];
  return findRows(context, entity, hasValues(entity.key, keyOf(entity, row)), { columns });
}

function nestedInputs(
  inputs: readonly RowInput[],
  relation: Relation,
): { at: number; nested: RowInput["nested"][number] }[] {
  const found = [];
  for (const [at, input] of inputs.entries()) {
    for (const nested of input.nested) if (nested.relation === relation) found.push({ at, nested });
  }
  return found;
}

function link(row: Values, relation: Relation, columns: readonly Column[], values: readonly Value[]): Values {
  for (const [at, column] of columns.entries()) {
    if (values[at] === null)
      throw new AmboError("BAD_INPUT", `${relation.name} cannot link to a row whose ${column.name} would be null.`);
    if (row.has(column) && String(row.get(column)) !== String(values[at])) {
      throw new AmboError(
        "BAD_INPUT",
        `${column.name} is set through ${relation.name}, and was given another value. Leave it out.`,
      );
    }
    row.set(column, values[at]);
  }
  return row;
}

async function writeChildren(
  context: WriteContext,
  entity: Entity,
  inputs: readonly RowInput[],
  parents: readonly RowIdentity[],
): Promise<void> {
  for (const relation of entity.relations.filter((it) => !it.ownsKey)) {
    const asking = nestedInputs(inputs, relation);
    if (asking.length === 0) continue;
    requireWritableFields(context, entity, [relation]);
    const { target, sourceColumns, targetColumns } = relation;
    const newChildren: RowInput[] = [];
    for (const { at, nested } of asking) {
      const parent = parents[at] as RowIdentity;
      const under = (values: RowInput["values"]): Values =>
        link(
          new Map(values),
          relation,
          targetColumns,
          sourceColumns.map((column) => parent.get(column)),
        );
      const within = { filter: childrenOf(relation, [parent]), name: `this ${entity.name}'s ${relation.name}` };
      for (const key of nested.delete) await deleteRows(context, target, { key }, [], within);
      for (const { key, input } of nested.update) await updateRows(context, target, { key }, input, within);
      for (const key of nested.connect)
        await updateRows(context, target, { key }, { values: under(new Map()), nested: [] });
      for (const child of nested.create) newChildren.push({ ...child, values: under(child.values) });
    }
    await createRows(context, target, newChildren);
  }
}
