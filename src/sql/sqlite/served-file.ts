import { existsSync } from "node:fs";
import { AmboError } from "../../common/errors.js";
import type { DatabaseOptions } from "../driver/database.js";
import { fileFault, replacedError } from "./errors.js";
import { OpenFile } from "./open-file.js";

/** A read trusts a look at the path for this long, so that a busy gateway does not pay for one each time. */
const FRESH_MS = 2;
/** An idle gateway looks too, before another program opens the new file beside the old one's log. */
const IDLE_LOOK_MS = 500;

/** Follows a path: when its file is replaced or removed, it lets go of that file, and opens the next one to have the name. */
export class ServedFile {
  /** Counts the files that have been let go. */
  generation = 0;
  private readonly path: string;
  private readonly options: DatabaseOptions;
  private readonly timer: NodeJS.Timeout;
  private open: OpenFile | undefined;
  private isOldLogInTheWay = (): boolean => false;
  private lookedAt = 0;
  private closed = false;

  constructor(path: string, options: DatabaseOptions) {
    this.path = path;
    this.options = options;
    this.open = new OpenFile(path, options);
    this.timer = setInterval(() => this.look(), IDLE_LOOK_MS).unref();
  }

  /** The file that the path names now, or else an `UNAVAILABLE`. */
  current(): OpenFile {
    if (this.closed) throw new AmboError("UNAVAILABLE", "The gateway has closed.");
    this.look();
    this.open ??= this.reopen();
    return this.open;
  }

  /** As `current`, but it may be a moment out of date. */
  recent(): OpenFile {
    return this.open && performance.now() - this.lookedAt < FRESH_MS ? this.open : this.current();
  }

  /** Throws unless what is written to `file` is written to the file that the path names. */
  requireInPlace(file: OpenFile): void {
    this.look();
    if (file !== this.open) throw replacedError();
  }

  async close(): Promise<void> {
    this.closed = true;
    clearInterval(this.timer);
    // While another process has the file open, closing it here would not fold the log back.
    await this.open?.processes.close();
    this.look();
    this.open?.close();
  }

  private look(): void {
    this.lookedAt = performance.now();
    const { open } = this;
    try {
      if (!open?.watcher.open || open.isInPlace()) return;
    } catch {
      // A path that cannot be looked at, as when its folder's rights change, has not been seen to change.
      return;
    }
    this.open = undefined;
    this.generation++;
    this.isOldLogInTheWay = open.abandon();
    this.options.warn(`${this.path} was replaced or removed while it was being served.`);
  }

  private reopen(): OpenFile {
    const unavailable = (message: string): AmboError => new AmboError("UNAVAILABLE", message);
    if (!existsSync(this.path))
      throw unavailable("The database file has been removed. Put it back, or restore a backup.");
    if (this.isOldLogInTheWay()) {
      throw unavailable(
        "The database file was replaced, and the old one's -wal and -shm files still lie beside it. Move them away.",
      );
    }
    let file: OpenFile | undefined;
    try {
      file = new OpenFile(this.path, this.options);
      // A copy that is under way starts as an empty file, which must not be written to.
      if (!file.watcher.prepare("select 1 from sqlite_schema").get()) {
        throw unavailable("The database file was replaced by one that has no tables. Restore a backup.");
      }
      file.useLog(file.watcher);
    } catch (error) {
      file?.close();
      throw fileFault(error) ?? error;
    }
    this.options.notice(`Opened the new file at ${this.path}.`);
    return file;
  }
}
