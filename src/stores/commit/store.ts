import { resolve } from "node:path";
import { SetupError } from "../../common/errors.js";
import type { DrizzleSchema } from "../../sql/drizzle/sources.js";

/** A JSON object. Its `id`, text or a number, is its key. */
// biome-ignore lint/suspicious/noExplicitAny: a store has no schema.
export type StoreRow = Record<string, any>;

/** The row that `id` is to name from now on, or null for none. */
export interface StoreChange {
  readonly id: string | number;
  readonly row: StoreRow | null;
}

/** Somewhere that keeps rows and has no transactions. Ambo adds the queries, the locking and the undoing. */
export interface Store {
  /** Whether several processes on one machine may use it: each must `read` what the others wrote. */
  readonly multiProcess?: boolean | undefined;
  /** Every row. */
  read(): Iterable<StoreRow> | Promise<Iterable<StoreRow>>;
  /** Makes the changes durable before it returns. It may fail halfway. Calls never overlap. */
  write(changes: readonly StoreChange[]): void | Promise<void>;
  close?(): void | Promise<void>;
}

/** What `jsonLinesStore` and `sqlStore` return. Nothing is opened until a gateway starts. */
export interface BuiltInStore {
  readonly builtIn: "jsonLines" | "sql";
  readonly multiProcess: true;
  /** @internal */
  readonly location: string;
  /** @internal */
  readonly schema?: DrizzleSchema | undefined;
}

/** A file with one JSON object on each line. It is created by the first write. */
export function jsonLinesStore(path: string): BuiltInStore {
  const location = resolve(required(path, "jsonLinesStore takes the path of a file."));
  return { builtIn: "jsonLines", multiProcess: true, location };
}

/** A second SQLite file or `postgres://` database. With no `schema`, its tables are read from it. */
export function sqlStore(database: string, options: { schema?: DrizzleSchema | undefined } = {}): BuiltInStore {
  const location = required(database, "sqlStore takes the path of a SQLite file, or a postgres:// URL.");
  return { builtIn: "sql", multiProcess: true, location, schema: options.schema };
}

function required(location: unknown, message: string): string {
  if (typeof location !== "string" || location.trim() === "") throw new SetupError(message);
  return location.trim();
}
