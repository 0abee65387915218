import { AmboError } from "../common/errors.js";
import type { LoadOptions } from "../execute/read/load-options.js";
import { Reader } from "../execute/read/reader.js";
import { jsonBytes } from "../execute/read/sizes.js";
import { namedFailure } from "../execute/write/constraints.js";
import type { Link } from "../model/model.js";
import type { Value } from "../model/values/coerce.js";
import { Access } from "../plan/access.js";
import { checkFilter, checkRead } from "../plan/limits.js";
import type { Read, RootRead } from "../plan/plan.js";
import type { Claims } from "../plan/policy.js";
import { restrictRoot } from "../plan/restrict.js";
import { requireWritable, type Write } from "../plan/write.js";
import type { Engine } from "./engine.js";
import type { Outcome, Participant } from "./participant.js";
import { WriteQueue, type WriteResult } from "./queue.js";
import { Transaction, type TransactionOptions } from "./transaction.js";

interface WorkOptions extends TransactionOptions {
  /** Whom the policy judges. Undefined is the system, which it does not bind. */
  readonly caller: { readonly claims: Claims | undefined } | undefined;
  /** Told the commit's `Ambo-Position`, where the engine has one. */
  readonly onCommit?: (position: string | undefined) => void;
}

/**
 * The unit of work as the gateway sees it: one connection, one snapshot or transaction, the loaders and
 * the queue of writes. Users' code reaches it through `UnitOfWork`, which cannot end it.
 */
export class Work {
  readonly engine: Engine;
  readonly options: WorkOptions;
  /** The caller's rights. Undefined where nothing is restricted. */
  readonly access: Access | undefined;
  readonly transaction: Transaction;
  /** Whatever has joined the commit, as the stores do on their first use. */
  participant: Participant | undefined;
  private readonly reader: Reader;
  /** Undefined where the unit of work may not write. */
  private readonly queue: WriteQueue | undefined;

  /** Use `run`. Only a store, whose commit another unit of work decides, makes and ends one itself. */
  constructor(engine: Engine, options: WorkOptions) {
    this.engine = engine;
    this.options = options;
    const { rules, log } = engine;
    const { caller, requestId } = options;
    const logDenial = (err: unknown): void => log.warn({ requestId, err }, "a policy rule failed, so it denies");
    this.access = rules && caller && new Access(rules, caller.claims, logDenial);
    this.transaction = new Transaction(engine, options);
    this.reader = new Reader(engine, this.transaction, caller !== undefined);
    if (options.write) this.queue = new WriteQueue({ backend: engine, runner: this.transaction, reader: this.reader });
  }

  /** The one owner of a unit of work's life: it commits if `use` succeeds, and always gives the connection back. */
  static async run<T>(engine: Engine, options: WorkOptions, use: (work: Work) => Promise<T>): Promise<T> {
    const work = new Work(engine, options);
    let outcome: Outcome = "undo";
    try {
      const result = await use(work);
      if (options.write) {
        await work.finish();
        if (work.participant) await work.participant.prepare();
        outcome = "unknown";
        await work.commit();
        outcome = "keep";
      }
      return result;
    } finally {
      await work.transaction.release();
      if (work.participant) await work.participant.settle(outcome);
    }
  }

  /** The passes that every read from a client goes through before it runs. */
  authorize(root: RootRead): RootRead {
    checkRead(root.read, this.engine.limits);
    return this.access ? { ...root, read: restrictRoot(root.read, this.access) } : root;
  }

  /** Counts a value that is not read for the client, and yet goes into the answer. */
  countInAnswer(value: unknown, keyBytes: number): void {
    this.reader.allowance.addBytes(jsonBytes(value) + keyBytes);
  }

  /** Answers the authorized reads of a request that does nothing else. An answer may be `RawJson`. */
  answer(roots: readonly RootRead[]): Promise<unknown>[] {
    return this.reader.answer(roots);
  }

  /** Runs an authorized read, after any queued writes. */
  async read(root: RootRead, options: LoadOptions): Promise<unknown> {
    return this.inTurn(() => this.reader.root(root, options));
  }

  async readLinked(link: Link, read: Read, values: readonly Value[], options: LoadOptions): Promise<unknown> {
    return this.inTurn(() => this.reader.linked(link, read, values, options));
  }

  /** Queues a write. Calling the result sends the queue, and gives the write's outcome. */
  write(write: Write, access: Access | undefined): () => Promise<WriteResult> {
    this.transaction.requireOpen();
    const queue = this.requireMayWrite();
    requireWritable(write.entity);
    const filter =
      "target" in write ? ("filter" in write.target ? write.target.filter : write.target.expect) : undefined;
    if (filter) checkFilter(filter, this.engine.limits);
    return queue.add(write, access);
  }

  requireMayWrite(): WriteQueue {
    if (this.queue) return this.queue;
    const reason = this.engine.writable ? "A query cannot write: use a mutation." : "The gateway is not writable.";
    throw new AmboError("FORBIDDEN", reason);
  }

  async flush(): Promise<void> {
    this.transaction.requireOpen();
    await this.queue?.flush();
  }

  async withDrizzle<T>(use: (drizzle: unknown) => T): Promise<Awaited<T>> {
    await this.flush();
    try {
      return await use(await this.transaction.drizzle());
    } catch (error) {
      throw namedFailure(this.engine.model, error);
    } finally {
      this.reader.forget();
    }
  }

  /** Sends the last of the queued writes, and refuses any more. */
  async finish(): Promise<void> {
    await this.queue?.close();
  }

  async commit(): Promise<void> {
    try {
      const position = await this.transaction.commit();
      this.options.onCommit?.(position);
      this.engine.onCommit?.();
    } catch (error) {
      // A deferred constraint is checked only now.
      throw namedFailure(this.engine.model, error);
    }
  }

  private inTurn(read: () => Promise<unknown>): Promise<unknown> {
    this.transaction.requireOpen();
    return this.queue ? this.queue.read(read) : read();
  }
}
