import type { StandardSchemaV1 } from "@standard-schema/spec";
import { is, SQL } from "drizzle-orm";
import { AmboError } from "../../common/errors.js";
import type { Column, Entity, Model } from "../../model/model.js";
import type { Value } from "../../model/values/coerce.js";
import { besideKey, type NestedInput, type RowInput, type Write } from "../../plan/write.js";
import type { Backend } from "../backend.js";
import type { WriteContext } from "./context.js";
import { requireMayUpsert, requireWritableFields, writableRows } from "./permissions.js";

type Action = "create" | "update" | "upsert";
type Path = readonly (string | number)[];

const ISSUES_IN_A_MESSAGE = 3;
const validating = new WeakMap<Model, boolean>();
/** Where each nested input stands in its write, for the foreign keys that it will supply. */
const nestedPaths = new WeakMap<NestedInput, Path>();

export function hasValidators(model: Model): boolean {
  let has = validating.get(model);
  if (has === undefined) {
    has = model.entities.some(({ columns }) => columns.some((column) => column.settings?.validate));
    validating.set(model, has);
  }
  return has;
}

/** Puts each validator's output in the place of its input, all through the writes. None runs for a caller who plainly may not write its column. */
export async function validateWrites(context: WriteContext, writes: readonly Write[]): Promise<void> {
  const validation = new Validation(context.backend);
  let spelling: "name" | "property" = "name";
  const row = async (entity: Entity, action: Action, { values, nested }: RowInput, path: Path): Promise<void> => {
    if (action === "upsert") requireMayUpsert(context, entity);
    else writableRows(context, entity, action);
    // An upsert's key may only find the row.
    const isSet = (column: Column): boolean => action !== "upsert" || !entity.key.includes(column);
    requireWritableFields(context, entity, [...values.keys()].filter(isSet));
    await validation.values(values, (column) => [...path, column[spelling]]);
    for (const inner of nested) {
      const { name, kind, target } = inner.relation;
      requireWritableFields(context, entity, [inner.relation]);
      nestedPaths.set(inner, [...path, name]);
      for (const [at, { input }] of inner.update.entries())
        await row(target, "update", input, [...path, name, "update", at, besideKey(target, "input")]);
      for (const [at, input] of inner.create.entries())
        await row(target, "create", input, [...path, name, "create", ...(kind === "many" ? [at] : [])]);
    }
  };
  for (const write of writes) {
    const { argument, entity } = write;
    const root = argument ? [argument] : [];
    spelling = argument ? "name" : "property";
    if (write.kind === "create") {
      for (const [at, input] of write.inputs.entries())
        await row(entity, "create", input, write.isList ? [...root, at] : root);
    } else if (write.kind !== "delete") {
      await row(entity, write.kind, write.input, root);
    }
  }
  validation.finish();
}

/** The same for values that no input holds: those of `set`, of the schema's own code, and of a linked row. */
export async function validateValues(
  backend: Backend,
  values: Map<Column, Value>,
  through?: NestedInput,
): Promise<void> {
  const path = through && nestedPaths.get(through);
  const validation = new Validation(backend);
  await validation.values(values, (column) => path ?? [column.name]);
  validation.finish();
}

class Validation {
  private readonly backend: Backend;
  private readonly issues: { readonly path: Path; readonly message: string }[] = [];

  constructor(backend: Backend) {
    this.backend = backend;
  }

  /** A validator sees a value as repositories do. */
  async values(values: Map<Column, Value>, pathOf: (column: Column) => Path): Promise<void> {
    const { tables } = this.backend;
    for (const [column, value] of values) {
      const schema = column.settings?.validate;
      if (!schema || value === null || is(value, SQL)) continue;
      const result = await schema["~standard"].validate(tables.toDrizzle(column, value));
      if (!result.issues) values.set(column, tables.fromDrizzle(column, result.value));
      for (const { message, path: inner = [] } of result.issues ?? [])
        this.issues.push({ path: [...pathOf(column), ...inner.map(stepOf)], message });
    }
  }

  finish(): void {
    const { issues } = this;
    if (issues.length === 0) return;
    const shown = issues.slice(0, ISSUES_IN_A_MESSAGE).map(({ path, message }) => `${path.join(".")}: ${message}`);
    const rest = issues.length > shown.length ? `; and ${issues.length - shown.length} more` : "";
    throw new AmboError("BAD_INPUT", shown.join("; ") + rest, { extensions: { issues } });
  }
}

function stepOf(step: PropertyKey | StandardSchemaV1.PathSegment): string | number {
  const key = typeof step === "object" ? step.key : step;
  return typeof key === "number" ? key : String(key);
}
