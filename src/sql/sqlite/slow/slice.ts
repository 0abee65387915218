/** Stops a statement that has had its slice. It is one object, since it is always caught. */
export const OVERRAN = new Error("The statement has had its slice of time.");

/** Reading the processor's clock is a system call, which a quick statement is spared. */
const UNMETERED_MS = 2;
/** A statement that waits for the disk uses little of the processor, and is late after so many slices of waiting. */
const SLICES_OF_WAITING = 10;

/** Times one run of a statement by the processor's clock, since a reader process is no help on a machine that is merely busy. */
export class Slice {
  private readonly mostMs: number;
  private readonly startedAt = performance.now();
  private cpuAtStart: NodeJS.CpuUsage | undefined;

  constructor(mostMs: number) {
    this.mostMs = mostMs;
  }

  /** Called at each deadline check. */
  check(): void {
    if (this.cpuAtStart) {
      if (this.isSpent()) throw OVERRAN;
    } else if (performance.now() - this.startedAt > UNMETERED_MS) {
      this.cpuAtStart = process.cpuUsage();
    }
  }

  isSpent(): boolean {
    const ms = performance.now() - this.startedAt;
    if (ms <= this.mostMs) return false;
    if (!this.cpuAtStart || ms > this.mostMs * SLICES_OF_WAITING) return true;
    // The kernel's share is mostly the filling of caches, which the next run is spared.
    return process.cpuUsage(this.cpuAtStart).user / 1000 > this.mostMs;
  }
}
