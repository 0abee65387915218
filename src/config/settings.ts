import type { ApolloServerPlugin } from "@apollo/server";
import type { ClassType } from "type-graphql";
import { z } from "zod";
import { SetupError } from "../errors.js";
import type { Logger } from "../log.js";
import { didYouMean } from "../model/name-index.js";
import { isLegalName } from "../model/names.js";
import { COLUMN_TYPE_NAMES } from "../model/settings.js";
import { DEFAULT_LIMITS, type Limits } from "../plan/limits.js";
import type { EntityPolicy } from "../plan/policy.js";
import type { RepositoryClass } from "../unit-of-work/repository.js";
import type { Store } from "../unit-of-work/stores/store.js";
import type { AuthSettings, GatewayConfig } from "./config.js";

const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value);
const callable = <T>(expected = "a function"): z.ZodType<T> =>
  z.custom<T>((value) => typeof value === "function", `expected ${expected}`);

/** An object that refuses an unknown key, and suggests the nearest known one. */
function group<Shape extends z.ZodRawShape>(shape: Shape): ReturnType<typeof z.strictObject<Shape>> {
  return z.strictObject(shape, {
    error: (issue) => {
      const [key] = issue.code === "unrecognized_keys" ? issue.keys : [];
      return key && `there is no setting "${key}".${didYouMean(key, Object.keys(shape))}`;
    },
  });
}

const count = z
  .int()
  .min(1)
  .max(2 ** 31 - 1);
const names = z.array(z.string());
const graphqlName = z
  .string()
  .refine(isLegalName, "expected a GraphQL name: letters, digits and _, and no digit first");

const entity = group({
  name: graphqlName,
  singular: graphqlName,
  plural: graphqlName,
  description: z.string(),
  exclude: z.boolean(),
  key: names.min(1),
  hidden: names,
  searchIndex: names,
  defaultLoaded: names,
  columns: z.record(
    z.string(),
    group({
      name: graphqlName,
      type: z.enum(COLUMN_TYPE_NAMES),
      dateFormat: z.string(),
      description: z.string(),
    }).partial(),
  ),
  relations: z.record(z.string(), graphqlName),
}).partial();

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

const oneOrMany = z.union([z.string(), names.min(1)]);
const auth = group({
  jwt: group({ secret: z.string(), jwksUrl: z.url(), issuer: oneOrMany, audience: oneOrMany, algorithms: names.min(1) })
    .partial()
    .refine(
      (jwt) => (jwt.secret === undefined) !== (jwt.jwksUrl === undefined),
      'expected either "secret" or "jwksUrl"',
    ),
  authenticate: callable<NonNullable<AuthSettings["authenticate"]>>(),
})
  .partial()
  .refine(
    (it) => (it.jwt === undefined) !== (it.authenticate === undefined),
    'expected either "jwt" or "authenticate"',
  );

const limits = group(
  Object.fromEntries(
    Object.entries(DEFAULT_LIMITS).map(([name, value]) => [
      name,
      (name === "queuedRequests" ? z.int().min(0) : count).default(value),
    ]),
  ) as { [Name in keyof Limits]: z.ZodDefault<typeof count> },
);

const settings = group({
  database: z
    .string("expected the path of a SQLite file, or a postgres:// URL")
    .trim()
    .min(1, "expected a path or URL, not empty text"),
  schema: z.custom<Record<string, unknown>>(isObject, "expected a module of Drizzle tables").optional(),
  writable: z.boolean().default(false),
  resolvers: z.array(callable<ClassType>("a resolver class")).default([]),
  repositories: z
    .array(
      z.custom<RepositoryClass>(
        (it) => typeof it === "function" && "table" in it,
        "expected a subclass of repositoryOf(table)",
      ),
    )
    .default([]),
  container: callable<NonNullable<GatewayConfig["container"]>>().optional(),
  stores: z.record(z.string(), z.custom<Store>(isObject, "expected a store, such as jsonLinesStore(path)")).default({}),
  journal: z.string().min(1).optional(),
  entities: z.record(z.string(), entity).default({}),
  integers: z.enum(["Int", "BigInt"]).optional(),
  auth: auth.optional(),
  policy: z.record(z.string(), entityPolicy).optional(),
  replicas: names.default([]),
  pool: group({ size: count.default(10), waitMs: count.default(5_000) }).prefault({}),
  postgres: group({ schemas: names.min(1).optional(), preparedStatements: z.boolean().default(true) }).prefault({}),
  limits: limits.prefault({}),
  getOption: group({
    firstPage: z.literal([0, 1]).default(1),
    casing: z.enum(["camel", "pascal"]).default("camel"),
  }).prefault({}),
  execution: z.enum(["auto", "batched"]).default("auto"),
  apolloPlugins: z.array(z.custom<ApolloServerPlugin>(isObject, "expected an Apollo Server plugin")).default([]),
  workbench: z.boolean().optional(),
  log: group({
    level: z.enum(["debug", "info", "warn", "error", "silent"]).default("info"),
    slowQueryMs: z.number().min(0).default(500),
    logger: z
      .custom<Logger>((it) => isObject(it) && typeof it.error === "function", "expected a logger such as pino's")
      .optional(),
  }).prefault({}),
});

/** A configuration that has been checked, with its defaults filled in. */
export type Settings = z.output<typeof settings>;

export function readSettings(config: unknown): Settings {
  const result = settings.safeParse(config);
  if (result.success) return result.data;
  // An unknown key usually explains the other complaints.
  const { issues } = result.error;
  const issue = issues.find((it) => it.code === "unrecognized_keys") ?? (issues[0] as z.core.$ZodIssue);
  throw new SetupError(
    `${issue.path.join(".") || "Settings"}: ${issue.message.replace(/^Invalid (input|option): /, "")}`,
  );
}
