import { isUtf8 } from "node:buffer";
import type { Database } from "better-sqlite3";
import type { TableInfo, Warn } from "../../model/catalogue.js";
import type { Column, Entity, Model } from "../../model/model.js";
import { parseInstant } from "../../model/values/instant.js";
import { quoteName } from "./quote.js";
import { holdsText } from "./values.js";
import { type Origin, originOf } from "./view-columns.js";

// A column's declaration may say less than its values do. These look at a sample, so that start-up stays quick.

const SAMPLED_ROWS = 1_000;
const SAMPLED_VALUES = 20;

/** Makes bytes of each column of a type that SQLite does not know, such as `POINT`, that holds nothing else. */
export function withBlobsAsBytes(database: Database, tables: readonly TableInfo[]): TableInfo[] {
  const holdsBytes = (origin: Origin | undefined, followsKey: boolean): boolean => {
    const declared = origin?.table.columns.find((it) => it.name === origin.column);
    if (!origin || !declared || declared.generated) return false;
    const name = quoteName(origin.column);
    const query = `select ${name} from ${quoteName(origin.table.name)} where ${name} is not null limit ${SAMPLED_VALUES}`;
    const values = database.prepare(query).pluck().all();
    // An empty foreign key will hold what the key that it refers to does.
    if (values.length === 0) return followsKey && holdsBytes(referredToBy(origin, tables), false);
    // Some programs bind their text as blobs.
    const mayBeText = /^(any|string)?$/i.test(declared.storage.engineType);
    return values.every(Buffer.isBuffer) && !(mayBeText && values.every((it) => isUtf8(it)));
  };
  return tables.map((table) => ({
    ...table,
    columns: table.columns.map((column) => {
      const isUnknown = column.type.kind === "string" && column.type.dynamic;
      const isBytes = isUnknown && holdsBytes(originOf(database, tables, table, column.name), true);
      return isBytes ? { ...column, type: { kind: "bytes" } } : column;
    }),
  }));
}

function referredToBy({ table, column }: Origin, tables: readonly TableInfo[]): Origin | undefined {
  const key = table.foreignKeys.find((it) => it.columns.includes(column));
  const target = tables.find((it) => it.name === key?.target.name);
  return key && target && { table: target, column: key.targetColumns[key.columns.indexOf(column)] as string };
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
