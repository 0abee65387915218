import { z } from "zod";
import type { RowSecurity } from "../sql/driver/database.js";
import { callable, count, group, names } from "./shapes.js";

/** How the gateway connects. */
export interface DatabaseConfig {
  /** The `postgres://` URLs of streaming standbys. */
  replicas?: readonly string[] | undefined;
  pool?: { size?: number | undefined; waitMs?: number | undefined } | undefined;
  postgres?:
    | {
        schemas?: readonly string[] | undefined;
        preparedStatements?: boolean | undefined;
        rowSecurity?: RowSecurity | undefined;
      }
    | undefined;
}

export const databaseSettings = {
  replicas: names.default([]),
  pool: group({ size: count.default(10), waitMs: count.default(5_000) }).prefault({}),
  postgres: group({
    schemas: names.min(1).optional(),
    preparedStatements: z.boolean().default(true),
    rowSecurity: group({
      roles: names.optional(),
      anonymous: z.string().optional(),
      settings: callable<NonNullable<RowSecurity["settings"]>>().optional(),
    }).optional(),
  }).prefault({}),
};
