import { AmboError } from "../common/errors.js";
import type { LoadOptions } from "../execute/read/load-options.js";
import type { Reader } from "../execute/read/reader.js";
import { jsonBytes } from "../execute/read/sizes.js";
import { readVolatile } from "../execute/read/volatile.js";
import { namedFailure } from "../execute/write/constraints.js";
import { readByKeys, type WriteContext } from "../execute/write/context.js";
import type { HookCall } from "../execute/write/hooks.js";
import { type LoneWrite, planLoneWrite } from "../execute/write/lone-write.js";
import type { WriteResult } from "../execute/write/run-writes.js";
import type { Link } from "../model/model.js";
import type { Value } from "../model/values/coerce.js";
import { Access } from "../plan/access.js";
import { checkFilter, checkRead } from "../plan/limits.js";
import type { Call, Read, RootRead } from "../plan/plan.js";
import { restrictRoot } from "../plan/restrict.js";
import { type Key, requireWritable, type Write } from "../plan/write.js";
import type { Caller } from "../sql/driver/database.js";
import type { Engine } from "./engine.js";
import type { Outcome, Participant } from "./participant.js";
import { WriteQueue } from "./queue.js";
import type { Role, Transaction, TransactionOptions } from "./transaction.js";
import { Unit } from "./unit.js";

interface WorkOptions extends TransactionOptions {
  readonly caller: Caller | undefined;
  /** Told the commit's `Ambo-Position`, where the engine has one. */
  readonly onCommit?: (position: string | undefined) => void;
}

/** How a further view of a unit of work differs from the one that it is made from. */
interface View {
  readonly of: Work;
  /** The system's view shares the queue. A hook's has its own, since the write that called it is still being sent. */
  readonly as: "system" | "hook";
}

const DEEPEST_HOOKS = 32;

/** A mutation may be begun more than once, and its rules still run only once. */
const writers = new WeakMap<Caller, Access>();

function accessOf({ rules, log }: Engine, { caller, requestId, write }: WorkOptions): Access | undefined {
  if (!rules || !caller) return undefined;
  const logDenial = (err: unknown): void => log.warn({ requestId, err }, "a policy rule failed, so it denies");
  const access = (write && writers.get(caller)) || new Access(rules, caller.claims, logDenial);
  if (write) writers.set(caller, access);
  return access;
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
  private readonly unit: Unit;
  private readonly role: Role;
  private readonly reader: Reader;
  /** Undefined where the unit of work may not write. */
  private readonly queue: WriteQueue | undefined;
  private readonly hookDepth: number;
  private system: Work | undefined;
  private contexts: Map<Access | undefined, WriteContext> | undefined;
  private lend: ((work: Work) => unknown) | undefined;

  /** Use `run`. Only a store, whose commit another unit of work decides, makes and ends one itself. */
  constructor(engine: Engine, options: WorkOptions, view?: View) {
    this.engine = engine;
    this.options = options;
    this.access = view ? view.of.access : accessOf(engine, options);
    this.unit = view?.of.unit ?? new Unit(engine, options);
    this.transaction = this.unit.transaction;
    this.role = view?.as === "system" ? this.transaction.asSystem() : this.transaction;
    this.reader = this.unit.readerOf(this.role);
    this.hookDepth = view ? view.of.hookDepth + Number(view.as === "hook") : 0;
    if (view?.as === "system") this.queue = view.of.queue;
    else if (options.write)
      this.queue = new WriteQueue({ forget: () => this.unit.forget(), callHooks: (calls) => this.callHooks(calls) });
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
      if (outcome === "keep" && work.unit.afterCommit.length > 0) await work.unit.runCallbacks();
    }
  }

  get participant(): Participant | undefined {
    return this.unit.participant;
  }

  set participant(joining: Participant) {
    this.unit.participant = joining;
  }

  /** The same work under the login role. That is this one, unless the database has row security. */
  asSystem(): Work {
    if (this.role === this.transaction.asSystem()) return this;
    this.system ??= new Work(this.engine, this.options, { of: this, as: "system" });
    return this.system;
  }

  /** Says how to make the `work` that an `onWrite` is given. */
  lendToHooks(lend: (work: Work) => unknown): void {
    this.lend = lend;
  }

  afterCommit(callback: () => unknown): void {
    this.transaction.requireOpen();
    this.requireMayWrite();
    if (typeof callback !== "function")
      throw new TypeError("afterCommit takes a function. Write afterCommit(() => …).");
    this.unit.afterCommit.push(callback);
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

  /** The authorized read of one row, for each key. */
  readByKeys(read: Read, keys: readonly Key[], options: LoadOptions): Promise<unknown[]> {
    return this.inTurn(() => readByKeys(this.reader, read, keys, options));
  }

  /** Queues a write. Calling the result sends the queue, and gives the write's outcome. */
  write(write: Write, access: Access | undefined): () => Promise<WriteResult> {
    return this.admit(write).add(write, this.contextOf(access));
  }

  /** The caller's write and the authorized read of its row as one statement, where that can be. */
  planAlone(write: Write, read: Read): Promise<LoneWrite | undefined> {
    this.admit(write);
    return planLoneWrite(this.contextOf(this.access), write, read);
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

  withDrizzle<T>(use: (drizzle: unknown) => T): Promise<Awaited<T>> {
    return this.outsideQueue(async () => use(await this.role.drizzle())) as Promise<Awaited<T>>;
  }

  /** Runs the authorized read of a volatile function. */
  callVolatile(read: Read, call: Call, options: LoadOptions): Promise<unknown> {
    this.requireMayWrite();
    return this.outsideQueue(() => readVolatile(this.reader, read, call, options));
  }

  /** Runs statements that may write anything, after the queued writes. */
  private async outsideQueue<T>(run: () => Promise<T>): Promise<T> {
    await this.flush();
    try {
      return await run();
    } catch (error) {
      throw namedFailure(this.engine.model, error);
    } finally {
      this.unit.forget();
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
      throw namedFailure(this.engine.model, error, this.transaction.attempts);
    }
  }

  private admit(write: Write): WriteQueue {
    this.transaction.requireOpen();
    const queue = this.requireMayWrite();
    requireWritable(write.entity);
    const filter =
      "target" in write ? ("filter" in write.target ? write.target.filter : write.target.expect) : undefined;
    if (filter) checkFilter(filter, this.engine.limits);
    return queue;
  }

  private contextOf(access: Access | undefined): WriteContext {
    const { engine, transaction, role, reader, unit } = this;
    this.contexts ??= new Map();
    const context = this.contexts.get(access) ?? {
      backend: engine,
      runner: role,
      reader,
      access,
      system: transaction.asSystem(),
      created: unit.created,
      requireSnapshot: () => transaction.requireSnapshot(),
    };
    this.contexts.set(access, context);
    return context;
  }

  private async callHooks(calls: readonly HookCall[]): Promise<void> {
    if (this.hookDepth === DEEPEST_HOOKS) {
      throw new Error(
        `onWrite of ${calls[0]?.entity.name} has been set off by other hooks ${DEEPEST_HOOKS} deep. Make it stop.`,
      );
    }
    this.unit.forget();
    const inner = new Work(this.engine, this.options, { of: this, as: "hook" });
    const context = { work: this.lend?.(inner), claims: this.options.caller?.claims };
    for (const { entity, change } of calls) {
      this.options.deadline.check();
      await entity.settings?.onWrite?.(change, context as never);
    }
    await inner.finish();
  }

  private inTurn<T>(read: () => Promise<T>): Promise<T> {
    this.transaction.requireOpen();
    return this.queue ? this.queue.read(read) : read();
  }
}
