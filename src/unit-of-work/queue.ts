import { keyOf, type WriteContext } from "../execute/write/context.js";
import { deleteRows } from "../execute/write/delete.js";
import { createRows, updateMatching, updateRow } from "../execute/write/graph.js";
import { upsertRow } from "../execute/write/upsert.js";
import type { Access } from "../plan/access.js";
import type { Key, Write } from "../plan/write.js";
import { batchesOf, type QueuedWrite } from "./batches.js";
import { endedError } from "./transaction.js";

export interface WriteResult {
  readonly count: number;
  /** The keys of the rows that were created, or updated by key. */
  readonly keys: readonly Key[];
}

interface Entry extends QueuedWrite {
  result?: WriteResult;
}

/**
 * The writes of one unit of work, sent when something needs them. After one fails nothing more is
 * sent and every flush fails alike, since the failed write may be half done.
 */
export class WriteQueue {
  private readonly base: Omit<WriteContext, "access">;
  private waiting: Entry[] = [];
  private sending: Promise<void> = Promise.resolve();
  private readonly runningReads = new Set<Promise<unknown>>();
  private closed = false;

  constructor(base: WriteQueue["base"]) {
    this.base = base;
  }

  /** Returns the way to the write's result, which sends it if nothing else has. */
  add(write: Write, access: Access | undefined): () => Promise<WriteResult> {
    if (this.closed) throw endedError();
    const entry: Entry = { write, access };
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
        const first = batch[0] as Entry;
        const context = { ...this.base, access: first.access };
        if (first.write.kind === "create") await create(context, batch);
        else first.result = await change(context, first.write);
      }
    } finally {
      this.base.reader.forget();
    }
  }
}

async function create(context: WriteContext, batch: readonly Entry[]): Promise<void> {
  const writes = batch.map(({ write }) => write as Extract<Write, { kind: "create" }>);
  const { entity } = writes[0] as Write;
  const inputs = writes.flatMap((write) => write.inputs);
  const keys = (await createRows(context, entity, inputs)).map((row) => keyOf(entity, row));
  let start = 0;
  for (const [at, entry] of batch.entries()) {
    const count = writes[at]?.inputs.length ?? 0;
    entry.result = { count, keys: keys.slice(start, start + count) };
    start += count;
  }
}

async function change(context: WriteContext, write: Exclude<Write, { kind: "create" }>): Promise<WriteResult> {
  const { entity, kind } = write;
  if (kind === "upsert") return { count: 1, keys: [keyOf(entity, await upsertRow(context, entity, write.input))] };
  const { target } = write;
  if (kind === "delete") return { count: await deleteRows(context, entity, target, write.cascade), keys: [] };
  if ("filter" in target) return { count: await updateMatching(context, entity, target, write.input), keys: [] };
  return { count: 1, keys: [keyOf(entity, await updateRow(context, entity, target, write.input))] };
}
