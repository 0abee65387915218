import type { GraphQLResolveInfo } from "graphql";
import { FOR_CLIENT, FOR_CODE } from "../../execute/read/load-options.js";
import { hasOneSpelling } from "../../execute/read/reader.js";
import type { Column, Entity } from "../../model/model.js";
import type { Value } from "../../model/values/coerce.js";
import { encodeToken } from "../../plan/cursor.js";
import { checkRead } from "../../plan/limits.js";
import { type Read, type RowOutput, readOfOne, rowLeavesOf } from "../../plan/plan.js";
import { restrictRead } from "../../plan/restrict.js";
import { drizzleField } from "../../repository/query.js";
import type { AnyField } from "../planning/plannable-schema.js";
import type { Planner } from "../planning/planner.js";
import type { Execution } from "./context.js";

/** One field of a row, as a read of that row alone and as the output inside it. */
interface FieldPlan {
  readonly read: Read;
  readonly output: RowOutput;
}

/**
 * Resolves a generated field of a row that hand-written code returned, as a repository gives it. The
 * policy still guards each field. What the row lacks is loaded, in one statement for all such rows.
 */
export function resolveOnUnplannedRow(
  { work, plans }: Execution,
  planner: Planner,
  entity: Entity,
  row: Record<string, unknown>,
  info: GraphQLResolveInfo,
): unknown {
  // Every row of one type in one selection has the same array of nodes.
  if (!plans.has(info.fieldNodes)) {
    const field = info.parentType.getFields()[info.fieldName] as AnyField;
    const planned = planner.rowField(entity, field, info.fieldNodes);
    // A column's value is serialised by whoever called this resolver.
    const output: RowOutput = planned.kind === "column" ? { ...planned, form: "canonical" } : planned;
    const asked = readOfOne(entity, { kind: "object", fields: [{ key: "value", output }] });
    checkRead(asked, work.engine.limits);
    const read = work.access ? restrictRead(asked, work.access) : asked;
    plans.set(info.fieldNodes, { read, output: rowLeavesOf(read)[0] as RowOutput });
  }
  const { read, output } = plans.get(info.fieldNodes) as FieldPlan;
  const valuesOf = (columns: readonly Column[]): Value[] | undefined => {
    if (columns.some((column) => row[column.property] === undefined)) return undefined;
    const values = columns.map((column) => work.engine.tables.knownValue(column, row[column.property]));
    return values.includes(undefined) ? undefined : values;
  };

  const own = output.kind === "column" && valuesOf([output.column]);
  if (own && planner.target === "resolvers") work.countInAnswer(own[0], String(info.path.key).length);
  if (own) return own[0];
  const linking =
    output.kind === "related" &&
    output.relation.sourceColumns.every(hasOneSpelling) &&
    valuesOf(output.relation.sourceColumns);
  if (linking) return work.readLinked(output.relation, output.read, linking, planner.loading);
  const key = entity.key.length > 0 && valuesOf(entity.key);
  if (!key)
    throw new TypeError(
      `A resolver returned a ${entity.name} that has neither ${info.fieldName} nor a key to load it by.`,
    );
  if (output.kind === "nodeId") return encodeToken(entity.name, key);
  return work.read({ read, key }, FOR_CLIENT).then((loaded) => (loaded as { value: unknown } | null)?.value);
}

/** A row that hand-written code returned, with the columns that a hand-written field needs and the row lacks. */
export function withNeededColumns(
  { work }: Execution,
  entity: Entity,
  row: Record<string, unknown>,
  needed: readonly Column[] | undefined,
): Promise<unknown> | undefined {
  const lacks = (column: Column): boolean => row[column.property] === undefined;
  const lacking = (needed ?? entity.columns.filter((column) => work.access?.mayRead(column) ?? true)).filter(lacks);
  if (lacking.length === 0 || entity.key.length === 0 || entity.key.some(lacks)) return undefined;
  const asked = readOfOne(entity, { kind: "object", fields: lacking.map((column) => drizzleField(column, false)) });
  const read = work.access ? restrictRead(asked, work.access) : asked;
  const key = entity.key.map((column) => work.engine.tables.keyPart(column, row[column.property]));
  return work.read({ read, key }, FOR_CODE).then((loaded) => ({ ...row, ...(loaded as object | null) }));
}
