import type { StandardSchemaV1 } from "@standard-schema/spec";
import { is, SQL } from "drizzle-orm";
import { AmboError } from "../../common/errors.js";
import type { Column, Model } from "../../model/model.js";
import type { Value } from "../../model/values/coerce.js";
import { besideKey, type RowInput, type Write } from "../../plan/write.js";
import type { Backend } from "../backend.js";

type Path = readonly (string | number)[];

const ISSUES_IN_A_MESSAGE = 3;
const validating = new WeakMap<Model, boolean>();

export function hasValidators(model: Model): boolean {
  let has = validating.get(model);
  if (has === undefined) {
    has = model.entities.some(({ columns }) => columns.some((column) => column.settings?.validate));
    validating.set(model, has);
  }
  return has;
}

/** Puts each validator's output in the place of its input, all through the writes. */
export async function validateWrites(backend: Backend, writes: readonly Write[]): Promise<void> {
  const validation = new Validation(backend);
  for (const write of writes) {
    const { argument } = write;
    const root = argument ? [argument] : [];
    validation.spelling = argument ? "name" : "property";
    if (write.kind === "create") {
      for (const [at, input] of write.inputs.entries())
        await validation.row(input, write.isList ? [...root, at] : root);
    } else if (write.kind !== "delete") {
      await validation.row(write.input, root);
    }
  }
  validation.finish();
}

/** The same for values that no input holds: those of `set`, of the schema's own code, and of a linked row. */
export async function validateValues(backend: Backend, values: Map<Column, Value>): Promise<void> {
  const validation = new Validation(backend);
  await validation.values(values, []);
  validation.finish();
}

class Validation {
  spelling: "name" | "property" = "name";
  private readonly backend: Backend;
  private readonly issues: { readonly path: Path; readonly message: string }[] = [];

  constructor(backend: Backend) {
    this.backend = backend;
  }

  async row({ values, nested }: RowInput, path: Path): Promise<void> {
    await this.values(values, path);
    for (const { relation, create, update } of nested) {
      const { name, kind, target } = relation;
      for (const [at, { input }] of update.entries())
        await this.row(input, [...path, name, "update", at, besideKey(target, "input")]);
      for (const [at, input] of create.entries())
        await this.row(input, [...path, name, "create", ...(kind === "many" ? [at] : [])]);
    }
  }

  /** A validator sees a value as repositories do. */
  async values(values: Map<Column, Value>, path: Path): Promise<void> {
    const { tables } = this.backend;
    for (const [column, value] of values) {
      const schema = column.settings?.validate;
      if (!schema || value === null || is(value, SQL)) continue;
      const result = await schema["~standard"].validate(tables.toDrizzle(column, value));
      if (!result.issues) values.set(column, tables.fromDrizzle(column, result.value));
      for (const { message, path: inner = [] } of result.issues ?? [])
        this.issues.push({ path: [...path, column[this.spelling], ...inner.map(stepOf)], message });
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
