import { AmboError } from "../../common/errors.js";
import type { Entity } from "../../model/model.js";
import type { Filter } from "../../plan/filter.js";
import { Increment } from "../../plan/write.js";
import { type Assignments, deleteQuery, inserts, updateQuery, type WriteTable } from "../../sql/write/write-sql.js";
import { namingConstraints } from "./constraints.js";
import { identifyingColumns, identityOf, type RowIdentity, type WriteContext } from "./context.js";
import { referredRowsFirst } from "./insert-order.js";

// The three statements that change one table. Nothing here knows of relations or of the policy.

export function tableOf({ backend }: WriteContext, entity: Entity): WriteTable {
  const { dialect, statements: cache, writes } = backend;
  return { dialect, sum: writes.dialect.sum, cache, entity, returning: identifyingColumns(entity) };
}

/** Returns the new rows in the order given, whatever the order that they went in. */
export async function insert(
  context: WriteContext,
  entity: Entity,
  rows: readonly Assignments[],
): Promise<RowIdentity[]> {
  const ordered = referredRowsFirst(entity, rows);
  const identities: RowIdentity[] = [];
  for (const { rows: batch, query, params } of inserts(tableOf(context, entity), ordered)) {
    const stored = await namingConstraints(context, { entity, rows: batch }, () => context.runner.rows(query, params));
    if (stored.length !== batch.length) {
      throw new AmboError("CONFLICT", `The database skipped a new ${entity.name}, by a trigger or a conflict clause.`);
    }
    for (const row of stored) identities.push(identityOf(context, entity, row));
  }
  if (ordered === rows) return identities;
  const byRow = new Map(ordered.map((row, at) => [row, identities[at]]));
  return rows.map((row) => byRow.get(row) as RowIdentity);
}

export async function update(
  context: WriteContext,
  entity: Entity,
  filter: Filter,
  values: Assignments,
): Promise<RowIdentity[]> {
  const table = tableOf(context, entity);
  const sums = [...values.keys()].filter((column) => values.get(column) instanceof Increment);
  const { query, params } = updateQuery({ ...table, returning: [...table.returning, ...sums] }, filter, values);
  const stored = await namingConstraints(context, { entity, rows: [values], filter }, () =>
    context.runner.rows(query, params),
  );
  // SQLite lets an integer overflow into a double.
  for (const [at, column] of sums.entries()) {
    const fits = (sum: unknown): boolean => sum === null || table.dialect.decode(column, sum) !== undefined;
    if (stored.every((row) => fits(row[table.returning.length + at]))) continue;
    throw new AmboError("BAD_INPUT", `The increment would leave ${entity.name}.${column.name} outside its type.`);
  }
  return stored.map((row) => identityOf(context, entity, row));
}

/** An update of any number of rows, none of which is held in memory. */
export function updateAndCount(
  context: WriteContext,
  entity: Entity,
  filter: Filter,
  values: Assignments,
): Promise<number> {
  const { query, params } = updateQuery({ ...tableOf(context, entity), returning: [] }, filter, values);
  return namingConstraints(context, { entity, rows: [values], filter }, () => context.runner.run(query, params));
}

export function remove(context: WriteContext, entity: Entity, filter: Filter): Promise<number> {
  const { query, params } = deleteQuery(tableOf(context, entity), filter);
  return namingConstraints(context, { entity, rows: [], filter }, () => context.runner.run(query, params));
}
