import { setImmediate as afterPendingInput } from "node:timers/promises";
import { messageOf } from "./common/errors.js";
import type { Settings } from "./config/settings.js";
import { AllowList } from "./graphql/allow-list.js";
import { Served } from "./graphql/apollo/served.js";
import { openSchema } from "./graphql/open-schema.js";
import { readEngine, repositoriesOf } from "./open-engine.js";
import type { Additions } from "./repository/unit-of-work.js";
import type { Stores } from "./stores/commit/stores.js";
import type { Engine } from "./unit-of-work/engine.js";

/** All that is built from one reading of the database's schema. */
export interface Loaded {
  readonly engine: Engine;
  readonly additions: Additions;
  readonly allowList: AllowList | undefined;
  readonly served: Served;
}

const WATCH_MS = 1_000;
const LONGEST_RETRY_MS = 60_000;

/** The model that stands now. A reload builds another beside it, and requests that began on the old one end on it. */
export class Models {
  current: Loaded;
  onReload: (loaded: Loaded) => void = () => {};
  onCommit: () => void = () => {};
  private readonly settings: Settings;
  private readonly stores: Stores | undefined;
  private running: Promise<boolean> = Promise.resolve(true);
  private waiting: Promise<boolean> | undefined;
  private timer: NodeJS.Timeout | undefined;
  private isClosed = false;

  constructor(engine: Engine, settings: Settings, stores: Stores | undefined) {
    this.settings = settings;
    this.stores = stores;
    this.current = this.load(engine);
  }

  /** Resolves to whether a model that was read after this call now stands. Calls that wait together share one reading. */
  reload(): Promise<boolean> {
    this.waiting ??= this.running.then(() => {
      this.running = this.readAgain();
      this.waiting = undefined;
      return this.running;
    });
    return this.waiting;
  }

  /** Reloads whenever the schema's mark differs from `mark`, which was taken before the standing model was read. */
  watch(mark: string, failed = { times: 0, retryAt: Number.POSITIVE_INFINITY }): void {
    if (this.isClosed) return;
    this.timer = setTimeout(async () => {
      // A database that is away has not changed, and /readyz and the requests report it.
      const now = await this.current.engine.database.schemaMark().catch(() => undefined);
      if (now === undefined || (now === mark && Date.now() < failed.retryAt)) return this.watch(mark, failed);
      if (await this.reload()) return this.watch(now);
      // The cause may pass with no change to the schema, as a lock does.
      const times = failed.times + 1;
      this.watch(now, { times, retryAt: Date.now() + Math.min(WATCH_MS * 4 ** times, LONGEST_RETRY_MS) });
    }, WATCH_MS).unref();
  }

  async close(): Promise<void> {
    this.isClosed = true;
    clearTimeout(this.timer);
    await (this.waiting ?? this.running);
  }

  private async readAgain(): Promise<boolean> {
    const { database, log } = this.current.engine;
    if (this.isClosed) return false;
    try {
      const { engine } = await readEngine(database, this.settings, log);
      await afterPendingInput();
      this.current = this.load(engine);
    } catch (error) {
      log.error({ err: error }, `The model was not reloaded, and the old one is still served. ${messageOf(error)}`);
      return false;
    }
    this.onReload(this.current);
    log.info({}, "The model was reloaded.");
    return true;
  }

  private load(read: Engine): Loaded {
    const { settings, stores } = this;
    const engine: Engine = { ...read, onCommit: () => this.onCommit() };
    const additions = { repositories: repositoriesOf(engine, settings), stores };
    const types = openSchema(engine, settings, additions);
    const allowList = settings.persistedOperations && new AllowList(engine, types.schema, settings.persistedOperations);
    return { engine, additions, allowList, served: new Served(engine, types, allowList) };
  }
}
