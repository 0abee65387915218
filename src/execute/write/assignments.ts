import { isDeepStrictEqual } from "node:util";
import { AmboError } from "../../common/errors.js";
import type { Column, Entity } from "../../model/model.js";
import { coerce, type Value } from "../../model/values/coerce.js";
import type { Access } from "../../plan/access.js";
import { Increment, type RowInput } from "../../plan/write.js";
import type { Assignments } from "../../sql/write/write-sql.js";
import type { WriteContext } from "./context.js";
import { requireWritableFields } from "./permissions.js";
import { hasValidators, validateValues } from "./validate.js";

type Action = "create" | "update";
type Presets = Map<string, Assignments | undefined>;

const presetsByCaller = new WeakMap<Access, Presets>();

/** For each input: the caller's values, those of the policy's `set`, and those that the schema's own code supplies. */
export async function assignmentsOf(
  context: WriteContext,
  entity: Entity,
  action: Action,
  inputs: readonly RowInput[],
): Promise<Assignments[]> {
  const { backend } = context;
  const preset = await presetOf(context, entity, action);
  const validates = hasValidators(backend.model);
  const stamps = action === "create" ? stampsOf(entity) : [];
  const rows: Assignments[] = [];
  for (const { values } of inputs) {
    requireWritableFields(context, entity, values.keys());
    // Whether a sum fits tells what the column held.
    for (const [column, value] of action === "update" ? values : [])
      if (value instanceof Increment) context.access?.requireRead(entity, column);
    const given = preset ? withPreset(entity, values, preset) : values;
    let row = action === "update" && given.size === 0 ? given : backend.tables.withAutomatic(entity, given, action);
    if (validates && row.size > given.size) {
      const automatic = new Map([...row].filter(([column]) => !given.has(column)));
      await validateValues(backend, automatic);
      row = new Map([...row, ...automatic]);
    }
    rows.push(stamps.length > 0 ? new Map([...stamps, ...row]) : row);
  }
  return rows;
}

/** The function runs once a request, so that all the rows of one get the same values. */
export async function presetOf(
  context: WriteContext,
  entity: Entity,
  action: Action,
): Promise<Assignments | undefined> {
  const { access, backend } = context;
  if (!access) return undefined;
  const presets: Presets = presetsByCaller.get(access) ?? new Map();
  presetsByCaller.set(access, presets);
  const id = `${entity.name}.${action}`;
  if (!presets.has(id)) {
    const values = access.preset(entity, action, (column, value) => backend.tables.fromDrizzle(column, value));
    if (values) await validateValues(backend, values);
    presets.set(id, values);
  }
  return presets.get(id);
}

/** The present time, for the columns whose own default would spell it otherwise than their other values. */
function stampsOf({ columns }: Entity): [Column, Value][] {
  const stamped = columns.filter((column) => column.storage.defaultsToNow);
  const now = stamped.length > 0 ? new Date().toISOString() : "";
  return stamped.map((column) => [column, coerce(column, column.type.kind === "date" ? now.slice(0, 10) : now)]);
}

function withPreset(entity: Entity, values: Assignments, preset: Assignments): Assignments {
  for (const [column, value] of preset) {
    const given = values.get(column);
    if (given === undefined || isSame(column, given, value)) continue;
    const field = column.hidden ? `A field of ${entity.name}` : `${entity.name}.${column.name}`;
    if (given instanceof Increment)
      throw new AmboError("BAD_INPUT", `${field} takes no increment: the server sets it.`);
    throw new AmboError("FORBIDDEN", `${field} is set by the server, and was given another value. Leave it out.`);
  }
  return new Map([...values, ...preset]);
}

function isSame({ type }: Column, a: Value, b: Value): boolean {
  const trimmed = (digits: Value): string =>
    String(digits)
      .replace(/(\.\d*?)0+$/, "$1")
      .replace(/\.$/, "");
  return type.kind === "decimal" ? trimmed(a) === trimmed(b) : isDeepStrictEqual(a, b);
}
