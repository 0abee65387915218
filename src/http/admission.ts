import { setImmediate as afterPendingInput } from "node:timers/promises";
import type { Deadline } from "../common/deadline.js";
import { AmboError } from "../common/errors.js";
import type { Limits } from "../plan/limits.js";

const SLOW_MS = 5;

/** Lets a bounded number of requests run and a bounded number wait, first come first served. */
export class Admission {
  running = 0;
  private readonly limits: Limits;
  private readonly waiting = new Set<() => void>();
  private lastWasSlow = false;

  constructor(limits: Limits) {
    this.limits = limits;
  }

  get queued(): number {
    return this.waiting.size;
  }

  /** Gives a turn, at once or when the promise resolves. Whoever gets one must `leave`. */
  enter(deadline: Deadline): Promise<void> | undefined {
    if (this.running < this.limits.concurrentRequests) {
      this.running++;
      // SQLite works on this thread, so a backlog would sit unread in the sockets, where no bound reaches it.
      return this.lastWasSlow ? afterPendingInput() : undefined;
    }
    if (this.waiting.size >= this.limits.queuedRequests) throw this.overloaded();
    return new Promise((resolve, reject) => {
      const admit = (): void => {
        stopListening();
        resolve();
      };
      this.waiting.add(admit);
      const stopListening = deadline.onAbort((reason) => {
        this.waiting.delete(admit);
        reject(reason.code === "TIMEOUT" ? this.overloaded() : reason);
      });
    });
  }

  leave(tookMs: number): void {
    this.lastWasSlow = tookMs > SLOW_MS;
    if (this.waiting.size === 0) {
      this.running--;
      return;
    }
    const next = this.waiting.values().next().value as () => void;
    this.waiting.delete(next);
    next();
  }

  private overloaded(): AmboError {
    const { concurrentRequests, queuedRequests } = this.limits;
    return new AmboError(
      "UNAVAILABLE",
      `The server is overloaded: limits.concurrentRequests is ${concurrentRequests} and limits.queuedRequests is ${queuedRequests}. Try again shortly.`,
    );
  }
}
