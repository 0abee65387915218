import { Deadline } from "../../common/deadline.js";
import type { Entity, Model } from "../../model/model.js";
import type { Database } from "../driver/database.js";
import { postgresWrites } from "./postgres-writes.js";
import { sqliteWrites } from "./sqlite-writes.js";
import { PLAIN_TABLE, type TableFacts, type WriteDialect, type WriteSupport } from "./write-dialect.js";

/** Reads what writes must know of the model's tables. A gateway that cannot write asks the database nothing. */
export async function openWrites(
  database: Database,
  model: Model,
  { database: location, writable }: { readonly database: string; readonly writable: boolean },
): Promise<WriteSupport> {
  const dialect = /^postgres(ql)?:\/\//i.test(location) ? postgresWrites : sqliteWrites;
  const facts = writable ? await readFacts(database, model, dialect) : undefined;
  return { dialect, factsOf: (entity) => facts?.get(entity) ?? PLAIN_TABLE };
}

async function readFacts(database: Database, model: Model, dialect: WriteDialect): Promise<Map<Entity, TableFacts>> {
  // Only the primary is sure to have the latest schema.
  const write = !dialect.hasOneWriter;
  const connection = await database.connect({ write, deadline: new Deadline(Number.POSITIVE_INFINITY) });
  try {
    return await dialect.readFacts(model, async (text) =>
      (await connection.rows({ text, once: true }, [])).map(([json]) => JSON.parse(json as string)),
    );
  } finally {
    await connection.release();
  }
}
