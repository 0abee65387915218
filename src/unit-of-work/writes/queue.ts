import type { Access } from "../../plan/access.js";
import type { Key, Write } from "../../plan/write.js";
import { keyOf, type WriteContext } from "./context.js";
import { deleteRows } from "./delete.js";
import { createRows, updateRows, upsertRow } from "./graph.js";
import { rankOf } from "./insert-order.js";

export interface WriteResult {
  readonly count: number;
  /** The keys of the rows created or updated. */
  readonly keys: readonly Key[];
}

interface Entry {
  readonly write: Write;
  readonly access: Access | undefined;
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

  constructor(base: WriteQueue["base"]) {
    this.base = base;
  }

  /** Returns the way to the write's result, which sends it if nothing else has. */
  add(write: Write, access: Access | undefined): () => Promise<WriteResult> {
    const entry: Entry = { write, access };
    this.waiting.push(entry);
    return async () => {
      // Writes that are awaited together still go as one batch.
      await Promise.resolve();
      await this.flush();
      return entry.result as WriteResult;
    };
  }

  flush(): Promise<void> {
    if (this.waiting.length > 0) {
      const entries = this.waiting;
      this.waiting = [];
      this.sending = this.sending.then(() => this.send(entries));
    }
    return this.sending;
  }

  private async send(entries: readonly Entry[]): Promise<void> {
    try {
      for (const batch of this.batches(entries)) await this.sendBatch(batch);
    } finally {
      this.base.reader.forget();
    }
  }

  /** Within a run of creates, parents go first and each table's rows go together. Within a run of deletes, children go first. */
  private batches(entries: readonly Entry[]): Entry[][] {
    const rank = ({ write }: Entry): number => rankOf(this.base.engine.model, write.entity);
    const isSortable = ({ write }: Entry): boolean =>
      write.kind === "create" ||
      (write.kind === "delete" && "key" in write.target && !write.target.expect && write.cascade.length === 0);
    const ordered = runsOf(entries, (a, b) => a.write.kind === b.write.kind && isSortable(a) && isSortable(b)).flatMap(
      (run) => run.sort((a, b) => (a.write.kind === "create" ? rank(a) - rank(b) : rank(b) - rank(a))),
    );
    return runsOf(
      ordered,
      (a, b) =>
        a.write.kind === "create" &&
        b.write.kind === "create" &&
        a.write.entity === b.write.entity &&
        a.access === b.access,
    );
  }

  private async sendBatch(batch: readonly Entry[]): Promise<void> {
    const first = batch[0] as Entry;
    const { write } = first;
    const { entity } = write;
    const context = { ...this.base, access: first.access };
    if (write.kind === "delete") {
      first.result = { count: await deleteRows(context, entity, write.target, write.cascade), keys: [] };
    } else if (write.kind === "create") {
      const inputsOf = (entry: Entry): typeof write.inputs => (entry.write as typeof write).inputs;
      const keys = (await createRows(context, entity, batch.flatMap(inputsOf))).map((row) => keyOf(entity, row));
      let start = 0;
      for (const entry of batch) {
        const count = inputsOf(entry).length;
        entry.result = { count, keys: keys.slice(start, start + count) };
        start += count;
      }
    } else {
      const rows = await (write.kind === "update"
        ? updateRows(context, entity, write.target, write.input)
        : upsertRow(context, entity, write.input));
      first.result = { count: rows.length, keys: rows.map((row) => keyOf(entity, row)) };
    }
  }
}

function runsOf<Item>(items: readonly Item[], belongTogether: (a: Item, b: Item) => boolean): Item[][] {
  const runs: Item[][] = [];
  for (const item of items) {
    const run = runs.at(-1);
    if (run && belongTogether(run[0] as Item, item)) run.push(item);
    else runs.push([item]);
  }
  return runs;
}
