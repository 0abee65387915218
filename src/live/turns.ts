import { setImmediate as afterPendingInput, setTimeout as sleep } from "node:timers/promises";

const SLICE_MS = 1;
const SLOW_MS = 10;
const LONGEST_REST_MS = 25;
/** Work that takes longer is long, and must leave room for the rest. */
export const LONG_MS = 250;

/** First come, first served. */
class Places {
  private free: number;
  private readonly waiting = new Set<() => void>();

  constructor(count: number) {
    this.free = count;
  }

  tryEnter(): boolean {
    if (this.free === 0) return false;
    this.free--;
    return true;
  }

  enter(): Promise<void> | undefined {
    return this.tryEnter() ? undefined : new Promise((resolve) => this.waiting.add(resolve));
  }

  leave(): void {
    const [next] = this.waiting;
    if (!next) this.free++;
    else if (this.waiting.delete(next)) next();
  }
}

/** Keeps work for subscribers from starving requests: little of it runs at once, and it often lets them by. */
export class Turns {
  readonly count: number;
  private readonly turns: Places;
  /** For work that is expected to be long, which needs a turn as well. */
  private readonly longLane: Places;
  /** For work that has given up its turn. They are few, since it still holds a connection. */
  private readonly sidings: Places;
  private sliceEndsAt = 0;
  private pausing: Promise<void> | undefined;

  constructor(count: number) {
    this.count = count;
    const half = Math.floor(count / 2);
    this.turns = new Places(count);
    this.longLane = new Places(Math.max(1, half));
    this.sidings = new Places(half);
  }

  /** For work that was long the last time. */
  async takeLong<T>(work: () => Promise<T>): Promise<T> {
    await this.longLane.enter();
    try {
      return await this.take(work);
    } finally {
      this.longLane.leave();
    }
  }

  async take<T>(work: () => Promise<T>): Promise<T> {
    let held = this.turns;
    await held.enter();
    await this.pause();
    const overdue = setTimeout(() => {
      if (!this.sidings.tryEnter()) return;
      held.leave();
      held = this.sidings;
    }, LONG_MS).unref();
    const startedAt = performance.now();
    try {
      return await work();
    } finally {
      clearTimeout(overdue);
      const tookMs = performance.now() - startedAt;
      // A request needs several rounds of the event loop, and a slow read in each would multiply its time.
      if (tookMs > SLOW_MS) void sleep(Math.min(tookMs, LONGEST_REST_MS)).then(() => held.leave());
      else held.leave();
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
}
