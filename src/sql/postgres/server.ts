import type { Deadline } from "../../common/deadline.js";
import type { DatabaseOptions } from "../driver/database.js";
import { Pool } from "../driver/pool.js";
import { unavailable } from "./errors.js";
import { Monitor } from "./monitor.js";
import { plainStep, Session } from "./session.js";
import { NO_SUCH_STATEMENT, stateOf, TOO_MANY_CONNECTIONS } from "./states.js";
import type { Address } from "./url.js";

/** A place in a pool. Its session is opened on first need, and again after it is lost. */
interface Slot {
  session?: Session;
}

export interface Lease {
  readonly server: Server;
  readonly session: Session;
  readonly giveBack: () => void;
}

const PING = plainStep("select 1");
const RETIRE_EVERY_MS = 1_000;
const SHORTEST_CONNECT_MS = 2_000;

/** A primary or a replica, and the pool of sessions on it. */
export class Server {
  readonly label: string;
  readonly monitor = new Monitor(() => this.openSession());
  private readonly address: Address;
  private readonly options: DatabaseOptions;
  private readonly pool: Pool<Slot>;
  private readonly slots: Slot[] = [];
  private readonly sessions = new Set<Session>();
  /** Why the last attempt to connect failed, if it took its full time to. */
  private silence: unknown;
  private connecting = 0;
  private retiredAt = Number.NEGATIVE_INFINITY;
  private warnedOfPooler = false;

  constructor(address: Address, options: DatabaseOptions) {
    const { size, waitMs } = options.pool;
    this.label = address.label;
    this.address = address;
    this.options = options;
    this.pool = new Pool<Slot>({
      size,
      waitMs,
      open: () => {
        const slot = {};
        this.slots.push(slot);
        return slot;
      },
      close: (slot) => void slot.session?.close(),
      exhausted: `No connection came free within pool.waitMs (${waitMs}). Try again shortly.`,
    });
  }

  /** A session outside the pool, for the caller to close. Fails with the driver's error. */
  async openSession(): Promise<Session> {
    const connectMs = this.address.connectMs ?? Math.max(SHORTEST_CONNECT_MS, this.options.pool.waitMs);
    const session = new Session({
      address: this.address,
      connectMs,
      keepsState: this.options.postgres.preparedStatements,
    });
    this.sessions.add(session);
    void session.ended.then(() => this.sessions.delete(session));
    const startedAt = performance.now();
    this.connecting++;
    try {
      await session.open();
      this.silence = undefined;
      return session;
    } catch (error) {
      this.silence = performance.now() - startedAt > connectMs / 2 ? error : undefined;
      throw error;
    } finally {
      this.connecting--;
    }
  }

  /** Calls `onUnreachable` if a session cannot be opened, even after the request has stopped waiting. */
  async lease(deadline: Deadline, onUnreachable?: (error: unknown) => void): Promise<Lease> {
    const slot = await this.pool.take(deadline);
    const giveBack = (): void => this.pool.giveBack(slot);
    if (slot.session?.retired && slot.session.alive) void slot.session.close();
    if (slot.session?.alive) return { server: this, session: slot.session, giveBack };
    const opening = this.reopen(slot, onUnreachable);
    try {
      return { server: this, session: await deadline.race(opening), giveBack };
    } catch (error) {
      // A server that is too full or too busy for a new session still serves the open ones. The empty slot is kept
      // meanwhile, so that the pool lends another.
      if (deadline.remainingMs > 0 && this.hasPooledSession())
        return this.lease(deadline, onUnreachable).finally(giveBack);
      opening.then(giveBack, giveBack);
      throw error;
    }
  }

  /** A server that has no room for the monitor still serves through the sessions that are open. */
  async ping(): Promise<void> {
    try {
      await this.monitor.ask(PING);
    } catch (error) {
      const isFull = (error as { cause?: { code?: string } }).cause?.code === TOO_MANY_CONNECTIONS;
      if (!isFull || !this.hasPooledSession()) throw error;
    }
  }

  /**
   * For a session whose server takes no writes any more. The address may lead to a new primary by now, which only
   * new sessions can find. Writes that keep failing must not keep the readers reconnecting.
   */
  retireSessions(failed: Session): void {
    if (failed.retired) return;
    failed.retired = true;
    if (performance.now() - this.retiredAt < RETIRE_EVERY_MS) return;
    this.retiredAt = performance.now();
    for (const session of this.sessions) session.retired = true;
  }

  /** What made one session's statement stale has done the same to the others'. */
  forgetStatements(error: unknown): void {
    for (const session of this.sessions) session.forgetStatements();
    if (stateOf(error) !== NO_SUCH_STATEMENT || this.warnedOfPooler) return;
    this.warnedOfPooler = true;
    this.options.warn(
      `${this.label} lost a prepared statement. Behind a transaction pooler, set postgres.preparedStatements to false.`,
    );
  }

  /** Sessions on loan end as they come back, or after `pool.waitMs`. */
  async close(): Promise<void> {
    this.pool.close();
    this.monitor.close();
    const giveUp = setTimeout(() => {
      for (const session of this.sessions) session.destroy();
    }, this.options.pool.waitMs);
    await Promise.all([...this.sessions].map((session) => session.ended));
    clearTimeout(giveUp);
  }

  private hasPooledSession(): boolean {
    return this.slots.some(({ session }) => session?.alive && !session.retired);
  }

  private async reopen(slot: Slot, onUnreachable: ((error: unknown) => void) | undefined): Promise<Session> {
    // While the server is silent, one request waits for it and the others are refused at once.
    if (this.silence && this.connecting > 0) throw unavailable(this.silence);
    try {
      slot.session = await this.openSession();
      return slot.session;
    } catch (error) {
      if (!this.hasPooledSession()) onUnreachable?.(error);
      throw unavailable(error);
    }
  }
}
