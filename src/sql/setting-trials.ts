import { sql } from "drizzle-orm";
import type { Model } from "../model/model.js";
import { EVERYTHING, related } from "../plan/filter.js";
import { Compilation } from "./compile/compilation.js";
import type { Dialect } from "./compile/dialect.js";
import { conditionOf, fromClause } from "./compile/filter-sql.js";
import { tableSql } from "./compile/fragments.js";
import type { Query } from "./compile/query.js";
import { expressionOf } from "./compile/source-sql.js";

/** For each computed column and declared reference, a statement that reads no row, and fails if the setting is wrong. */
export function settingTrials(dialect: Dialect, model: Model): [setting: string, query: Query][] {
  return model.entities.flatMap((entity): [string, Query][] => {
    const own = sql`${sql.identifier(entity.table.name)}`;
    const computed = entity.columns
      .filter((column) => typeof column.expression === "string")
      .map((column): [string, Query] => {
        // In a condition, an aggregate is an error. Selected, it would make one row of the table.
        const query = sql`select 1 from ${tableSql(entity.table)} ${own} where ${expressionOf(dialect, column, own)} is null limit 0`;
        return [`entities.${entity.name}.computed.${column.property}`, new Compilation(dialect, []).finish(query)];
      });
    const references = entity.relations
      .filter(({ name }) => entity.settings?.references?.[name])
      .map((relation): [string, Query] => {
        const compilation = new Compilation(dialect, []);
        const scan = { entity, alias: compilation.alias(), whole: true };
        const query = sql`select 1 from ${fromClause(compilation, scan, scan.alias)} where ${conditionOf(compilation, scan, related(relation, EVERYTHING))} limit 0`;
        return [`entities.${entity.name}.references.${relation.name}`, compilation.finish(query)];
      });
    return [...computed, ...references];
  });
}
