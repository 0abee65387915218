import type { Deadline } from "../../common/deadline.js";
import { AmboError } from "../../common/errors.js";

interface PoolOptions<Item> {
  readonly size: number;
  /** How long `take` waits for an item that is in use. */
  readonly waitMs: number;
  readonly open: () => Item;
  readonly close: (item: Item) => void;
  /** The message of the `UNAVAILABLE` after that wait. */
  readonly exhausted: string;
}

/** Lends items that open on first need. Waiters are served in turn; the item used last is lent first, for its warm caches. */
export class Pool<Item> {
  private readonly options: PoolOptions<Item>;
  private readonly idle: Item[] = [];
  private readonly waiters = new Set<{ lend: (item: Item) => void; refuse: (reason: unknown) => void }>();
  private opened = 0;
  private closed = false;

  constructor(options: PoolOptions<Item>) {
    this.options = options;
  }

  async take(deadline: Deadline): Promise<Item> {
    if (this.closed) throw closedError();
    deadline.check();
    const idle = this.idle.pop();
    if (idle !== undefined) return idle;
    if (this.opened >= this.options.size) return this.wait(deadline);
    const item = this.options.open();
    this.opened++;
    return item;
  }

  giveBack(item: Item): void {
    const [waiter] = this.waiters;
    if (waiter) waiter.lend(item);
    else if (this.closed) this.options.close(item);
    else this.idle.push(item);
  }

  /** Items that are on loan close as they come back. */
  close(): void {
    this.closed = true;
    for (const waiter of this.waiters) waiter.refuse(closedError());
    for (const item of this.idle.splice(0)) this.options.close(item);
  }

  private wait(deadline: Deadline): Promise<Item> {
    return new Promise((resolve, reject) => {
      const settled =
        <T>(settle: (outcome: T) => void) =>
        (outcome: T): void => {
          this.waiters.delete(waiter);
          clearTimeout(timer);
          stopListening();
          settle(outcome);
        };
      const waiter = { lend: settled<Item>(resolve), refuse: settled<unknown>(reject) };
      const timer = setTimeout(
        () => waiter.refuse(new AmboError("UNAVAILABLE", this.options.exhausted)),
        this.options.waitMs,
      );
      const stopListening = deadline.onAbort(waiter.refuse);
      this.waiters.add(waiter);
    });
  }
}

function closedError(): AmboError {
  return new AmboError("UNAVAILABLE", "The gateway has closed.");
}
