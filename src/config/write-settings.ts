import { z } from "zod";
import { isObject } from "../common/objects.js";
import { didYouMean } from "../model/name-index.js";
import type { EntitySettings } from "../model/settings.js";
import {
  type ColumnWriteSettings,
  type EntityWriteSettings,
  MUTATION_KINDS,
  type RowChange,
} from "../model/write-settings.js";
import type { EntityPolicy, Policy } from "../plan/policy.js";
import type { WriteHookContext } from "../repository/repository.js";
import type { AnySchema } from "../repository/types.js";
import { callable, count, group, names } from "./shapes.js";

/** Who may read and write what, and how writes are made. */
export interface WriteConfig {
  policy?: Policy | undefined;
  /** A mutation that carries `Idempotency-Key` takes effect once. Its answer is kept for a day, unless `keepSeconds` says otherwise. */
  idempotency?: boolean | { keepSeconds?: number | undefined } | undefined;
}

/** An entry of `entities`. */
export interface EntityConfig<Schema = AnySchema> extends Omit<EntitySettings, "onWrite"> {
  /** Runs for each row that was written, inside the transaction. A throw rolls the request back. */
  onWrite?: ((change: RowChange, context: WriteHookContext<Schema>) => unknown) | undefined;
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
  set: group({ create: callable(), update: callable(), columns: names }).partial(),
}).partial() as z.ZodType<EntityPolicy>;

export const writeSettings = {
  policy: z.record(z.string(), entityPolicy).optional(),
  idempotency: z
    .preprocess(
      (given) => (typeof given === "boolean" ? (given ? {} : undefined) : given),
      group({ keepSeconds: count.default(86_400) }).optional(),
    )
    .optional(),
};

/** Under `entities.NAME`. */
export const entityWriteSettings = {
  mutations: z.custom<EntityWriteSettings["mutations"]>().superRefine((given, context) => {
    if (typeof given === "boolean") return;
    const kinds: readonly string[] = MUTATION_KINDS;
    const wrong = Array.isArray(given) ? given.findIndex((kind) => !kinds.includes(kind)) : 0;
    const hint = Array.isArray(given) ? didYouMean(String(given[wrong]), kinds) : "";
    if (wrong >= 0) context.addIssue(`expected false, or a list of ${kinds.join(", ")}.${hint}`);
  }),
  onWrite: callable<EntityWriteSettings["onWrite"]>(),
};

/** Under `entities.NAME.columns.NAME`. */
export const columnWriteSettings = {
  validate: z.custom<ColumnWriteSettings["validate"]>(
    (it) => typeof (it as ColumnWriteSettings["validate"])?.["~standard"]?.validate === "function",
    "expected a Standard Schema, such as z.email()",
  ),
};
