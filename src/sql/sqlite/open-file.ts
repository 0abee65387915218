import { realpathSync, rmSync, statSync } from "node:fs";
import BetterSqlite3, { type Database, type Statement } from "better-sqlite3";
import type { DatabaseOptions } from "../driver/database.js";
import { Pool } from "../driver/pool.js";
import { DateWatch } from "./date-watch.js";
import { replacedError } from "./errors.js";
import { Handle } from "./handle.js";
import { ReaderProcesses } from "./slow/reader-processes.js";

/** How long a file that has been replaced may block the process, while its last commits are folded into it. */
const FOLD_WAIT_MS = 1_000;

/** Tells one file from another that later takes its name, for as long as the first is open. Nothing where there is none. */
function identityOf(path: string): string | undefined {
  const stats = statSync(path, { bigint: true, throwIfNoEntry: false });
  return stats && `${stats.dev}:${stats.ino}`;
}

/**
 * Every handle on the file that a path named when it was opened. Reads use a pool of read-only handles. Writes take
 * turns on one more, since a transaction belongs to its handle and anything else that used the handle would join it.
 */
export class OpenFile {
  readonly readers: Pool<Handle>;
  readonly writer: Pool<Handle>;
  /** Never writes a row and never waits for a lock, so that it notices every commit at once. */
  readonly watcher: Database;
  readonly processes: ReaderProcesses;
  readonly dates: DateWatch;
  private readonly path: string;
  private readonly realPath: string;
  private readonly identity: string | undefined;
  private readonly options: DatabaseOptions;
  private readonly handles = new Set<Database>();
  private readonly versions = new Map<string, Statement>();
  private inspecting: Database | undefined;
  /** The identity of the file's write-ahead log, where it has one. */
  private log: string | undefined;

  constructor(path: string, options: DatabaseOptions) {
    this.path = path;
    this.options = options;
    this.realPath = realpathSync(path);
    this.identity = identityOf(this.realPath);
    this.watcher = this.connect(options.writable, 0);
    this.dates = new DateWatch(this.watcher, () => this.version("data_version"), options.warn);
    this.processes = new ReaderProcesses(this.realPath, options.pool.size, options.warn);
    this.readers = this.poolOf(false);
    this.writer = this.poolOf(true);
  }

  /** For the catalogue. Unlike the other handles, it blocks while it waits for a lock. */
  get inspector(): Database {
    if (!this.inspecting?.open) this.inspecting = this.connect(this.options.writable, this.options.pool.waitMs);
    return this.inspecting;
  }

  /** Frees what the catalogue's reading has cached. */
  endInspection(): void {
    if (this.inspecting) this.disconnect(this.inspecting);
  }

  /** For one blocking job, which may write even if the gateway does not. */
  briefly<T>(write: boolean, use: (database: Database) => T): T {
    const database = this.connect(write, this.options.pool.waitMs);
    try {
      return use(database);
    } finally {
      this.disconnect(database);
    }
  }

  openHandle(write: boolean): Handle {
    if (!this.watcher.open) throw replacedError();
    const database = this.connect(write, 0);
    try {
      // In WAL mode the driver's default would let a power cut take acknowledged commits.
      if (write) database.pragma("synchronous = full");
      return new Handle(database);
    } catch (error) {
      this.disconnect(database);
      throw error;
    }
  }

  closeHandle(handle: Handle): void {
    this.disconnect(handle.database);
  }

  version(of: "data_version" | "schema_version"): number {
    const statement = this.versions.get(of) ?? this.watcher.prepare(`pragma ${of}`).pluck();
    this.versions.set(of, statement);
    return statement.get() as number;
  }

  /** Puts a writable file in WAL mode, and says whether that was a change. */
  useLog(database: Database): boolean {
    const switches = this.options.writable && database.pragma("journal_mode", { simple: true }) !== "wal";
    if (switches) database.pragma("journal_mode = wal");
    // Once it has read, the watcher keeps the log in being.
    this.version("schema_version");
    this.log = identityOf(`${this.realPath}-wal`);
    return switches;
  }

  /** Whether the path still names this file, and its commits still go to a log that others can find. */
  isInPlace(): boolean {
    if (identityOf(this.path) !== this.identity) return false;
    const log = identityOf(`${this.realPath}-wal`);
    if (!this.options.writable) this.log = log;
    return this.log === undefined || log === this.log;
  }

  /**
   * Closes every handle, in use or not, of a file that is no longer in place. SQLite would take its log for that of the
   * next file with this name, and corrupt that file. So the log is emptied into the old file, and removed.
   * Returns whether the log is still in the way, as a question to ask again.
   */
  abandon(): () => boolean {
    void this.processes.close();
    for (const handle of this.handles) if (handle !== this.watcher) this.disconnect(handle);
    try {
      if (this.options.writable) this.foldLog();
    } catch {
      // The log stays where it is.
    }
    const stateOfLog = (): string | undefined => {
      const stats = statSync(`${this.realPath}-wal`, { bigint: true, throwIfNoEntry: false });
      return stats?.size ? `${stats.dev}:${stats.ino} ${stats.mtimeNs}` : undefined;
    };
    const left = this.hasStrayLog() ? stateOfLog() : undefined;
    this.close();
    return () => left !== undefined && stateOfLog() === left;
  }

  /** Handles that are on loan close as they come back. */
  close(): void {
    this.endInspection();
    this.readers.close();
    this.writer.close();
    // The last handle to close folds the log back into the file, if it can write.
    this.disconnect(this.watcher);
  }

  private foldLog(): void {
    this.watcher.pragma(`busy_timeout = ${FOLD_WAIT_MS}`);
    if (this.watcher.pragma("wal_checkpoint(truncate)", { simple: true }) !== 0) return;
    // The write lock keeps another process from doing the same, and then removing the new file's log.
    this.watcher.exec("begin immediate");
    if (this.hasStrayLog()) for (const end of ["-shm", "-wal"]) rmSync(this.realPath + end, { force: true });
  }

  private hasStrayLog(): boolean {
    const { realPath, log } = this;
    return identityOf(realPath) !== this.identity && log !== undefined && identityOf(`${realPath}-wal`) === log;
  }

  private connect(write: boolean, timeout: number): Database {
    const database = new BetterSqlite3(this.realPath, { readonly: !write, fileMustExist: true, timeout });
    this.handles.add(database);
    return database;
  }

  private disconnect(database: Database): void {
    this.handles.delete(database);
    database.close();
  }

  private poolOf(write: boolean): Pool<Handle> {
    const { size, waitMs } = this.options.pool;
    return new Pool({
      size: write ? 1 : size,
      waitMs,
      open: () => this.openHandle(write),
      close: (handle) => this.closeHandle(handle),
      exhausted: write
        ? `No turn to write came within pool.waitMs (${waitMs}). SQLite has one writer: try again shortly, and open no unit of work inside another.`
        : `No connection came free within pool.waitMs (${waitMs}). Try again shortly.`,
    });
  }
}
