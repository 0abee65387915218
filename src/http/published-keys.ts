import { createRemoteJWKSet, errors, type JWTVerifyGetKey } from "jose";
import { AmboError } from "../common/errors.js";
import type { Logger } from "../common/log.js";
import { isLoopback } from "./loopback.js";

const FETCHES_AT_ONCE = 3;
const MS_PER_FETCH = 2_000;

/** The keys at `auth.jwt.jwksUrl`. */
export class PublishedKeys {
  private readonly keys: ReturnType<typeof createRemoteJWKSet>;
  private readonly log: Logger;
  /** When all the fetches so far will have been paid for. */
  private paidAt = 0;

  constructor(url: URL, log: Logger) {
    if (url.protocol === "http:" && !isLoopback(url.hostname)) {
      log.warn({}, "auth.jwt.jwksUrl is not https, so whoever is on the path to it could supply keys of their own.");
    }
    this.keys = createRemoteJWKSet(url, { cooldownDuration: Number.POSITIVE_INFINITY });
    this.log = log;
  }

  /** Runs `verify` with the keys. Where none of them signed the token, they may have rotated, so it tries again with new ones. */
  async use<T>(verify: (key: JWTVerifyGetKey) => Promise<T>): Promise<T> {
    const key: JWTVerifyGetKey = (header, token) => this.keys(header, token).catch((cause) => this.fail(cause));
    const wereKnown = this.keys.fresh;
    try {
      return await verify(key);
    } catch (error) {
      if (!wereKnown || !isUnknownKey(error) || !(this.keys.reloading || this.mayFetch())) throw error;
      await this.keys.reload().catch((cause) => this.fail(cause));
      return verify(key);
    }
  }

  /** Anyone can send a forged token, so the fetches that tokens cause are rationed. */
  private mayFetch(): boolean {
    const now = performance.now();
    const paidAt = Math.max(this.paidAt, now) + MS_PER_FETCH;
    if (paidAt - now > FETCHES_AT_ONCE * MS_PER_FETCH) return false;
    this.paidAt = paidAt;
    return true;
  }

  private fail(cause: unknown): never {
    if (cause instanceof errors.JWKSNoMatchingKey || cause instanceof errors.JWKSMultipleMatchingKeys) throw cause;
    // The token may be good, and a 401 would make the client throw it away.
    this.log.warn({ err: cause }, "the keys at auth.jwt.jwksUrl cannot be fetched");
    throw new AmboError("UNAVAILABLE", "The keys that check tokens cannot be fetched. Try again shortly.");
  }
}

export function isUnknownKey(error: unknown): boolean {
  return error instanceof errors.JWSSignatureVerificationFailed || error instanceof errors.JWKSNoMatchingKey;
}
