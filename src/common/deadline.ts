import { AmboError } from "./errors.js";

/** When a request must stop: at its time limit, or earlier when its client leaves or the gateway closes. */
export class Deadline {
  private readonly timeoutMs: number;
  private readonly endsAt: number;
  private reason: AmboError | undefined;
  private listeners: Set<(reason: AmboError) => void> | undefined;
  private timer: NodeJS.Timeout | undefined;

  /** `timeoutMs` may be infinite. */
  constructor(timeoutMs: number) {
    this.timeoutMs = timeoutMs;
    this.endsAt = performance.now() + timeoutMs;
  }

  get remainingMs(): number {
    return this.reason ? 0 : Math.max(0, this.endsAt - performance.now());
  }

  /** Throws once the request must stop. It reads the clock, so it works while the event loop is blocked. */
  check(): void {
    if (!this.reason && performance.now() >= this.endsAt) this.expire();
    if (this.reason) throw this.reason;
  }

  abort(reason: AmboError): void {
    if (this.reason) return;
    this.reason = reason;
    clearTimeout(this.timer);
    for (const listener of [...(this.listeners ?? [])]) listener(reason);
  }

  /** Calls `listener` once when the request must stop. Returns the way to stop listening, which must be called. */
  onAbort(listener: (reason: AmboError) => void): () => void {
    if (this.reason) {
      listener(this.reason);
      return () => {};
    }
    this.listeners ??= new Set();
    const { listeners } = this;
    if (listeners.size === 0 && Number.isFinite(this.endsAt)) {
      this.timer = setTimeout(() => this.expire(), this.remainingMs);
    }
    listeners.add(listener);
    return () => {
      if (listeners.delete(listener) && listeners.size === 0) clearTimeout(this.timer);
    };
  }

  /** Settles as `work` does, or rejects as soon as the request must stop. */
  race<T>(work: Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      const stopListening = this.onAbort(reject);
      work.then(resolve, reject).finally(stopListening);
    });
  }

  private expire(): void {
    const message = `The request ran out of time: limits.timeoutMs is ${this.timeoutMs}. Narrow the filter, or ask for less.`;
    this.abort(new AmboError("TIMEOUT", message));
  }
}
