import type { Engine } from "../../unit-of-work/engine.js";
import { Statements } from "../../unit-of-work/statements.js";
import type { Watcher } from "../../unit-of-work/transaction.js";
import { Work } from "../../unit-of-work/work.js";
import type { Stamp } from "../commit/journal.js";
import type { Seat, StoreSession } from "../commit/open-store.js";
import { BeforeImages } from "./before-images.js";
import { RawRows } from "./raw-rows.js";
import { addEntry } from "./table-journal.js";
import type { Tables } from "./tables.js";

interface SqlStore {
  readonly engine: Engine;
  readonly tables: Tables;
  readonly isPostgres: boolean;
}

/** One unit of work's transaction on a second database, which is a `Work` like the main one. */
export class SqlSession implements StoreSession {
  readonly work: Work;
  private readonly statements: Statements;
  private readonly images: BeforeImages;

  constructor({ engine, tables, isPostgres }: SqlStore, seat: Seat) {
    const { write, deadline, requestId, explain } = seat.work.options;
    const watcher: Watcher = { connecting: seat.hold, change: (attempt, run) => this.images.around(attempt, run) };

    this.work = new Work(engine, { write, deadline, requestId, explain, caller: undefined, watcher });
    this.statements = new Statements(engine, this.work.transaction);
    this.images = new BeforeImages(engine, this.work.transaction, new RawRows(this.statements, isPostgres), tables);
  }

  flush(): Promise<void> {
    return this.work.flush();
  }

  async finish(): Promise<boolean> {
    await this.work.finish();
    return !this.images.isEmpty;
  }

  async commit(stamp: Stamp): Promise<void> {
    await addEntry(this.statements, { ...stamp, undo: await this.images.undo() });
    await this.work.commit();
  }

  release(): Promise<void> {
    return this.work.transaction.release();
  }
}
