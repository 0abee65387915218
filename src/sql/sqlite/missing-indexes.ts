import type { Database } from "better-sqlite3";
import type { Column, Model } from "../../model/model.js";
import type { IndexPlan } from "../driver/database.js";
import { type WantedIndex, wantedIndexes } from "../driver/wanted-indexes.js";
import { quoteName } from "./quote.js";
import { isWhole, searchIndexFor } from "./search-index.js";

export function missingIndexes(database: Database, model: Model): IndexPlan[] {
  return wantedIndexes(model)
    .map((wanted) => ({ description: wanted.description, statements: statementsFor(database, wanted) }))
    .filter((plan) => plan.statements.length > 0);
}

function statementsFor(database: Database, { kind, name, entity, columns }: WantedIndex): string[] {
  if (kind === "relation") {
    const names = columns.map((column) => quoteName(column.sqlName)).join(", ");
    return [`CREATE INDEX IF NOT EXISTS ${name} ON ${quoteName(entity.table.name)} (${names})`];
  }
  const index = searchIndexFor(entity, columns[0] as Column);
  if (!index || isWhole(database, index)) return [];
  const objects = [...index.objects];
  return [
    ...objects.toReversed().map(([objectName, { type }]) => `DROP ${type.toUpperCase()} IF EXISTS ${objectName}`),
    ...objects.map(([, { sql }]) => sql),
    ...index.fill,
  ];
}
