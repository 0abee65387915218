import { is, SQL } from "drizzle-orm";
import type { Column } from "../../model/model.js";
import type { Value } from "../../model/values/coerce.js";
import { inForm } from "../../model/values/forms.js";
import { encodeToken } from "../../plan/cursor.js";
import { EVERYTHING } from "../../plan/filter.js";
import type { Field, Read, RowOutput } from "../../plan/plan.js";
import { Increment, type Write } from "../../plan/write.js";
import { type Assignments, type BoundQuery, inserts, updateQuery } from "../../sql/write/write-sql.js";
import { hasOneSpelling } from "../read/reader.js";
import { jsonBytes } from "../read/sizes.js";
import { assignmentsOf } from "./assignments.js";
import { factsOf, identifyingColumns, mayShareKeys, type WriteContext } from "./context.js";
import { hasHook } from "./hooks.js";
import { tableOf } from "./statements.js";
import { namedRows } from "./targets.js";
import { hasValidators, validateWrites } from "./validate.js";

/** A request's only write and its answer, as one statement. */
export interface LoneWrite extends BoundQuery {
  /** The answer. Undefined where the rows are not one that fits, and the statement must not be committed. */
  answerOf(rows: readonly unknown[][]): object | undefined;
  /** Any row that it returns will fit, so it can be committed unseen. */
  readonly isSure: boolean;
}

/** More than a number, a UUID or a type's name takes, with the punctuation of its field. */
const BYTES_BESIDES = 256;

/** Nothing where the write needs more than its own statement: a relation, a check, a hook or a trigger's result. */
export async function planLoneWrite(context: WriteContext, write: Write, read: Read): Promise<LoneWrite | undefined> {
  const { backend, access } = context;
  const { entity, kind } = write;
  if (kind !== "create" && kind !== "update") return undefined;
  const input = kind === "create" ? write.inputs[0] : write.input;
  const fields = read.filter === EVERYTHING && ownFields(read);
  const { hasTriggers, counters } = factsOf(context, entity);
  if (!input || !fields || input.nested.length > 0 || hasTriggers || hasHook(entity)) return undefined;
  if ((access && access.rows(entity, kind) !== EVERYTHING) || mayShareKeys(context, entity)) return undefined;
  const identifying = identifyingColumns(entity);
  // A chosen id moves its counter, and a new key's cascade could change the row again.
  const touchy = [...counters.keys(), ...(kind === "update" ? identifying : [])];
  if (touchy.some((column) => input.values.has(column))) return undefined;
  if (hasValidators(backend.model)) await validateWrites(context, [write]);
  const [values] = (await assignmentsOf(context, entity, kind, [input])) as [Assignments];
  if (touchy.some((column) => values.has(column)) || (kind === "update" && values.size === 0)) return undefined;

  const shown = fields.flatMap(({ output }) => (output.kind === "column" ? output.column : []));
  const sums = [...values.keys()].filter((column) => values.get(column) instanceof Increment);
  const returning = [...new Set([...identifying, ...shown, ...sums])];
  const table = { ...tableOf(context, entity), returning };
  const [{ query, params }] =
    kind === "create"
      ? (inserts(table, [values]) as Iterable<BoundQuery> as [BoundQuery])
      : [updateQuery(table, namedRows(context, entity, write.target), values)];

  const fits = (valueIn: (column: Column) => Value): boolean => {
    const sizeOf = ({ key, output }: Field<RowOutput>): number => {
      const value =
        output.kind === "column" ? valueIn(output.column) : output.kind === "nodeId" && entity.key.map(valueIn);
      return key.length + BYTES_BESIDES + 2 * jsonBytes(value ?? null);
    };
    return fields.reduce((bytes, field) => bytes + sizeOf(field), 0) <= backend.limits.answerBytes;
  };
  const given = (column: Column): Value => {
    const value = values.get(column);
    return column.codec || value instanceof Increment || is(value, SQL) ? undefined : value;
  };
  const isKnown = (column: Column): boolean =>
    backend.writes.dialect.alwaysFits(column) ||
    (given(column) !== undefined && (given(column) !== null || column.nullable));
  const isSure = returning.every(isKnown) && fits(given);
  return {
    query,
    params,
    isSure,
    answerOf([stored, another]) {
      if (!stored || another) return undefined;
      const row = new Map<Column, Value>();
      for (const [at, column] of returning.entries()) {
        const value = stored[at] === null ? null : backend.dialect.decode(column, stored[at]);
        if (value === undefined || (value === null && !column.nullable)) return undefined;
        row.set(column, value);
      }
      const valueIn = (column: Column): Value => row.get(column);
      const shownAs = (output: RowOutput): unknown => {
        if (output.kind === "column") return inForm(output.column.type, valueIn(output.column), "graphql");
        return output.kind === "constant" ? output.value : encodeToken(entity.name, entity.key.map(valueIn));
      };
      if (!isSure && !fits(valueIn)) return undefined;
      return Object.fromEntries(fields.map(({ key, output }) => [key, shownAs(output)]));
    },
  };
}

/** The fields of a selection that a statement's own `returning` can give. */
function ownFields({ output, entity }: Read): readonly Field<RowOutput>[] | undefined {
  if (output.kind !== "row" || output.each.kind !== "object") return undefined;
  const isOwn = ({ output: field }: Field<RowOutput>): boolean => {
    if (field.kind === "column") return field.form === "graphql" && !field.column.generated;
    return field.kind === "constant" || (field.kind === "nodeId" && entity.key.every(hasOneSpelling));
  };
  return output.each.fields.every(isOwn) ? output.each.fields : undefined;
}
