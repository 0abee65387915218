import { Deadline } from "../common/deadline.js";
import type { Query } from "../sql/compile/query.js";
import type { Engine } from "../unit-of-work/engine.js";

const PING: Query = { text: "select 1" };
const PING_MS = 2_000;

/** Whether the database answers. Probes that overlap share one statement, since no queue bounds them. */
export function readinessOf({ database, log }: Engine): () => Promise<boolean> {
  let asking: Promise<boolean> | undefined;
  const ping = async (deadline: Deadline): Promise<void> => {
    const connection = await database.connect({ write: false, deadline });
    try {
      await connection.rows(PING, []);
    } finally {
      await connection.release();
    }
  };
  const ask = async (): Promise<boolean> => {
    const deadline = new Deadline(PING_MS);
    try {
      await deadline.race(ping(deadline));
      return true;
    } catch (err) {
      log.warn({ err }, "the database is not ready");
      return false;
    } finally {
      asking = undefined;
    }
  };
  return () => {
    asking ??= ask();
    return asking;
  };
}
