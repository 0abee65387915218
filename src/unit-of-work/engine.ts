import type { Logger } from "../common/log.js";
import type { GetOptionSettings } from "../getoption/index.js";
import type { Entity, Model } from "../model/model.js";
import type { Limits } from "../plan/limits.js";
import type { Rules } from "../plan/policy.js";
import type { RepositoryClass } from "../repository/repository.js";
import type { Database } from "../sql/driver/database.js";
import type { DrizzleTables } from "../sql/drizzle/drizzle-tables.js";
import type { StatementCache } from "../sql/statement-cache.js";
import type { Stores } from "../stores/commit/stores.js";

/** What all units of work on one database share. It lives as long as the gateway. */
export interface Engine {
  readonly database: Database;
  readonly model: Model;
  readonly tables: DrizzleTables;
  readonly statements: StatementCache;
  readonly writable: boolean;
  /** Undefined where there is no policy, and everything is allowed. */
  readonly rules: Rules | undefined;
  readonly limits: Limits;
  readonly getOption: GetOptionSettings;
  readonly execution: "auto" | "batched";
  readonly repositories: ReadonlyMap<Entity, RepositoryClass>;
  /** Undefined where none is configured. */
  readonly stores: Stores | undefined;
  readonly log: Logger;
  readonly slowQueryMs: number;
  close(): Promise<void>;
}
