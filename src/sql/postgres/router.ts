import { setTimeout as sleep } from "node:timers/promises";
import type { Deadline } from "../../common/deadline.js";
import { AmboError } from "../../common/errors.js";
import type { DatabaseOptions } from "../driver/database.js";
import { loggable, unavailable } from "./errors.js";
import { REACHED_BY_PRIMARY, REACHED_BY_REPLICA } from "./position.js";
import type { Lease, Server } from "./server.js";
import { isConnectionLost } from "./states.js";

const PROBE_EVERY_MS = 1_000;
const POSITION_PATIENCE_MS = 2_000;

interface Wish {
  readonly primaryOnly: boolean;
  readonly deadline: Deadline;
  /** The position that the server must have reached, or 0. */
  readonly position: bigint;
}

/** Chooses the server for each unit of work: the replicas in turn, and the primary when none of them will do. */
export class Router {
  private readonly primary: Server;
  private readonly replicas: readonly Server[];
  private readonly options: DatabaseOptions;
  private readonly closing = new AbortController();
  private live: readonly Server[];
  private turn = 0;

  constructor(primary: Server, replicas: readonly Server[], options: DatabaseOptions) {
    this.primary = primary;
    this.replicas = replicas;
    this.live = replicas;
    this.options = options;
  }

  lease(wish: Wish): Promise<Lease> {
    const hasChoice = !wish.primaryOnly && this.live.length > 0;
    return hasChoice || wish.position > 0n
      ? this.choose(wish, hasChoice ? this.live : [])
      : this.primary.lease(wish.deadline);
  }

  isPrimary(server: Server): boolean {
    return server === this.primary;
  }

  /** Reads are served for as long as any one server answers. */
  async ping(deadline: Deadline): Promise<void> {
    try {
      await deadline.race(Promise.any([this.primary, ...this.live].map((server) => server.ping())));
    } catch (error) {
      throw error instanceof AggregateError ? error.errors[0] : unavailable(new Error("It did not answer in time."));
    }
  }

  /** Leaves a replica out until it takes a connection again. */
  reportFailure(server: Server, error: unknown): void {
    if (!this.live.includes(server) || this.closing.signal.aborted) return;
    this.live = this.live.filter((it) => it !== server);
    this.options.warn(`The replica ${server.label} is left out until it answers: ${loggable(error).message}`);
    void this.awaitReturn(server);
  }

  async close(): Promise<void> {
    this.closing.abort();
    await Promise.all([this.primary, ...this.replicas].map((server) => server.close()));
  }

  private async choose(wish: Wish, replicas: readonly Server[]): Promise<Lease> {
    const first = this.turn++;
    for (let tried = 0; tried < replicas.length; tried++) {
      try {
        const lease = await this.leaseIfReached(replicas[(first + tried) % replicas.length] as Server, wish);
        if (lease) return lease;
      } catch {
        wish.deadline.check();
      }
    }
    const lease = await this.leaseIfReached(this.primary, wish);
    if (lease) return lease;
    throw new AmboError(
      "UNAVAILABLE",
      "No database has reached the request's Ambo-Position. If the database was restored or replaced, send the request without it.",
    );
  }

  /** A session asks for its server's position only when a request wants a later one than it has seen. */
  private async leaseIfReached(server: Server, { deadline, position }: Wish): Promise<Lease | undefined> {
    const lease = await server.lease(deadline, (error) => this.reportFailure(server, error));
    const { session } = lease;
    if (session.reached >= position) return lease;
    const giveUp = setTimeout(() => session.destroy(), POSITION_PATIENCE_MS);
    const { results, error } = await session.send([server === this.primary ? REACHED_BY_PRIMARY : REACHED_BY_REPLICA]);
    clearTimeout(giveUp);
    session.reached = BigInt(results[0]?.rows[0]?.[0] ?? 0);
    if (!error && session.reached >= position) return lease;
    if (error && isConnectionLost(error)) {
      session.destroy();
      this.reportFailure(server, error);
    }
    lease.giveBack();
    if (error) throw unavailable(error);
    return undefined;
  }

  private async awaitReturn(server: Server): Promise<void> {
    const { signal } = this.closing;
    while (!signal.aborted) {
      try {
        await sleep(PROBE_EVERY_MS, undefined, { signal, ref: false });
        await (await server.openSession()).close();
      } catch {
        continue;
      }
      this.live = [...this.live, server];
      this.options.notice(`The replica ${server.label} answers again.`);
      return;
    }
  }
}
