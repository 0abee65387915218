import type { Database } from "better-sqlite3";
import type { Column } from "../../model/model.js";
import { inForm, type ValueForm } from "../../model/values/forms.js";
import { stringifyJson } from "../../model/values/raw-json.js";
import { MISFIT_MARK, type Stored } from "../compile/dialect.js";
import { normalisedText, readStoredInstant } from "./dates.js";
import { decode, storedOfTagged } from "./values.js";

/** Numbers the ways of writing a column as JSON, so that SQL can name one in a call to `ambo_json`. */
export class JsonWriters {
  private readonly writers: ((stored: Stored) => string)[] = [];
  private readonly ids = new Map<object, Map<string, number>>();

  idOf(column: Column, form: ValueForm): number {
    // A column reached through a relation is a nullable copy, and shares the original's storage.
    const known = this.ids.get(column.storage) ?? new Map<string, number>();
    this.ids.set(column.storage, known);
    const variant = JSON.stringify([column.type, column.nullable, form]);
    const id = known.get(variant) ?? this.writers.push((stored) => jsonOf(column, form, stored)) - 1;
    known.set(variant, id);
    return id;
  }

  write(id: bigint, stored: Stored): string {
    return this.writers[Number(id)]?.(stored) ?? MISFIT_MARK;
  }
}

function jsonOf(column: Column, form: ValueForm, stored: Stored): string {
  if (stored === null) return column.nullable ? "null" : MISFIT_MARK;
  const value = decode(column, stored);
  return value === undefined ? MISFIT_MARK : stringifyJson(inForm(column.type, value, form));
}

/** The functions that the dialect's SQL calls. `checkDeadline` throws to stop the running statement. */
export function addFunctions(database: Database, writers: JsonWriters, checkDeadline: () => void): void {
  const pure = { deterministic: true, safeIntegers: true, directOnly: true };
  database.function("ambo_json", pure, (id: bigint, stored: Stored) => writers.write(id, stored));
  database.function("ambo_tagged", pure, (json: string) => storedOfTagged(json));
  database.function("ambo_base64url", pure, (text: string) =>
    text.includes(MISFIT_MARK) ? MISFIT_MARK : Buffer.from(text).toString("base64url"),
  );
  database.function("ambo_instant", pure, (kind: "mixed" | "julianDay", stored: Stored) => {
    const instant = readStoredInstant(kind, stored);
    return instant ? normalisedText(instant) : stored;
  });
  database.function("ambo_in_time", { directOnly: true }, () => {
    checkDeadline();
    return 1;
  });
}
