import { sql } from "drizzle-orm";
import { Deadline } from "./common/deadline.js";
import { messageOf, SetupError } from "./common/errors.js";
import type { Settings } from "./config/settings.js";
import { declaredRowFields } from "./graphql/schema/metadata.js";
import { servedFunctions } from "./model/build-functions.js";
import type { ModelExtras } from "./model/build-model.js";
import type { Entity, Model } from "./model/model.js";
import { EVERYTHING, related } from "./plan/filter.js";
import type { Policy } from "./plan/policy.js";
import { Compilation } from "./sql/compile/compilation.js";
import { conditionOf, fromClause } from "./sql/compile/filter-sql.js";
import { tableSql } from "./sql/compile/fragments.js";
import type { Query } from "./sql/compile/query.js";
import { expressionOf } from "./sql/compile/source-sql.js";
import type { Database } from "./sql/driver/database.js";
import { nameOfSource } from "./sql/drizzle/sources.js";
import type { Engine } from "./unit-of-work/engine.js";

// The settings that shape the model, and that need the database or the user's resolvers to be understood.

export async function modelExtras(
  database: Database,
  { functions = {}, policy, resolvers }: Settings,
): Promise<ModelExtras> {
  const names = Object.keys(functions);
  if (names.length > 0 && !database.readFunctions)
    throw new SetupError("functions: only a PostgreSQL database has functions to serve.");
  const found = (names.length > 0 && (await database.readFunctions?.(names))) || [];
  const fields = declaredRowFields(resolvers);
  const isOf = ({ name, table }: Entity, source: (typeof fields)[number]["table"]): boolean =>
    typeof source === "string" ? source === name : nameOfSource(source).name === table.name;
  return {
    functions: servedFunctions(found, functions, policy === undefined),
    handWrittenFields: (entity) => fields.filter(({ table }) => isOf(entity, table)).map(({ name }) => name),
  };
}

/** A grant is enforced as a part of the policy. Where there is no other, that is one that allows every row. */
export function policyForGrants({ entities }: Model, { functions = {} }: Settings): Policy | undefined {
  if (Object.values(functions).every(({ allow }) => allow === undefined)) return undefined;
  return Object.fromEntries(entities.map(({ name }) => [name, { read: true, write: true }]));
}

/** Has the database try each computed column and declared reference, so that a wrong one stops start-up. */
export async function checkModel({ model, database, dialect }: Engine): Promise<void> {
  const trials = model.entities.flatMap((entity): [setting: string, query: Query][] => {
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
  for (const [setting, { text }] of trials) {
    const connection = await database.connect({ write: false, deadline: new Deadline(Number.POSITIVE_INFINITY) });
    try {
      await connection.rows({ text, once: true }, []);
    } catch (error) {
      throw new SetupError(`${setting}: the database cannot run it: ${messageOf(rootCause(error))}`, { cause: error });
    } finally {
      await connection.release();
    }
  }
}

/** A driver's error may have been reworded for a client, who is not the reader here. */
function rootCause(error: unknown): unknown {
  return error instanceof Error && error.cause ? rootCause(error.cause) : error;
}
