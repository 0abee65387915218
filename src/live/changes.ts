import { AsyncResource } from "node:async_hooks";
import type { Logger } from "../common/log.js";
import type { Database } from "../sql/driver/database.js";

/** Notices that the data may have changed: at once for this process's commits, and at intervals for other programs'. */
export class Changes {
  /** How many it has noticed. */
  count = 0;
  /** The `Ambo-Position` at which a read sees the last of them. */
  position: string | undefined;
  private readonly database: Database;
  private readonly log: Logger;
  private readonly intervalMs: number;
  private readonly onChange: (noticedAt: number) => void;
  /** A commit's own context, such as its trace, must not reach the reads that it causes. */
  private readonly context = new AsyncResource("ambo.changes");
  private mark: string | undefined;
  private timer: NodeJS.Timeout | undefined;
  private isLooking = false;
  private isAway = false;
  /** Since when a change is known to have come, whatever the mark says. */
  private knownSince: number | undefined;

  constructor(database: Database, log: Logger, intervalMs: number, onChange: (noticedAt: number) => void) {
    this.database = database;
    this.log = log;
    this.intervalMs = intervalMs;
    this.onChange = onChange;
  }

  start(): void {
    this.timer = this.context.runInAsyncScope(() => setInterval(() => this.look(), this.intervalMs).unref());
    // Nobody was looking while the first subscriber read.
    this.announce();
  }

  stop(): void {
    clearInterval(this.timer);
    this.timer = undefined;
    this.knownSince = undefined;
  }

  /** Something has changed. Calls that come together count as one. */
  announce(): void {
    if (!this.timer || this.knownSince !== undefined) return;
    this.knownSince = performance.now();
    this.lookSoon();
  }

  /** Makes the next look find a change. */
  forget(): void {
    this.mark = undefined;
  }

  private lookSoon(): void {
    this.context.runInAsyncScope(() => setImmediate(() => this.look()));
  }

  /** The mark is taken before the reads, so no commit falls between them, and none is read twice. */
  private async look(): Promise<void> {
    if (this.isLooking || !this.timer) return;
    const { database, knownSince } = this;
    this.isLooking = true;
    this.knownSince = undefined;
    try {
      const mark = await database.dataMark();
      this.isAway = false;
      if (mark === this.mark && knownSince === undefined) return;
      this.position = await database.currentPosition?.();
      this.mark = mark;
      this.count++;
      this.onChange(knownSince ?? performance.now());
    } catch (err) {
      if (!this.isAway && this.timer) this.log.warn({ err }, "live queries wait for the database");
      this.isAway = true;
      this.forget();
    } finally {
      this.isLooking = false;
      if (this.knownSince !== undefined) this.lookSoon();
    }
  }
}
