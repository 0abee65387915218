import { Deadline } from "./common/deadline.js";
import { messageOf, SetupError } from "./common/errors.js";
import type { Settings } from "./config/settings.js";
import { declaredRowFields } from "./graphql/schema/metadata.js";
import { servedFunctions } from "./model/build-functions.js";
import type { ModelExtras } from "./model/build-model.js";
import type { Entity, Model } from "./model/model.js";
import type { Policy } from "./plan/policy.js";
import type { Database } from "./sql/driver/database.js";
import { nameOfSource } from "./sql/drizzle/sources.js";
import { settingTrials } from "./sql/setting-trials.js";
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
  for (const [setting, { text }] of settingTrials(dialect, model)) {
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
