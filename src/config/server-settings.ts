import type { ApolloServerPlugin } from "@apollo/server";
import { z } from "zod";
import { isObject } from "../common/objects.js";
import { type AuthSettings, type CorsSettings, PUBLIC_KEY_ALGORITHMS, SECRET_ALGORITHMS } from "../http/settings.js";
import { DEFAULT_INTERVAL_MS } from "../live/live.js";
import { callable, count, group, names } from "./shapes.js";

export interface PersistedOperations {
  /** GraphQL documents, as a list or by id. */
  graphql?: readonly string[] | Record<string, string> | undefined;
  /** Sample requests. A client may change their values and pages. `churches/:id` is the route to one row. */
  getOption?: readonly { resource: string; option?: unknown }[] | undefined;
}

/** How the gateway meets its clients. */
export interface ServerConfig {
  auth?: AuthSettings | undefined;
  /** Lets a writable gateway with no policy serve an address other than loopback. */
  allowUnprotectedWrites?: boolean | undefined;
  /** The names, besides loopback's own, that a `Host` header may have on loopback. */
  allowedHosts?: readonly string[] | undefined;
  cors?: CorsSettings | undefined;
  /** Once given, the only operations that either protocol runs. */
  persistedOperations?: PersistedOperations | undefined;
  // biome-ignore lint/suspicious/noExplicitAny: a plugin may declare any context type.
  apolloPlugins?: readonly ApolloServerPlugin<any>[] | undefined;
  /** Turns Explain and the workbench on or off, wherever the gateway listens. */
  workbench?: boolean | undefined;
  /** Adds live queries. `intervalMs` is how often other programs' writes are looked for. */
  live?: boolean | { intervalMs?: number | undefined } | undefined;
  /** Reloads the model whenever the database's schema changes. */
  watch?: boolean | undefined;
  /** Compresses answers over 1 KiB for the clients that accept it. On by default. */
  compression?: boolean | undefined;
  /** How long an idle connection stays open. */
  keepAliveMs?: number | undefined;
}

// An empty issuer or audience, as an unset environment variable may give, would turn its check off.
const text = z.string().min(1, "expected text that is not empty");
const oneOrMany = z.union([text, z.array(text).min(1)], "expected text that is not empty, or a list of it");
const jwt = group({
  secret: text.refine((it) => !it.includes("-----BEGIN"), 'expected a shared secret. For a public key, use "jwksUrl"'),
  jwksUrl: z.url({ protocol: /^https?$/, error: "expected an https:// URL" }),
  issuer: oneOrMany,
  audience: oneOrMany,
  algorithms: names.min(1),
  clockToleranceSeconds: z.number().min(0),
})
  .partial()
  .refine(
    (it) => (it.secret === undefined) !== (it.jwksUrl === undefined),
    'expected either "secret" or "jwksUrl". If it comes from an environment variable, check that the variable is set',
  )
  .superRefine(({ secret, algorithms = [] }, context) => {
    const known = secret === undefined ? PUBLIC_KEY_ALGORITHMS : SECRET_ALGORITHMS;
    if (algorithms.every((name) => known.includes(name))) return;
    context.addIssue({ code: "custom", path: ["algorithms"], message: `expected some of ${known.join(", ")}` });
  });

const auth = group({ jwt, authenticate: callable<NonNullable<AuthSettings["authenticate"]>>() })
  .partial()
  .refine(
    (it) => (it.jwt === undefined) !== (it.authenticate === undefined),
    'expected either "jwt" or "authenticate"',
  );

/** As a browser writes it, whatever the letter case, default port or closing slash. */
const origin = z
  .string()
  .trim()
  .refine(
    (it) => it === "*" || (/^[a-z][\w+.-]*:\/\/[^/?#*@]+\/?$/i.test(it) && URL.canParse(it)),
    'expected an origin such as https://app.example.com, with no path, or "*"',
  )
  .transform((it) => (it === "*" ? it : `${new URL(it).protocol}//${new URL(it).host}`));

const cors = group({ origins: z.array(origin).min(1), credentials: z.boolean().default(false) }).refine(
  (it) => !(it.credentials && it.origins.includes("*")),
  'with "credentials", list the origins: "*" would let every site act as your users',
);

const hostName = z
  .string()
  .trim()
  .toLowerCase()
  .regex(/^(\*|[\w.-]+|\[[\da-f:.]+\])(:\d+)?$/, 'expected a host name such as api.example.com, or "*"');

const persistedOperations = group({
  graphql: z.union([names, z.record(z.string(), z.string())], "expected documents, as a list or by id").default([]),
  getOption: z.array(group({ resource: z.string(), option: z.unknown().optional() })).default([]),
});

export const serverSettings = {
  auth: auth.optional(),
  allowUnprotectedWrites: z.boolean().default(false),
  allowedHosts: z.array(hostName).default([]),
  cors: cors.optional(),
  persistedOperations: persistedOperations.optional(),
  apolloPlugins: z.array(z.custom<ApolloServerPlugin>(isObject, "expected an Apollo Server plugin")).default([]),
  workbench: z.boolean().optional(),
  live: z.preprocess(
    (it) => (it === true ? {} : it === false ? undefined : it),
    group({ intervalMs: count.default(DEFAULT_INTERVAL_MS) }).optional(),
  ),
  watch: z.boolean().default(false),
  compression: z.boolean().default(true),
  // Longer than the minute for which load balancers reuse a connection, so that they never send into a closing one.
  keepAliveMs: count.default(65_000),
};
