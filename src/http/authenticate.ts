import { AmboError, stackFrames } from "../common/errors.js";
import type { Logger } from "../common/log.js";
import type { Authenticator } from "./exchange.js";
import { type AuthSettings, type HttpSettings, hasPolicy } from "./settings.js";

export async function createAuthenticator(settings: HttpSettings, log: Logger): Promise<Authenticator | undefined> {
  const { auth } = settings;
  if (auth?.authenticate) return byFunction(auth.authenticate, log);
  if (!auth?.jwt) return undefined;
  if (!hasPolicy(settings))
    log.warn({}, "auth.jwt is set and policy is not, so a caller with no token may do all that one with a token may.");
  const { jwtAuthenticator } = await import("./jwt.js");
  return jwtAuthenticator(auth.jwt, log);
}

function byFunction(authenticate: NonNullable<AuthSettings["authenticate"]>, log: Logger): Authenticator {
  const refused = (): AmboError => new AmboError("UNAUTHENTICATED", "The credentials were not accepted.");
  return async ({ request, scope }) => {
    let claims: unknown;
    try {
      claims = authenticate(request);
      if (typeof (claims as Partial<Promise<unknown>> | undefined)?.then === "function") {
        claims = await scope.deadline.race(Promise.resolve(claims));
      }
    } catch (error) {
      if (error instanceof AmboError) throw error;
      // The message may quote the credentials, so neither the client nor the log gets it.
      const thrown = error instanceof Error ? { name: error.name, at: stackFrames(error)[0]?.trim() } : {};
      log.info({ requestId: scope.requestId, thrown }, "auth.authenticate threw");
      throw refused();
    }
    if (claims == null) return undefined;
    if (typeof claims !== "object") throw refused();
    return claims;
  };
}
