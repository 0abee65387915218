import { AmboError } from "../common/errors.js";

/** Counts things that have begun and not ended. */
class InFlight {
  private count = 0;
  private onNone: (() => void) | undefined;

  begin(): void {
    this.count++;
  }

  end(): void {
    if (--this.count === 0) this.onNone?.();
  }

  /** For one waiter. */
  async none(): Promise<void> {
    if (this.count === 0) return;
    await new Promise<void>((resolve) => {
      this.onNone = resolve;
    });
  }
}

/** What a gateway waits for before it closes. */
export class Drain {
  /** Requests and units of work. */
  readonly work = new InFlight();
  /** Responses that the client has not yet taken in full, and open WebSockets. */
  readonly responses = new InFlight();
  private state: "open" | "draining" | "drained" = "open";

  get isClosing(): boolean {
    return this.state !== "open";
  }

  /** Work may still begin while the gateway drains, since a running request may be what asks for it. */
  async during<T>(work: () => Promise<T>): Promise<T> {
    if (this.state === "drained") throw new AmboError("UNAVAILABLE", "The gateway has closed.");
    this.work.begin();
    try {
      return await work();
    } finally {
      this.work.end();
    }
  }

  async finishWork(): Promise<void> {
    this.state = "draining";
    await this.work.none();
    this.state = "drained";
  }

  /** Waits up to `graceMs` for clients that read slowly. */
  async finishResponses(graceMs: number): Promise<void> {
    await new Promise<void>((resolve) => {
      const timer = setTimeout(resolve, graceMs);
      void this.responses.none().then(() => {
        clearTimeout(timer);
        resolve();
      });
    });
  }
}

export function closingError(): AmboError {
  return new AmboError("UNAVAILABLE", "The server is shutting down. Try again shortly.");
}
