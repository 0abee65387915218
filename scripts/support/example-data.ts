import { mkdirSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { createJiti } from "jiti";

const BENCHMARK_SCALE = { churches: 1_000, members: 200_000, prayerRequests: 800_000 };

/** Generated databases stay here between runs. Git ignores the folder. */
export function dataFolder() {
  const folder = fileURLToPath(new URL("../../.ambo/measurements/", import.meta.url));
  mkdirSync(folder, { recursive: true });
  return folder;
}

/** Loads a TypeScript module of the repository, by its path from the root. */
export function importSource(path) {
  return createJiti(import.meta.url).import(fileURLToPath(new URL(`../../${path}`, import.meta.url)));
}

export function scaled(factor) {
  return Object.fromEntries(Object.entries(BENCHMARK_SCALE).map(([table, rows]) => [table, Math.round(rows * factor)]));
}

/** Migrates and fills a file or PostgreSQL database, unless that has been done. */
export async function fillExample(database, scale) {
  const { setUpDatabase } = await importSource("schema/database.ts");
  await setUpDatabase(database, scale);
  return database;
}

export function exampleFile(scale) {
  return fillExample(`${dataFolder()}churches-${scale.members}.db`, scale);
}

export function exampleTables(database) {
  return importSource(`schema/${database.startsWith("postgres") ? "postgres" : "sqlite"}/tables.ts`);
}
