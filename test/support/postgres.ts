import { randomUUID } from "node:crypto";
import pg from "pg";
import { inject } from "vitest";
import { afterFile } from "./cleanup.js";

const { builtins, getTypeParser } = pg.types;
// Counts and 64-bit keys are numbers, as they are from SQLite.
const types = { getTypeParser: (oid) => (oid === builtins.INT8 ? Number : getTypeParser(oid)) };

/** Runs one script or statement on a connection of its own. */
export async function runOn(url, text, params) {
  const client = new pg.Client({ connectionString: url, types });
  client.on("error", () => {});
  await client.connect();
  try {
    return (await client.query(text, params)).rows;
  } finally {
    await client.end();
  }
}

function numberedParameters(text) {
  let count = 0;
  return text.replace(/'[^']*'|"[^"]*"|\?/g, (token) => (token === "?" ? `$${++count}` : token));
}

export const postgres = {
  name: "postgres",

  /**
   * A new database made by `script`. `query` is another program's connection to it, and takes `?` parameters.
   * `options` are those of `create database`.
   */
  async create(script, options = "") {
    const server = inject("postgresUrl");
    const name = `test_${randomUUID().replaceAll("-", "")}`;
    await runOn(server, `create database ${name} template template0 ${options}`);
    const location = server.replace(/\w+$/, name);
    // One connection, so that a transaction spans calls. It closes when idle, unless it is in one.
    let other;
    let queue = Promise.resolve();
    let timer;
    const disconnect = () => {
      const ending = other?.end();
      other = undefined;
      return ending;
    };
    const run = async (text, params) => {
      clearTimeout(timer);
      if (!other) {
        other = new pg.Client({ connectionString: location, types, options: "-c TimeZone=UTC" });
        await other.on("error", () => {}).connect();
      }
      try {
        return (await other.query(text, params)).rows ?? [];
      } finally {
        timer = setTimeout(() => other?.getTransactionStatus() === "I" && disconnect(), 2_000).unref();
      }
    };
    afterFile(async () => {
      await disconnect();
      await runOn(server, `drop database ${name} with (force)`);
    });
    await run(typeof script === "string" ? script : script.postgres);
    return {
      location,
      query(text, params = []) {
        const result = queue.then(() => run(params.length > 0 ? numberedParameters(text) : text, params));
        queue = result.catch(() => {});
        return result;
      },
    };
  },
};
