import { closeSync, existsSync, openSync, readSync, realpathSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { SetupError } from "../../common/errors.js";
import type { Warn } from "../../model/catalogue.js";

const URL_PARTS = /^(?:sqlite|file):(?:\/\/(?:localhost(?=\/))?)?([^?]*)(?:\?(.*))?$/is;
/** Where the header holds the version that writers need, which is 2 in WAL mode. */
const WRITE_VERSION_AT = 18;

/** The absolute path of the existing file that a path, a `file:` URL or a `sqlite:` URL names. */
export function existingFile(location: string, writable: boolean): string {
  if (/^(?:(?:sqlite|file):\/*)?:memory:/i.test(location)) {
    throw new SetupError(
      "A database in memory cannot be served, since each connection would have its own. Use a file.",
    );
  }
  const [, spelled, query] = URL_PARTS.exec(location) ?? [];
  for (const [name, value] of new URLSearchParams(query)) checkParameter(name, value, writable);
  // A path may have been pasted after `file:` as it stands, with a percent sign of its own.
  const readings = (spelled === undefined ? [location] : [decoded(spelled), spelled]).map((it) => resolve(it));
  const path = readings.find((it) => existsSync(it));
  if (!path) {
    throw new SetupError(`There is no file at ${readings[0]}. Give the path of a SQLite file, or a postgres:// URL.`);
  }
  if (!statSync(path).isFile()) throw new SetupError(`${path} is a folder, not a SQLite file.`);
  return path;
}

function decoded(spelled: string): string {
  const path = spelled.replace(/(?:%[\da-f]{2})+/gi, (run) => Buffer.from(run.replaceAll("%", ""), "hex").toString());
  return process.platform === "win32" ? path.replace(/^\/(?=[a-z]:)/i, "") : path;
}

function checkParameter(name: string, value: string, writable: boolean): void {
  if (name === "mode" && value === "ro" && writable) {
    throw new SetupError("The database URL says mode=ro, and the gateway is writable. Remove one of the two.");
  }
  if (name === "mode" && ["ro", "rw", "rwc"].includes(value)) return;
  // The value is not repeated: it may be a password.
  throw new SetupError(
    `The database URL has the parameter "${name}", and Ambo takes only mode=ro, mode=rw or mode=rwc for SQLite. ` +
      "Remove it. A question mark in the file's name is written %3F.",
  );
}

/** Even to read a file in WAL mode, SQLite makes two files beside it. They belong to whoever made them, except under root. */
export function warnOfLockingOwnerOut(path: string, warn: Warn): void {
  const user = process.geteuid?.();
  const { uid, mode } = statSync(path);
  const anyoneWrites = (mode & 0o002) !== 0;
  if (!user || uid === user || anyoneWrites || existsSync(`${realpathSync(path)}-shm`) || !isInWalMode(path)) return;
  warn(
    `${path} is in WAL mode and belongs to another user. Opening it creates its -wal and -shm files as this user, which ` +
      "can keep the owner from writing until they are removed. Run Ambo as the owner, or start the owner's program first.",
  );
}

function isInWalMode(path: string): boolean {
  const version = Buffer.alloc(1);
  try {
    const descriptor = openSync(path, "r");
    readSync(descriptor, version, 0, 1, WRITE_VERSION_AT);
    closeSync(descriptor);
  } catch {
    // Opening it as a database reports the cause.
  }
  return version[0] === 2;
}
