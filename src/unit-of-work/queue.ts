import type { WriteContext } from "../execute/write/context.js";
import type { HookCall } from "../execute/write/hooks.js";
import { runWrites, type WriteResult } from "../execute/write/run-writes.js";
import type { Write } from "../plan/write.js";
import { batchesOf, type QueuedWrite } from "./batches.js";
import { endedError } from "./transaction.js";

interface QueueOwner {
  /** Drops whatever was loaded, which a write may have made stale. */
  forget(): void;
  callHooks(calls: readonly HookCall[]): Promise<void>;
}

interface Entry extends QueuedWrite {
  result?: WriteResult;
}

/**
 * The writes of one unit of work, sent when something needs them. After one fails nothing more is
 * sent and every flush fails alike, since the failed write may be half done.
 */
export class WriteQueue {
  private readonly owner: QueueOwner;
  private waiting: Entry[] = [];
  private sending: Promise<void> = Promise.resolve();
  private readonly runningReads = new Set<Promise<unknown>>();
  private closed = false;

  constructor(owner: QueueOwner) {
    this.owner = owner;
  }

  /** Returns the way to the write's result, which sends it if nothing else has. */
  add(write: Write, context: WriteContext): () => Promise<WriteResult> {
    if (this.closed) throw endedError();
    const entry: Entry = { write, context };
    this.waiting.push(entry);
    return async () => {
      // Writes that are awaited together still go as one batch.
      await Promise.resolve();
      await this.flush();
      return entry.result as WriteResult;
    };
  }

  /** Runs a read that sees all of the writes queued before it, and nothing of those queued after. */
  read<T>(run: () => Promise<T>): Promise<T> {
    const reading = this.flush().then(run);
    const end = (): boolean => this.runningReads.delete(ended);
    const ended = reading.then(end, end);
    this.runningReads.add(ended);
    return reading;
  }

  flush(): Promise<void> {
    if (this.waiting.length > 0) {
      const entries = this.waiting.splice(0);
      this.sending = Promise.all([this.sending, ...this.runningReads]).then(() => this.send(entries));
    }
    return this.sending;
  }

  /** Sends everything, with whatever is queued meanwhile, and then refuses more: it could not be committed. */
  async close(): Promise<void> {
    let sent: Promise<void>;
    do {
      sent = this.flush();
      await sent;
    } while (sent !== this.flush());
    this.closed = true;
  }

  private async send(entries: readonly Entry[]): Promise<void> {
    try {
      for (const batch of batchesOf(entries)) {
        const writes = batch.map((entry) => entry.write);
        const { results, calls } = await runWrites((batch[0] as Entry).context, writes);
        for (const [at, entry] of batch.entries()) entry.result = results[at] as WriteResult;
        if (calls.length > 0) await this.owner.callHooks(calls);
      }
    } finally {
      this.owner.forget();
    }
  }
}
