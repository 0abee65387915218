import type { IncomingMessage } from "node:http";
import type { Claims } from "../plan/policy.js";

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
