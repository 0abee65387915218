import { DrizzleError, DrizzleQueryError, is, SQL } from "drizzle-orm";
import { AmboError } from "../../common/errors.js";
import { columnsNamed } from "../../model/build-columns.js";
import type { Column, Entity, Model, Relation } from "../../model/model.js";
import { allOf, EVERYTHING, hasValues, related } from "../../plan/filter.js";
import { type BrokenConstraint, ConstraintFailure, TransientConflict } from "../../sql/driver/database.js";
import { FOREIGN_KEY_ACTIONS } from "../../sql/sqlite/broken-constraints.js";
import type { Attempt } from "../backend.js";
import { anyRow, type WriteContext } from "./context.js";
import { foreignKeysOf } from "./insert-order.js";

/** Runs a statement that changes a table, and turns a broken constraint into an error that names the field. */
export async function namingConstraints<T>(context: WriteContext, attempt: Attempt, run: () => Promise<T>): Promise<T> {
  try {
    return await context.runner.change(attempt, run);
  } catch (error) {
    if (!(error instanceof ConstraintFailure)) throw error;
    // SQLite does not say which foreign key failed, but its transaction lives on, so it can be asked.
    const isVague = error.broken.kind === "foreignKey" && !error.broken.table;
    const key = isVague && ((await danglingKey(context, attempt)) ?? (await holdingKey(context, attempt)));
    throw constraintError(context.backend.model, key ? brokenKey(key) : error.broken, error, attempt);
  }
}

/** What to throw for an error of the commit of `attempts`, or of the user's own statement, which Drizzle may have wrapped. */
export function namedFailure(model: Model, error: unknown, attempts: readonly Attempt[] = []): unknown {
  const isWrapped = error instanceof DrizzleError || error instanceof DrizzleQueryError;
  const failure = isWrapped ? error.cause : error;
  if (!(failure instanceof ConstraintFailure)) return failure instanceof AmboError ? failure : error;
  // SQLite does not say which end of a deferred foreign key was written.
  const { broken } = failure;
  const setsKey = ({ entity, rows }: Attempt): boolean =>
    entity.table.name === broken.table?.name &&
    rows.some((row) => columnsNamed(entity.columns, broken.columns).some((column) => row.has(column)));
  const stillReferenced = broken.stillReferenced ?? (attempts.some((it) => it.filter) && !attempts.some(setsKey));
  return constraintError(model, { ...broken, stillReferenced }, failure);
}

/** Another transaction has made the row that a write looked for and missed, unless a row policy hides it. */
export class MissedRow extends TransientConflict {}

/** A collision on the values that were just looked for: another transaction made the row, and a second try would find it. */
export function lostRace(error: unknown, entity: Entity, sets: readonly (readonly Column[])[]): AmboError | undefined {
  if (!(error instanceof AmboError && error.cause instanceof ConstraintFailure)) return undefined;
  const { kind, table, columns } = error.cause.broken;
  const wasSought = sets.some((set) => set.every((column) => columns.includes(column.sqlName)));
  if (kind !== "unique" || table?.name !== entity.table.name || !wasSought) return undefined;
  return new AmboError("CONFLICT", error.message, {
    cause: new MissedRow("A write lost a race.", { cause: error }),
  });
}

function brokenKey({ ownsKey, source, sourceColumns, target, targetColumns }: Relation): BrokenConstraint {
  const columns = (ownsKey ? sourceColumns : targetColumns).map((column) => column.sqlName);
  return { kind: "foreignKey", table: (ownsKey ? source : target).table, columns };
}

/** The foreign key through which a written row refers to nothing. */
async function danglingKey(context: WriteContext, { entity, rows }: Attempt): Promise<Relation | undefined> {
  for (const relation of foreignKeysOf(entity)) {
    for (const values of rows.map((row) => relation.sourceColumns.map((column) => row.get(column)))) {
      if (values.some((value) => value == null || is(value, SQL))) continue;
      if (!(await anyRow(context, relation.target, hasValues(relation.targetColumns, values)))) return relation;
    }
  }
  return undefined;
}

