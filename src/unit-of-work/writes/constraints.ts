import { is, SQL } from "drizzle-orm";
import { AmboError } from "../../errors.js";
import { columnsNamed } from "../../model/build-columns.js";
import type { Column, Entity, Model } from "../../model/model.js";
import { allOf, EVERYTHING, type Filter, hasValues, related } from "../../plan/filter.js";
import { type BrokenConstraint, ConstraintFailure } from "../../sql/database.js";
import type { Assignments } from "../../sql/write-sql.js";
import { anyRow, type WriteContext } from "./context.js";

/** The statement that failed: the rows that it was to write, and the filter of those that it was to change or delete. */
export interface Attempt {
  readonly entity: Entity;
  readonly rows: readonly Assignments[];
  readonly filter?: Filter;
}

/** Runs a statement, and turns a broken constraint into an error that names the field. */
export async function namingConstraints<T>(context: WriteContext, attempt: Attempt, run: Promise<T>): Promise<T> {
  try {
    return await run;
  } catch (error) {
    if (!(error instanceof ConstraintFailure)) throw error;
    const isVague = error.broken.kind === "foreignKey" && !error.broken.table;
    const broken = (isVague && (await findBrokenKey(context, attempt))) || error.broken;
    throw constraintError(context.engine.model, broken, error, attempt);
  }
}

/** SQLite does not say which foreign key failed, but its transaction lives on, so it can be asked. */
async function findBrokenKey(
  context: WriteContext,
  { entity, rows, filter }: Attempt,
): Promise<BrokenConstraint | undefined> {
  const broken = (owner: Entity, columns: readonly Column[]): BrokenConstraint => ({
    kind: "foreignKey",
    table: owner.table,
    columns: columns.map((column) => column.sqlName),
  });
  for (const relation of entity.relations) {
    const { target, sourceColumns, targetColumns } = relation;
    if (relation.ownsKey) {
      for (const values of rows.map((row) => sourceColumns.map((column) => row.get(column)))) {
        if (values.some((value) => value == null || is(value, SQL))) continue;
        if (!(await anyRow(context, target, hasValues(targetColumns, values)))) return broken(entity, sourceColumns);
      }
    } else if (filter && rows.every((row) => sourceColumns.some((column) => row.has(column)))) {
      if (await anyRow(context, entity, allOf([filter, related(relation, EVERYTHING)])))
        return broken(target, targetColumns);
    }
  }
  return undefined;
}

export function constraintError(model: Model, broken: BrokenConstraint, cause: unknown, attempt?: Attempt): AmboError {
  const { table } = broken;
  const owner = table
    ? model.entities.find((it) => it.table.name === table.name && it.table.schema === table.schema)
    : attempt?.entity;
  const mentioned = (column: Column): boolean =>
    broken.constraint?.toLowerCase().includes(column.sqlName.toLowerCase()) ?? false;
  const all = owner?.columns ?? [];
  const columns = broken.columns.length > 0 ? columnsNamed(all, broken.columns) : all.filter(mentioned);
  // A hidden column does not exist for clients, and neither does a constraint's text, which may be SQL.
  const names = columns.filter((column) => !column.hidden).map((column) => `${owner?.name}.${column.name}`);
  const field = names.join(" and ") || (owner ? `A field of ${owner.name}` : "A field");
  const isSet = attempt?.rows.some((row) => columns.some((column) => row.has(column)));
  const named =
    broken.constraint && /^\w+$/.test(broken.constraint) && names.length === columns.length
      ? ` "${broken.constraint}"`
      : "";
  const messages: Record<BrokenConstraint["kind"], string> = {
    unique: `${field} must be unique, and another row already has this value.`,
    notNull: `${field} needs a value.`,
    foreignKey:
      isSet || !attempt?.filter
        ? `${field} refers to a row that does not exist.`
        : `${field} still refers to this ${attempt.entity.name}. Change or delete those rows first.`,
    check: `${field} has a value that the database's check${named} refuses.`,
  };
  return new AmboError(broken.kind === "unique" ? "CONFLICT" : "CONSTRAINT_VIOLATION", messages[broken.kind], {
    cause,
  });
}
