import { setImmediate as afterPendingInput, setTimeout as sleep } from "node:timers/promises";

const SLICE_MS = 1;
const SLOW_MS = 10;
const LONGEST_REST_MS = 25;

/** Keeps work for subscribers from starving requests: little of it runs at once, and it often lets them by. */
export class Turns {
  readonly count: number;
  private free: number;
  private readonly waiting = new Set<() => void>();
  private sliceEndsAt = 0;
  private pausing: Promise<void> | undefined;

  constructor(count: number) {
    this.count = count;
    this.free = count;
  }

  /** First come, first served. */
  async take<T>(work: () => Promise<T>): Promise<T> {
    if (this.free > 0) this.free--;
    else await new Promise<void>((resolve) => this.waiting.add(resolve));
    await this.pause();
    const startedAt = performance.now();
    try {
      return await work();
    } finally {
      const tookMs = performance.now() - startedAt;
      // A request needs several rounds of the event loop, and a slow read in each would multiply its time.
      if (tookMs > SLOW_MS) void sleep(Math.min(tookMs, LONGEST_REST_MS)).then(() => this.pass());
      else this.pass();
    }
  }

  /** To be awaited in a long loop. Nothing, unless requests have waited long enough. */
  pause(): Promise<void> | undefined {
    if (performance.now() < this.sliceEndsAt) return undefined;
    this.pausing ??= afterPendingInput().then(() => {
      this.pausing = undefined;
      this.sliceEndsAt = performance.now() + SLICE_MS;
    });
    return this.pausing;
  }

  private pass(): void {
    const [next] = this.waiting;
    if (!next) this.free++;
    else if (this.waiting.delete(next)) next();
  }
}
