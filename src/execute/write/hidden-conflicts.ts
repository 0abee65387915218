import { is, SQL } from "drizzle-orm";
import { AmboError } from "../../common/errors.js";
import type { Column, Entity } from "../../model/model.js";
import type { Value } from "../../model/values/coerce.js";
import { allOf, EVERYTHING, type Filter } from "../../plan/filter.js";
import { Increment, type Key } from "../../plan/write.js";
import { ConstraintFailure } from "../../sql/driver/database.js";
import { columnsIn } from "../../sql/write/sql-tokens.js";
import type { Assignments } from "../../sql/write/write-sql.js";
import { factsOf, findRows, idOf, inChunks, type WriteContext } from "./context.js";
import { outsideRights, writableRows } from "./permissions.js";
import { among, type Lookup } from "./rule-reach.js";

// The database finds a taken value before a rule can judge the written row, and CONFLICT would tell a caller
// what another tenant holds. So the given values are judged too. That only chooses between two refusals.

/** Undefined where the given values do not settle it. */
type Verdict = boolean | undefined;
type Judge = (row: Assignments) => Verdict;

const KEYS_A_STATEMENT = 500;

/** Runs a statement that writes `rows`. A taken value is `FORBIDDEN` if one of them is plainly outside the rule. */
export async function hidingConflicts<T>(
  writing: WriteContext,
  entity: Entity,
  action: "create" | "update",
  rows: readonly Assignments[],
  run: () => Promise<T>,
): Promise<T> {
  const rule = writableRows(writing, entity, action);
  if (rule === EVERYTHING || !mayCollide(writing, entity, rows)) return run();
  // PostgreSQL answers nothing once a statement has failed, so related rows are asked about first.
  const judge = await judgeOf(writing, rule, rows);
  try {
    return await run();
  } catch (error) {
    const isTaken = error instanceof AmboError && error.code === "CONFLICT" && error.cause instanceof ConstraintFailure;
    throw isTaken && rows.some((row) => judge(row) === false) ? outsideRights(entity) : error;
  }
}

const uniqueColumns = new WeakMap<Entity, readonly Column[]>();

function mayCollide(writing: WriteContext, entity: Entity, rows: readonly Assignments[]): boolean {
  let columns = uniqueColumns.get(entity);
  if (!columns) {
    const terms = factsOf(writing, entity).uniqueIndexes.flatMap((index) => [...index.terms, index.where ?? ""]);
    columns = [...entity.key, ...columnsIn(entity, terms)];
    uniqueColumns.set(entity, columns);
  }
  return columns.some((column) => column.generated || rows.some((row) => row.has(column)));
}

async function judgeOf(writing: WriteContext, filter: Filter, rows: readonly Assignments[]): Promise<Judge> {
  switch (filter.kind) {
    case "constant":
      return () => filter.value;
    case "compare":
      return filter.operator === "eq" ? isOneOf(filter.column, [filter.value]) : unsettled;
    case "in":
      return isOneOf(filter.column, filter.values);
    case "null":
      return (row) => {
        const value = given(row, filter.column);
        return value === undefined ? undefined : value === null;
      };
    case "not": {
      const inner = await judgeOf(writing, filter.filter, rows);
      return (row) => (inner(row) === undefined ? undefined : !inner(row));
    }
    case "and":
    case "or": {
      const decisive = filter.kind === "or";
      const judges: Judge[] = [];
      for (const inner of filter.filters) judges.push(await judgeOf(writing, inner, rows));
      return (row) => {
        const verdicts = judges.map((judge) => judge(row));
        return verdicts.includes(decisive) ? decisive : verdicts.includes(undefined) ? undefined : !decisive;
      };
    }
    case "related":
      return filter.relation.ownsKey && !filter.relation.call ? parentJudge(writing, filter, rows) : unsettled;
    default:
      return unsettled;
  }
}

function isOneOf(column: Column, values: readonly Value[]): Judge {
  // Equal decimals may be spelled differently.
  if (column.type.kind === "decimal") return unsettled;
  return (row) => {
    const value = given(row, column);
    return value === undefined ? undefined : values.some((it) => idOf([it]) === idOf([value]));
  };
}

async function parentJudge(writing: WriteContext, lookup: Lookup, rows: readonly Assignments[]): Promise<Judge> {
  const { sourceColumns, target, targetColumns: columns } = lookup.relation;
  const parentOf = (row: Assignments): Key => sourceColumns.map((column) => given(row, column));
  // A parent that this request made may come to match only with the rest of the write.
  const isOpen = (key: Key): boolean =>
    key.includes(undefined) || writing.created?.get(target)?.has(idOf(key)) === true;
  const keys = new Map(
    rows
      .map(parentOf)
      .filter((key) => !isOpen(key) && !key.includes(null))
      .map((key) => [idOf(key), key]),
  );
  const found = await inChunks([...keys.values()], KEYS_A_STATEMENT, (chunk) =>
    findRows(writing, target, allOf([among(columns, chunk), lookup.filter]), { columns, all: true }),
  );
  const matching = new Set(found.map((parent) => idOf(columns.map((column) => parent.get(column)))));
  return (row) => (isOpen(parentOf(row)) ? undefined : matching.has(idOf(parentOf(row))));
}

function given(row: Assignments, column: Column): Value {
  const value = row.get(column);
  return value instanceof Increment || is(value, SQL) ? undefined : value;
}

function unsettled(): Verdict {
  return undefined;
}
