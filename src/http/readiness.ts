import { Deadline } from "../common/deadline.js";
import { AmboError } from "../common/errors.js";
import type { Database } from "../sql/driver/database.js";

const PING_MS = 2_000;

/** Rejects with `UNAVAILABLE` while the database cannot serve. Probes that overlap share one ping, since no queue bounds them. */
export function readinessOf(database: Database): () => Promise<void> {
  let asking: Promise<void> | undefined;
  const ask = async (): Promise<void> => {
    const deadline = new Deadline(PING_MS);
    try {
      await deadline.race(database.ping(deadline));
    } catch (cause) {
      if (cause instanceof AmboError && cause.code === "UNAVAILABLE") throw cause;
      throw new AmboError("UNAVAILABLE", "The database does not answer.", { cause });
    } finally {
      asking = undefined;
    }
  };
  return () => {
    asking ??= ask();
    return asking;
  };
}
