import { readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { expect, test } from "vitest";
import * as postgresTables from "../../schema/postgres/tables.js";
import * as sqliteTables from "../../schema/sqlite/tables.js";

// drizzle-kit's ES build calls require().
const kit = createRequire(import.meta.url)("drizzle-kit/api");

function latestSnapshot(engine) {
  const folder = new URL(`../../schema/${engine}/migrations/meta/`, import.meta.url);
  const latest = readdirSync(folder)
    .sort()
    .findLast((name) => name.endsWith("_snapshot.json"));
  return JSON.parse(readFileSync(new URL(latest, folder), "utf8"));
}

test("the SQLite migrations are current", async () => {
  const declared = await kit.generateSQLiteDrizzleJson(sqliteTables);
  expect(await kit.generateSQLiteMigration(latestSnapshot("sqlite"), declared)).toEqual([]);
});

test("the PostgreSQL migrations are current", async () => {
  const declared = kit.generateDrizzleJson(postgresTables);
  expect(await kit.generateMigration(latestSnapshot("postgres"), declared)).toEqual([]);
});
