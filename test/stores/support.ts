import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { createGateway, jsonLinesStore } from "ambo-gateway";
import { afterFile } from "../support/cleanup.js";
import { temporaryFolder } from "../support/folders.js";

export const MAIN = `
  create table members (
    id integer primary key,
    name text not null unique,
    sponsor integer references members (id) deferrable initially deferred)`;

/** A gateway that does not listen. `run` is its `unitOfWork`. */
export async function open(config) {
  const logs = [];
  const record = (fields, message) => logs.push({ message, ...fields });
  const logger = { debug: record, info: record, warn: record, error: record };
  const gateway = await createGateway({ ...config, log: { logger } });
  afterFile(() => gateway.close());
  return { gateway, logs, run: (use) => gateway.unitOfWork(use) };
}

/** The settings of a new main database with a JSON Lines store called `audit`, and ways to look at both. */
export async function withAudit(engine) {
  const database = await engine.create(MAIN);
  const folder = temporaryFolder();
  const path = join(folder, "audit.jsonl");
  const text = () => (existsSync(path) ? readFileSync(path, "utf8") : "");
  return {
    database,
    folder,
    path,
    text,
    lines: () =>
      text()
        .split("\n")
        .filter(Boolean)
        .map((line) => JSON.parse(line)),
    names: async () => (await database.query("select name from members order by id")).map((row) => row.name),
    config: { database: database.location, writable: true, stores: { audit: jsonLinesStore(path) } },
  };
}

/** Queues a write that only the main database's commit refuses, which is after every store has been written. */
export function doomCommit(work) {
  work.repository("Member").add({ id: 999, name: "Doomed", sponsor: 12_345 });
}

export const AT_COMMIT = { code: "CONSTRAINT_VIOLATION" };

/** A user's own store. `hooks.write` runs after each change, and may throw or wait. */
export function mapStore(rows = []) {
  const map = new Map(rows.map((row) => [row.id, row]));
  const hooks = {};
  return {
    map,
    hooks,
    read: () => map.values(),
    async write(changes) {
      for (const { id, row } of changes) {
        if (row) map.set(id, row);
        else map.delete(id);
        await hooks.write?.(id, row);
      }
    },
  };
}

export function gate() {
  let open;
  const opened = new Promise((resolve) => {
    open = resolve;
  });
  return { open, opened };
}
