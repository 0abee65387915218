import { execFileSync } from "node:child_process";
import {
  chmodSync,
  copyFileSync,
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import type { Scale } from "../../schema/data/generate.js";
import { setUpDatabase } from "../../schema/database.js";
import type { Engine } from "./example-tables.js";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

/** Generated databases stay here between runs. Git ignores the usual folder, and checkouts may share another. */
export function dataFolder(): string {
  const folder = resolve(process.env.AMBO_BENCH_DATA || join(ROOT, ".ambo/measurements"));
  mkdirSync(folder, { recursive: true });
  return folder;
}

export function scaled(factor: number): Scale {
  const rows = (atOne: number): number => Math.round(atOne * factor);
  return { churches: rows(1_000), members: rows(200_000), prayerRequests: rows(800_000) };
}

const nameOf = ({ churches, members, prayerRequests }: Scale): string =>
  `churches-${churches}-${members}-${prayerRequests}`;

/** The example's rows in a SQLite file that later runs use too, so it must only be read. */
export async function exampleFile(scale: Scale): Promise<string> {
  const file = join(dataFolder(), `${nameOf(scale)}.db`);
  if (!existsSync(file)) console.error(`Generating ${file}`);
  await setUpDatabase(file, scale);
  return file;
}

/** Gives `use` the file or URL of a copy of the example's rows, which it may change. */
export function withExample<T>(engine: Engine, scale: Scale, use: (database: string) => Promise<T>): Promise<T> {
  return engine === "sqlite" ? withSqliteCopy(scale, use) : withPostgresCopy(scale, use);
}

export async function withFolder<T>(use: (folder: string) => Promise<T>): Promise<T> {
  const folder = mkdtempSync(join(tmpdir(), "ambo-bench-"));
  try {
    return await use(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

function withSqliteCopy<T>(scale: Scale, use: (database: string) => Promise<T>): Promise<T> {
  return withFolder(async (folder) => {
    const file = join(folder, "churches.db");
    copyFileSync(await exampleFile(scale), file);
    return use(file);
  });
}

/** What the scripts need of the tests' PostgreSQL server, whose source has no types. */
interface PostgresServer {
  readonly data: string;
  url(): string;
  start(): Promise<void>;
  stop(): Promise<void>;
  remove(): Promise<void>;
}

async function withServerFolder<T>(use: (server: PostgresServer) => Promise<T>): Promise<T> {
  const { createServerFolder } = await import(join(ROOT, "test/support/postgres-server.ts"));
  const server: PostgresServer = await createServerFolder();
  try {
    return await use(server);
  } finally {
    await server.remove();
  }
}

/** A stopped server's data folder, since copying one is much quicker than filling it. */
async function exampleCluster(scale: Scale, version: string): Promise<string> {
  const kept = join(dataFolder(), `${nameOf(scale)}.postgres${version}`);
  if (existsSync(kept)) return kept;
  console.error(`Generating ${kept}`);
  await withServerFolder(async (server) => {
    await server.start();
    await setUpDatabase(server.url(), scale);
    await server.stop();
    const partial = `${kept}.${process.pid}`;
    cpSync(server.data, partial, { recursive: true });
    if (existsSync(kept)) rmSync(partial, { recursive: true });
    else renameSync(partial, kept);
  });
  return kept;
}

function withPostgresCopy<T>(scale: Scale, use: (database: string) => Promise<T>): Promise<T> {
  return withServerFolder(async (server) => {
    const { uid, gid } = statSync(server.data);
    const source = await exampleCluster(scale, readFileSync(join(server.data, "PG_VERSION"), "utf8").trim());
    rmSync(server.data, { recursive: true });
    cpSync(source, server.data, { recursive: true });
    chmodSync(server.data, 0o700);
    if (process.getuid?.() === 0) execFileSync("chown", ["-R", `${uid}:${gid}`, server.data]);
    await server.start();
    return use(server.url());
  });
}
