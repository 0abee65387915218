import { randomUUID } from "node:crypto";
import { AmboError } from "../../common/errors.js";
import type { Outcome, Participant } from "../../unit-of-work/participant.js";
import { Statements } from "../../unit-of-work/statements.js";
import { endedError } from "../../unit-of-work/transaction.js";
import type { Work } from "../../unit-of-work/work.js";
import { recordCommit } from "./commit-log.js";
import { isPending, type Stamp } from "./journal.js";
import type { OpenStore, StoreSession, Unlock } from "./open-store.js";
import type { Stores } from "./stores.js";

interface Member {
  readonly store: OpenStore;
  readonly session: StoreSession;
  holding?: Promise<Stamp>;
  unlock?: Unlock;
  /** Set once the store may hold some of the unit's writes. */
  written?: Stamp;
  /** A call to the store that the unit may have stopped waiting for. The lock must outlast it. */
  busy?: Promise<unknown> | undefined;
}

/**
 * The stores that one unit of work has touched, and their part in its commit:
 *
 * 1. the main transaction gains a row that says "this unit committed";
 * 2. each store journals its before-images, and then takes the writes;
 * 3. the main database commits, or does not, which decides for all;
 * 4. each store keeps or undoes the writes, and only then is unlocked.
 */
export class StoreWork implements Participant {
  private readonly work: Work;
  private readonly stores: Stores;
  private readonly main: Statements;
  private readonly members = new Map<string, Member>();
  private accepting = true;

  constructor(work: Work, stores: Stores) {
    this.work = work;
    this.stores = stores;
    this.main = new Statements(work.engine, work.transaction);
  }

  session(name: string): StoreSession {
    this.requireOpen();
    return (this.members.get(name) ?? this.join(this.stores.named(name))).session;
  }

  async flush(): Promise<void> {
    for (const { session } of this.inOrder()) await session.flush();
  }

  async prepare(): Promise<void> {
    this.accepting = false;
    const changed: Member[] = [];
    for (const member of this.inOrder()) if (await member.session.finish()) changed.push(member);
    for (const member of changed) {
      const stamp = await this.hold(member);
      await recordCommit(this.main, stamp);
      member.written = stamp;
      await this.untilDeadline(member, member.session.commit(stamp));
    }
    this.work.options.deadline.check();
  }

  async settle(outcome: Outcome): Promise<void> {
    this.accepting = false;
    const leaving = [...this.members.values()].map((member) => {
      const left = this.leave(member, outcome);
      this.stores.inBackground(left);
      if (member.busy) return undefined;
      // A client that left, or ran out of time, is not kept waiting for a slow undo.
      return this.work.options.deadline.race(left);
    });
    await Promise.allSettled(leaving);
  }

  /** By name, so that units which only queue their writes take the locks in one order. */
  private inOrder(): Member[] {
    return [...this.members.keys()].sort().map((name) => this.members.get(name) as Member);
  }

  private join(store: OpenStore): Member {
    const session = store.join({
      work: this.work,
      hold: async () => {
        if (this.work.options.write) await this.hold(member);
      },
      requireOpen: () => this.requireOpen(),
    });
    const member: Member = { store, session };
    this.members.set(store.name, member);
    return member;
  }

  private requireOpen(): void {
    if (!this.accepting) throw endedError();
    this.work.transaction.requireOpen();
  }

  private hold(member: Member): Promise<Stamp> {
    member.holding ??= this.untilDeadline(member, this.lockAndRecover(member));
    return member.holding;
  }

  private async lockAndRecover(member: Member): Promise<Stamp> {
    const { store } = member;
    // SQLite's one writer is a lock too. Were it ever taken second, two units could wait for each other.
    await this.work.transaction.begin();
    member.unlock = await store.lock(this.work.options.deadline);
    const last = await this.stores.settle(store, this.main).catch((cause: unknown) => {
      if (cause instanceof AmboError) throw cause;
      const message = `The store "${store.name}" has an unfinished write that cannot be settled yet.`;
      throw new AmboError("UNAVAILABLE", message, { cause });
    });
    return {
      journal: last?.journal ?? randomUUID(),
      sequence: (last?.sequence ?? 0) + 1,
      unit: randomUUID(),
      database: this.stores.database,
    };
  }

  private untilDeadline<T>(member: Member, call: Promise<T>): Promise<T> {
    const done = (): void => {
      member.busy = undefined;
    };
    member.busy = call.then(done, done);
    return this.work.options.deadline.race(call);
  }

  private async leave(member: Member, outcome: Outcome): Promise<void> {
    const { store, session, written } = member;
    await member.busy;
    await session.release();
    const isSettled = !written || (await this.settleEntry(store, written, outcome));
    await member.unlock?.();
    // Asking the main database takes its lock, which must not be waited for while holding the store's.
    if (!isSettled) await this.stores.keepRecovering(store);
    else if (written && outcome === "keep") this.stores.sweepAfter(written);
  }

  private async settleEntry(store: OpenStore, stamp: Stamp, outcome: Outcome): Promise<boolean> {
    if (outcome === "unknown") return false;
    try {
      const record = await store.lastRecord();
      if (isPending(record) && record.unit === stamp.unit) await store.settle(record, outcome);
      return true;
    } catch (err) {
      const { requestId } = this.work.options;
      this.work.engine.log.warn({ requestId, store: store.name, err }, "a write to a store could not be settled");
      return false;
    }
  }
}
