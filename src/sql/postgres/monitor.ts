import { unavailable } from "./errors.js";
import type { Step } from "./exchange.js";
import type { Session } from "./session.js";

const PATIENCE_MS = 5_000;
const IDLE_MS = 60_000;

/** A session outside the pool for short questions about a server, so that they never wait behind requests. */
export class Monitor {
  private readonly open: () => Promise<Session>;
  private session: Session | undefined;
  private queue: Promise<unknown> = Promise.resolve();
  private idle: NodeJS.Timeout | undefined;
  private closed = false;

  constructor(open: () => Promise<Session>) {
    this.open = open;
  }

  /** The one value that the step selects. Fails with `UNAVAILABLE`. */
  ask(step: Step): Promise<string> {
    const answer = this.queue
      .then(() => this.answer(step))
      .catch((error) => {
        throw unavailable(error);
      });
    this.queue = answer.catch(() => {});
    return answer;
  }

  close(): void {
    this.closed = true;
    clearTimeout(this.idle);
    void this.session?.close();
  }

  private async answer(step: Step): Promise<string> {
    clearTimeout(this.idle);
    if (this.session?.retired) this.session.destroy();
    const isFresh = !this.session?.alive;
    if (isFresh && !this.closed) this.session = await this.open();
    const { session } = this;
    if (!session || this.closed) {
      this.close();
      throw new Error("The gateway has closed.");
    }
    const giveUp = setTimeout(() => session.destroy(), PATIENCE_MS);
    const { results, error } = await session.send([step]);
    clearTimeout(giveUp);
    if (error) {
      session.destroy();
      // The server may have restarted since the last question.
      if (!isFresh) return this.answer(step);
      throw error;
    }
    this.idle = setTimeout(() => void session.close(), IDLE_MS).unref();
    return results[0]?.rows[0]?.[0] ?? "";
  }
}
