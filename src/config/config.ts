import type { IncomingMessage } from "node:http";
import type { ApolloServerPlugin } from "@apollo/server";
import type { ClassType } from "type-graphql";
import type { Logger } from "../common/log.js";
import type { Container, Context } from "../graphql/execution/context.js";
import type { ModelSettings } from "../model/settings.js";
import type { GetOptionSettings } from "../option/plan-option.js";
import type { Limits } from "../plan/limits.js";
import type { Claims, Policy } from "../plan/policy.js";
import type { RepositoryClass } from "../repository/repository.js";
import type { AnySchema } from "../repository/types.js";
import type { BuiltInStore, Store } from "../stores/commit/store.js";

export interface JwtSettings {
  /** For tokens signed with HMAC. */
  secret?: string | undefined;
  /** For tokens signed with a published key. */
  jwksUrl?: string | undefined;
  issuer?: string | string[] | undefined;
  audience?: string | string[] | undefined;
  algorithms?: string[] | undefined;
}

export interface AuthSettings {
  jwt?: JwtSettings | undefined;
  /** Returns the caller's claims, or nothing for an anonymous caller. A throw is `UNAUTHENTICATED`. */
  authenticate?:
    | ((request: IncomingMessage) => Claims | null | undefined | Promise<Claims | null | undefined>)
    | undefined;
}

export interface CorsSettings {
  /** Such as `https://app.example.com`, or `"*"` for every site. */
  origins: readonly string[];
  /** Lets those sites send cookies. */
  credentials?: boolean | undefined;
}

export interface PersistedOperations {
  /** GraphQL documents, as a list or by id. */
  graphql?: readonly string[] | Record<string, string> | undefined;
  /** Sample requests. A client may change their values and pages. `churches/:id` is the route to one row. */
  getOption?: readonly { resource: string; option?: unknown }[] | undefined;
}

/** What `createGateway` takes, and `ambo.config.ts` default-exports. `docs/configuration.md` describes each setting. */
export interface GatewayConfig<Schema extends AnySchema = AnySchema> extends ModelSettings {
  /** The path of a SQLite file, or a `postgres://` URL. */
  database: string;
  /** A module of Drizzle tables and relations. Omitted, they are read from the database. */
  schema?: Schema | undefined;
  writable?: boolean | undefined;
  /** type-graphql resolver classes. */
  resolvers?: readonly ClassType[] | undefined;
  /** Subclasses of `repositoryOf(table)`. */
  repositories?: readonly RepositoryClass[] | undefined;
  /** Makes the DI container that supplies resolver instances for one request. */
  container?: ((context: Context<Schema>) => Container) | undefined;
  /** Other stores that take part in the unit of work, by name. */
  stores?: Record<string, Store | BuiltInStore> | undefined;
  /** The folder of the journal that undoes other stores' writes after a crash. */
  journal?: string | undefined;
  auth?: AuthSettings | undefined;
  policy?: Policy | undefined;
  /** Lets a writable gateway with no policy serve an address other than loopback. */
  allowUnprotectedWrites?: boolean | undefined;
  /** The names, besides loopback's own, that a `Host` header may have on loopback. */
  allowedHosts?: readonly string[] | undefined;
  cors?: CorsSettings | undefined;
  /** Once given, the only operations that either protocol runs. */
  persistedOperations?: PersistedOperations | undefined;
  /** The `postgres://` URLs of streaming standbys. */
  replicas?: readonly string[] | undefined;
  pool?: { size?: number | undefined; waitMs?: number | undefined } | undefined;
  postgres?: { schemas?: readonly string[] | undefined; preparedStatements?: boolean | undefined } | undefined;
  limits?: Partial<Limits> | undefined;
  getOption?: Partial<GetOptionSettings> | undefined;
  execution?: "auto" | "batched" | undefined;
  // biome-ignore lint/suspicious/noExplicitAny: a plugin may declare any context type.
  apolloPlugins?: readonly ApolloServerPlugin<any>[] | undefined;
  /** Turns Explain and the workbench on or off, wherever the gateway listens. */
  workbench?: boolean | undefined;
  log?:
    | {
        level?: "debug" | "info" | "warn" | "error" | "silent" | undefined;
        slowQueryMs?: number | undefined;
        /** Replaces the JSON lines on standard error. */
        logger?: Logger | undefined;
      }
    | undefined;
}
