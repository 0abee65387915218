import { Reader } from "../execute/read/reader.js";
import type { Entity } from "../model/model.js";
import type { Key } from "../plan/write.js";
import type { Engine } from "./engine.js";
import type { Participant } from "./participant.js";
import { type Role, Transaction, type TransactionOptions } from "./transaction.js";

/** What all the views of one unit of work share: the caller's, the system's and those of its hooks. */
export class Unit {
  readonly transaction: Transaction;
  /** Whatever has joined the commit, as the stores do on their first use. */
  participant: Participant | undefined;
  /** See `WriteContext.created`. */
  readonly created: Map<Entity, Map<string, Key>> | undefined;
  readonly afterCommit: (() => unknown)[] = [];
  private readonly engine: Engine;
  private readonly options: TransactionOptions;
  private readonly reader: Reader;
  private systemReader: Reader | undefined;

  constructor(engine: Engine, options: TransactionOptions) {
    this.engine = engine;
    this.options = options;
    this.transaction = new Transaction(engine, options);
    this.reader = new Reader(engine, this.transaction, options.caller !== undefined);
    this.created = options.write && engine.rules && options.caller ? new Map() : undefined;
  }

  /** Two roles see different rows, so they share nothing that was loaded. */
  readerOf(role: Role): Reader {
    if (role === this.transaction) return this.reader;
    this.systemReader ??= new Reader(this.engine, role, true);
    return this.systemReader;
  }

  forget(): void {
    this.reader.forget();
    this.systemReader?.forget();
  }

  /** Each callback runs whatever became of the others, and the answer waits for them until its deadline. */
  async runCallbacks(): Promise<void> {
    const { requestId, deadline } = this.options;
    const running = (async () => {
      for (const callback of this.afterCommit) {
        try {
          await callback();
        } catch (err) {
          this.engine.log.error({ requestId, err }, "an afterCommit callback failed");
        }
      }
    })();
    await deadline.race(running).catch(() => {});
  }
}
