import type { ClassType } from "type-graphql";
import { z } from "zod";
import { SetupError } from "../common/errors.js";
import type { Logger } from "../common/log.js";
import { isObject } from "../common/objects.js";
import { isLegalName } from "../model/names.js";
import { COLUMN_TYPE_NAMES, type FunctionSettings } from "../model/settings.js";
import { DEFAULT_LIMITS, type Limits, withDefaultLimits } from "../plan/limits.js";
import type { RepositoryClass } from "../repository/repository.js";
import type { BuiltInStore, Store } from "../stores/commit/store.js";
import type { GatewayConfig } from "./config.js";
import { databaseSettings } from "./database-settings.js";
import { serverSettings } from "./server-settings.js";
import { callable, count, group, names } from "./shapes.js";
import { columnWriteSettings, entityWriteSettings, writeSettings } from "./write-settings.js";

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
      ...columnWriteSettings,
      description: z.string(),
    }).partial(),
  ),
  relations: z.record(z.string(), graphqlName),
  references: z.record(
    z.string(),
    group({
      columns: names.min(1),
      to: z.string(),
      toColumns: names.min(1).optional(),
      reverse: graphqlName.optional(),
    }),
  ),
  computed: z.record(
    z.string(),
    group({
      type: z.enum(COLUMN_TYPE_NAMES),
      sql: z.string().trim().min(1, "expected a SQL expression"),
      description: z.string().optional(),
    }),
  ),
  ...entityWriteSettings,
}).partial();

const LIMIT_SHAPES: { [Name in keyof Limits]?: typeof count } = {
  queuedRequests: z.int().min(0),
  answerBytes: z.int().min(1),
};

const limits = group(
  Object.fromEntries(
    Object.keys(DEFAULT_LIMITS).map((name) => [name, LIMIT_SHAPES[name as keyof Limits] ?? count]),
  ) as Record<keyof Limits, typeof count>,
).partial();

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
  federation: z.boolean().default(false),
  authChecker: callable<GatewayConfig["authChecker"]>("a function or a class").optional(),
  validateFn: callable<GatewayConfig["validateFn"]>().optional(),
  pubSub: z
    .custom<GatewayConfig["pubSub"]>(
      (it) => isObject(it) && typeof it.subscribe === "function",
      "expected an object with publish and subscribe methods",
    )
    .optional(),
  stores: z
    .record(z.string(), z.custom<Store | BuiltInStore>(isObject, "expected a store, such as jsonLinesStore(path)"))
    .default({}),
  journal: z.string().min(1).optional(),
  entities: z.record(z.string(), entity).default({}),
  integers: z.enum(["Int", "BigInt"]).optional(),
  functions: z.preprocess(
    (given) => (Array.isArray(given) ? Object.fromEntries(given.map((name) => [name, {}])) : given),
    z
      .record(
        z.string(),
        group({
          allow: z
            .custom<FunctionSettings["allow"]>(
              (it) => ["boolean", "function"].includes(typeof it),
              "expected true, false or a function",
            )
            .optional(),
        }),
      )
      .optional(),
  ),
  ...databaseSettings,
  ...serverSettings,
  ...writeSettings,

  limits: limits.prefault({}).transform(withDefaultLimits),
  getOption: group({
    firstPage: z.literal([0, 1]).default(1),
    casing: z.enum(["camel", "pascal"]).default("camel"),
  }).prefault({}),
  execution: z.enum(["auto", "batched"]).default("auto"),

  log: group({
    level: z.enum(["debug", "info", "warn", "error", "silent"]).default("info"),
    slowQueryMs: z.number().min(0).default(500),
    logger: z
      .custom<Logger>(
        (it) => isObject(it) && ["debug", "info", "warn", "error"].every((level) => typeof it[level] === "function"),
        "expected a logger such as pino's",
      )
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
