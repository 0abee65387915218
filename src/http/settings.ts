import type { IncomingMessage } from "node:http";
import type { Limits } from "../plan/limits.js";
import type { Claims } from "../plan/policy.js";

export const SECRET_ALGORITHMS = ["HS256", "HS384", "HS512"];
export const PUBLIC_KEY_ALGORITHMS = "RS256 RS384 RS512 PS256 PS384 PS512 ES256 ES384 ES512 EdDSA Ed25519".split(" ");

export interface JwtSettings {
  /** For tokens signed with HMAC. */
  secret?: string | undefined;
  /** For tokens signed with a published key. */
  jwksUrl?: string | undefined;
  issuer?: string | string[] | undefined;
  audience?: string | string[] | undefined;
  algorithms?: string[] | undefined;
  /** Leeway on `exp` and `nbf`, for clocks that differ. */
  clockToleranceSeconds?: number | undefined;
}

/** When claims stop being accepted, in milliseconds since 1970. */
export function expiryOf({ exp }: Claims, jwt: JwtSettings | undefined): number {
  return typeof exp === "number" ? (exp + (jwt?.clockToleranceSeconds ?? 0)) * 1000 : Number.POSITIVE_INFINITY;
}

export interface AuthSettings {
  jwt?: JwtSettings | undefined;
  /** Returns the caller's claims, or nothing for an anonymous caller. A throw, or `false`, is `UNAUTHENTICATED`. */
  authenticate?:
    | ((request: IncomingMessage) => Claims | false | null | undefined | Promise<Claims | false | null | undefined>)
    | undefined;
}

export interface CorsSettings {
  /** Such as `https://app.example.com`, or `"*"` for every site. */
  origins: readonly string[];
  /** Lets those sites send cookies. */
  credentials?: boolean | undefined;
}

/** The part of the checked configuration that the transport reads. */
export interface HttpSettings {
  readonly auth?: AuthSettings | undefined;
  readonly cors?: CorsSettings | undefined;
  readonly allowedHosts: readonly string[];
  readonly writable: boolean;
  readonly policy?: object | undefined;
  readonly postgres: { readonly rowSecurity?: unknown };
  readonly allowUnprotectedWrites: boolean;
  readonly compression: boolean;
  readonly keepAliveMs: number;
  readonly workbench?: boolean | undefined;
  readonly limits: Limits;
  readonly log: { readonly level: string; readonly slowQueryMs: number };
}

/** Whether anything tells one caller's rights from another's: Ambo's policy, or the database's own. */
export function hasPolicy({ policy, postgres }: HttpSettings): boolean {
  return Boolean(policy || postgres.rowSecurity);
}
