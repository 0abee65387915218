import { isUtf8 } from "node:buffer";
import type { Database } from "better-sqlite3";
import type { DeclaredType, Warn } from "../../model/catalogue.js";
import type { Column, Entity, Model } from "../../model/model.js";
import { parseInstant } from "../../model/values/instant.js";
import { quoteName } from "./quote.js";
import { holdsText } from "./values.js";

// A column's declaration may say less than its values do. These look at a sample, so that start-up stays quick.

const SAMPLED_ROWS = 1_000;
const SAMPLED_VALUES = 20;

/** Bytes, where a column of a type that SQLite does not know, such as `POINT`, holds nothing else. */
export function typeByContents(
  database: Database,
  table: string,
  column: string,
  declaration: string,
): DeclaredType | undefined {
  const name = quoteName(column);
  const values = database
    .prepare(`select ${name} from ${quoteName(table)} where ${name} is not null limit ${SAMPLED_VALUES}`)
    .pluck()
    .all();
  if (values.length === 0 || !values.every(Buffer.isBuffer)) return undefined;
  // Some programs bind their text as blobs, which a column with no type at all keeps so.
  return declaration === "" && values.every((it) => isUtf8(it)) ? undefined : { kind: "bytes" };
}

/** Names the `type` setting for text columns that hold prices or dates, which compare as text until it is set. */
export function hintAtTypes(database: Database, model: Model, warn: Warn): void {
  for (const entity of model.entities.filter((it) => !it.isView)) {
    const hints = entity.columns.flatMap((column) => {
      const type = isPlainText(column) && likelyType(sampleOf(database, entity, column));
      return type ? `entities.${entity.name}.columns.${column.name}.type to "${type}"` : [];
    });
    if (hints.length === 0) continue;
    warn(
      `Table "${entity.table.name}" holds numbers or dates as text, which filters and orders compare letter by letter, so ` +
        `that "9.5" comes after "10". To compare them by value, set ${hints.join(" and ")}. The type "String" keeps a column as it is.`,
    );
  }
}

function isPlainText(column: Column): boolean {
  return (
    column.type.kind === "string" && holdsText(column) && !column.hidden && !column.generated && !column.settings?.type
  );
}

function sampleOf(database: Database, { table }: Entity, { sqlName }: Column): string[] {
  const rows = `select substr(${quoteName(sqlName)}, 1, 50) as it from ${quoteName(table.name)} limit ${SAMPLED_ROWS}`;
  const query = `select it from (${rows}) where it <> '' collate binary limit ${SAMPLED_VALUES}`;
  return database.prepare(query).pluck().all().map(String);
}

/** Whole numbers alone are more often codes, such as a postcode, than amounts. */
function likelyType(values: readonly string[]): "Decimal" | "Date" | "DateTime" | undefined {
  if (values.length === 0) return undefined;
  if (values.every((it) => /^-?(0|[1-9]\d*)(\.\d+)?$/.test(it)))
    return values.some((it) => it.includes(".")) ? "Decimal" : undefined;
  if (!values.every(parseInstant)) return undefined;
  return values.some((it) => it.includes(":")) ? "DateTime" : "Date";
}