/** The relation whose rows keep a row from being deleted, or from changing its key. It may lie beyond a cascade. */
async function holdingKey(
  context: WriteContext,
  { entity, rows: [values], filter }: Attempt,
): Promise<Relation | undefined> {
  if (!filter) return undefined;
  const paths = new Map<Entity, Relation[]>([[entity, []]]);
  for (const [parent, path] of paths) {
    for (const relation of parent.relations.filter((it) => !it.ownsKey)) {
      if (values && !relation.sourceColumns.some((column) => values.has(column))) continue;
      const { target, targetColumns } = relation;
      const names = [target.table.name, parent.table.name, targetColumns[0]?.sqlName];
      const [actions] = await context.runner.rows(FOREIGN_KEY_ACTIONS, names);
      const action = actions?.[values ? 0 : 1];
      if (action === "CASCADE" && !paths.has(target)) paths.set(target, [...path, relation]);
      if (action !== "NO ACTION" && action !== "RESTRICT") continue;
      const held = [...path, relation].reduceRight((inner, step) => related(step, inner), EVERYTHING);
      if (await anyRow(context, entity, allOf([filter, held]))) return relation;
    }
  }
  return undefined;
}

function constraintError(model: Model, broken: BrokenConstraint, cause: unknown, attempt?: Attempt): AmboError {
  const { table, constraint = "" } = broken;
  const owner = table
    ? model.entities.find((it) => it.table.name === table.name && it.table.schema === table.schema)
    : attempt?.entity;
  const all = owner?.columns ?? [];
  const columns =
    broken.columns.length > 0 ? columnsNamed(all, broken.columns) : all.filter((it) => mentions(constraint, it));
  // A hidden column does not exist for clients, and neither does a constraint's text, which may be SQL.
  const names = columns.filter((column) => !column.hidden).map((column) => `${owner?.name}.${column.name}`);
  const field = names.join(" and ") || (owner ? `A field of ${owner.name}` : "A field");
  const isSet = attempt?.rows.some((row) => columns.some((column) => row.has(column)));
  const named = /^\w+$/.test(constraint) && names.length === columns.length ? ` "${constraint}"` : "";
  if (broken.raised) return raisedError(broken.raised, attempt?.entity ?? owner, cause);
  const referred = attempt?.filter
    ? `this ${attempt.entity.name}`
    : `a ${foreignKeysOf(owner ?? { relations: [] }).find((it) => it.sourceColumns[0] === columns[0])?.target.name ?? "row"} that was deleted or changed its key`;
  const messages: Record<BrokenConstraint["kind"], string> = {
    unique: `${field} must be unique, and another row already has this value.`,
    notNull: `${field} needs a value.`,
    foreignKey:
      broken.stillReferenced || (attempt?.filter && !isSet)
        ? `${field} still refers to ${referred}. Change or delete those rows first.`
        : `${field} refers to a row that does not exist.`,
    check: `${field} has a value that the database's check${named} refuses.`,
  };
  return new AmboError(broken.kind === "unique" ? "CONFLICT" : "CONSTRAINT_VIOLATION", messages[broken.kind], {
    cause,
  });
}

/** The trigger's own message may quote any row, so only its name and its SQLSTATE are passed on. */
function raisedError(
  { state, by }: NonNullable<BrokenConstraint["raised"]>,
  entity: Entity | undefined,
  cause: unknown,
): AmboError {
  const trigger = by && /^\w+$/.test(by) ? `The database's trigger "${by}"` : "A trigger in the database";
  const code = state && state !== "P0001" ? `, with SQLSTATE ${state}` : "";
  const message = `${trigger} refused the write${entity ? ` to ${entity.name}` : ""}${code}.`;
  return new AmboError("CONSTRAINT_VIOLATION", message, { cause, ...(state && { extensions: { sqlState: state } }) });
}

/** Whether a constraint's name holds the column's as whole words, as `members_age_check` holds `age`. */
function mentions(constraint: string, { sqlName }: Column): boolean {
  const words = (text: string): string => ` ${text.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, " ")} `;
  return words(constraint).includes(words(sqlName));
}
