import { setTimeout as sleep } from "node:timers/promises";
import type { Deadline } from "../../common/deadline.js";
import { AmboError } from "../../common/errors.js";
import { Pool } from "../../sql/driver/pool.js";
import type { Unlock } from "./open-store.js";

const POLL_MS = 3;
/** A busy process passes the lock from unit to unit faster than another can poll, so now and then it stands back. */
const LONGEST_RUN_MS = 100;

/**
 * Makes a store's `lock` of a lock between processes that can only be tried. This process's units queue
 * in order, and the first of them polls.
 */
export function takingTurns(
  name: string,
  waitMs: number,
  tryLock: (deadline: Deadline) => Unlock | undefined | Promise<Unlock | undefined>,
): (deadline: Deadline) => Promise<Unlock> {
  const exhausted = `The store "${name}" did not come free within pool.waitMs (${waitMs}). Try again shortly.`;
  const queue = new Pool({ size: 1, waitMs, open: () => ({ since: 0, until: 0 }), close: () => {}, exhausted });
  return async (deadline) => {
    const giveUpAt = performance.now() + waitMs;
    const run = await queue.take(deadline);
    try {
      const isFresh = performance.now() - run.until > 2 * POLL_MS;
      const isLong = !isFresh && run.until - run.since > LONGEST_RUN_MS;
      if (isLong) await sleep(2 * POLL_MS);
      if (isFresh || isLong) run.since = performance.now();
      for (; ; await sleep(POLL_MS)) {
        deadline.check();
        const unlock = await tryLock(deadline);
        if (unlock) {
          return async () => {
            await unlock();
            run.until = performance.now();
            queue.giveBack(run);
          };
        }
        if (performance.now() >= giveUpAt) throw new AmboError("UNAVAILABLE", exhausted);
      }
    } catch (error) {
      queue.giveBack(run);
      throw error;
    }
  };
}
