import type { ClassType } from "type-graphql";
import type { Logger } from "../common/log.js";
import type { Container, Context } from "../graphql/execution/context.js";
import type { TypeGraphQLSettings } from "../graphql/schema/build-schema.js";
import type { ModelSettings } from "../model/settings.js";
import type { GetOptionSettings } from "../option/plan-option.js";
import type { Limits } from "../plan/limits.js";
import type { RepositoryClass } from "../repository/repository.js";
import type { AnySchema } from "../repository/types.js";
import type { BuiltInStore, Store } from "../stores/commit/store.js";
import type { DatabaseConfig } from "./database-settings.js";
import type { ServerConfig } from "./server-settings.js";
import type { EntityConfig, WriteConfig } from "./write-settings.js";

/** What `createGateway` takes, and `ambo.config.ts` default-exports. `docs/configuration.md` describes each setting. */
export interface GatewayConfig<Schema extends AnySchema = AnySchema>
  extends ModelSettings,
    DatabaseConfig,
    ServerConfig,
    WriteConfig {
  /** The path of a SQLite file, or a `postgres://` URL. */
  database: string;
  /** A module of Drizzle tables and relations. Omitted, they are read from the database. */
  schema?: Schema | undefined;
  entities?: Record<string, EntityConfig<Schema>> | undefined;
  writable?: boolean | undefined;
  /** type-graphql resolver classes. */
  resolvers?: readonly ClassType[] | undefined;
  /** Subclasses of `repositoryOf(table)`. */
  repositories?: readonly RepositoryClass[] | undefined;
  /** Makes the DI container that supplies resolver instances for one request. */
  container?: ((context: Context<Schema>) => Container) | undefined;
  /** Decides `@Authorized`. By default it needs claims, and one of its roles in `claims.role` or `claims.roles`. */
  authChecker?: TypeGraphQLSettings["authChecker"];
  /** Checks each argument of a hand-written resolver, and throws to refuse it. */
  validateFn?: TypeGraphQLSettings["validateFn"];
  /** Carries the events of hand-written subscriptions. */
  pubSub?: TypeGraphQLSettings["pubSub"];
  /** Makes the GraphQL API a Federation 2 subgraph. */
  federation?: boolean | undefined;
  /** Other stores that take part in the unit of work, by name. */
  stores?: Record<string, Store | BuiltInStore> | undefined;
  /** The folder of the journal that undoes other stores' writes after a crash. */
  journal?: string | undefined;

  limits?: Partial<Limits> | undefined;
  getOption?: Partial<GetOptionSettings> | undefined;
  execution?: "auto" | "batched" | undefined;

  log?:
    | {
        level?: "debug" | "info" | "warn" | "error" | "silent" | undefined;
        slowQueryMs?: number | undefined;
        /** Replaces the JSON lines on standard error. */
        logger?: Logger | undefined;
      }
    | undefined;
}
