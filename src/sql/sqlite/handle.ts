import type { Database, Statement } from "better-sqlite3";
import type { Deadline } from "../../common/deadline.js";
import type { Query } from "../compile/query.js";
import { addFunctions } from "./functions.js";
import type { Slice } from "./slow/slice.js";

/** An open database handle, with the statements prepared on it. */
export class Handle {
  readonly database: Database;
  /** Whose request the running statement belongs to. */
  deadline: Deadline | undefined;
  /** Times the running statement, if a reader process could take it over. */
  slice: Slice | undefined;
  /** When its run of back-to-back transactions began, and when the last of them ended. */
  readonly streak = { startedAt: 0, endedAt: Number.NEGATIVE_INFINITY };
  private readonly prepared = new WeakMap<Query, Statement>();

  constructor(database: Database) {
    this.database = database;
    addFunctions(database, () => {
      this.deadline?.check();
      this.slice?.check();
    });
  }

  statement(query: Query): Statement {
    let statement = this.prepared.get(query);
    if (!statement) {
      statement = this.database.prepare(query.text).safeIntegers();
      if (statement.reader) statement.raw();
      this.prepared.set(query, statement);
    }
    return statement;
  }
}
