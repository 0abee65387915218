import { errors, type JWTPayload, type JWTVerifyGetKey, type JWTVerifyOptions, jwtVerify } from "jose";
import { LRUCache } from "lru-cache";
import { AmboError } from "../common/errors.js";
import type { Logger } from "../common/log.js";
import type { Authenticator } from "./exchange.js";
import { isUnknownKey, PublishedKeys } from "./published-keys.js";
import { expiryOf, type JwtSettings, PUBLIC_KEY_ALGORITHMS, SECRET_ALGORITHMS } from "./settings.js";

const SHORTEST_SAFE_SECRET = 32;
/** Checking a signature takes longer than reading a row, so a token that passed is trusted this long, or until it expires. */
const TRUSTED_MS = 30_000;
const MOST_TOKEN_CHARACTERS = 4_000_000;

export function jwtAuthenticator(settings: JwtSettings, log: Logger): Authenticator {
  const { secret, jwksUrl, issuer, audience, clockToleranceSeconds: clockTolerance = 0 } = settings;
  const keys = secret === undefined ? new PublishedKeys(new URL(jwksUrl as string), log) : sharedSecret(secret, log);
  const algorithms = settings.algorithms ?? (secret === undefined ? PUBLIC_KEY_ALGORITHMS : SECRET_ALGORITHMS);
  const options: JWTVerifyOptions = {
    algorithms,
    clockTolerance,
    ...(issuer && { issuer }),
    ...(audience && { audience }),
  };
  // The claims are kept as text, so that no request can change another's.
  const verified = new LRUCache<string, { claims: string; until: number }>({
    maxSize: MOST_TOKEN_CHARACTERS,
    sizeCalculation: (_, token) => 2 * token.length,
  });

  const verify = async (token: string): Promise<JWTPayload> => {
    const payload = await keys
      .use((key) => verifyWith(token, key, options))
      .catch((error) => {
        throw error instanceof AmboError ? error : new AmboError("UNAUTHENTICATED", reasonOf(error));
      });
    const until = Math.min(Date.now() + TRUSTED_MS, expiryOf(payload, settings));
    verified.set(token, { claims: JSON.stringify(payload), until });
    return payload;
  };

  return ({ request, scope }) => {
    const header = request.headers.authorization;
    // Clients commonly send the header empty while nobody is signed in.
    if (!header) return undefined;
    const token = /^Bearer +(\S+)$/i.exec(header)?.[1];
    if (!token) throw new AmboError("UNAUTHENTICATED", "Send the token as Authorization: Bearer <token>.");
    const known = verified.get(token);
    return known && Date.now() < known.until ? JSON.parse(known.claims) : scope.deadline.race(verify(token));
  };
}

/** A token that names no key is tried against each key that could be its own, as happens while keys rotate. */
async function verifyWith(token: string, key: JWTVerifyGetKey, options: JWTVerifyOptions): Promise<JWTPayload> {
  try {
    return (await jwtVerify(token, key, options)).payload;
  } catch (error) {
    if (!(error instanceof errors.JWKSMultipleMatchingKeys)) throw error;
    for await (const candidate of error) {
      try {
        return (await jwtVerify(token, candidate, options)).payload;
      } catch (failure) {
        if (!(failure instanceof errors.JWSSignatureVerificationFailed)) throw failure;
      }
    }
    throw new errors.JWSSignatureVerificationFailed();
  }
}

function sharedSecret(secret: string, log: Logger): Pick<PublishedKeys, "use"> {
  const bytes = Buffer.from(secret);
  if (bytes.length < SHORTEST_SAFE_SECRET) {
    log.warn({}, `auth.jwt.secret is under ${SHORTEST_SAFE_SECRET} bytes, so it could be guessed from one token.`);
  }
  return { use: (verify) => verify(() => bytes) };
}

const REASON_BY_CLAIM: Record<string, string> = {
  iss: "The token is from another issuer.",
  aud: "The token is for another audience.",
  nbf: "The token is not valid yet.",
};

function reasonOf(error: unknown): string {
  if (error instanceof errors.JWTExpired) return "The token has expired. Get a new one.";
  if (error instanceof errors.JWTClaimValidationFailed) {
    return REASON_BY_CLAIM[error.claim] ?? `The token's "${error.claim}" claim is not valid.`;
  }
  if (error instanceof errors.JOSEAlgNotAllowed) return "The token is signed with an algorithm that is not accepted.";
  if (isUnknownKey(error)) return "The token is not signed with a known key.";
  return "The token is not a signed JWT.";
}
