import { join } from "node:path";
import Database from "better-sqlite3";
import { afterFile } from "./cleanup.js";
import { temporaryFolder } from "./folders.js";

export const sqlite = {
  name: "sqlite",

  /** A new database made by `script`. `query` is another program's connection to it, and takes `?` parameters. */
  async create(script) {
    const location = join(temporaryFolder(), "test.db");
    const other = new Database(location);
    afterFile(() => other.close());
    other.pragma("synchronous = off");
    other.exec(typeof script === "string" ? script : script.sqlite);
    return {
      location,
      async query(text, params = []) {
        const statement = other.prepare(text);
        if (statement.reader) return statement.all(params);
        statement.run(params);
        return [];
      },
    };
  },
};
