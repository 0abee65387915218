import { z } from "zod";
import { isObject } from "../common/objects.js";
import type { EntityPolicy, Policy } from "../plan/policy.js";
import { group } from "./shapes.js";

/** Who may read and write what, and how writes are made. */
export interface WriteConfig {
  policy?: Policy | undefined;
}

const isFieldRule = (value: unknown): boolean => typeof value === "boolean" || typeof value === "function";
const rowRule = z.custom(
  (value) => isFieldRule(value) || isObject(value),
  "expected true, false, a where or a function",
);
const fieldRule = z.custom(
  (value) =>
    isFieldRule(value) ||
    (isObject(value) &&
      Object.entries(value).every(([use, rule]) => ["read", "write"].includes(use) && isFieldRule(rule))),
  "expected true, false, a function, or { read, write } of those",
);
const entityPolicy = group({
  read: rowRule,
  write: rowRule,
  fields: z.record(z.string(), fieldRule),
}).partial() as z.ZodType<EntityPolicy>;

export const writeSettings = {
  policy: z.record(z.string(), entityPolicy).optional(),
};

/** Under `entities.NAME`. */
export const entityWriteSettings = {};

/** Under `entities.NAME.columns.NAME`. */
export const columnWriteSettings = {};
