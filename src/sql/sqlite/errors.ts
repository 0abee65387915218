import { AmboError, messageOf, SetupError } from "../../common/errors.js";

/** By the start of SQLite's code. The first that matches wins. */
const FILE_FAULTS: readonly [code: string, message: string][] = [
  ["SQLITE_BUSY", "Another program holds the database locked. Try again shortly."],
  ["SQLITE_FULL", "The disk that holds the database, or its temporary files, is full. Free some space."],
  [
    "SQLITE_READONLY_ROLLBACK",
    "A program stopped in the middle of a write, and left a -journal file beside the database, which Ambo may only read. " +
      "Read the database once with a program that may write it, such as sqlite3, to undo that write. Do not delete the journal.",
  ],
  [
    "SQLITE_READONLY_DIRECTORY",
    "SQLite must create files beside the database, and may not write its folder. Allow that, or move the database.",
  ],
  ["SQLITE_READONLY_", "The database's -wal and -shm files cannot be used. Check who may write them and their folder."],
  [
    "SQLITE_CANTOPEN",
    "The database file, or its -wal or -shm file, cannot be opened. Check who may use them and their folder.",
  ],
  ["SQLITE_CORRUPT", "The database file is damaged. Run pragma integrity_check on it, and restore a backup."],
  ["SQLITE_NOTADB", "The file is no longer a SQLite database. Restore a backup."],
  ["SQLITE_IOERR", "The disk failed to read or write the database. Check it for free space, quotas and faults."],
];

export function codeOf(error: unknown): string {
  const code = (error as { code?: unknown } | undefined)?.code;
  return typeof code === "string" ? code : "";
}

export function isBusy(error: unknown): boolean {
  return codeOf(error).startsWith("SQLITE_BUSY");
}

/** The `UNAVAILABLE` for a fault of the file or its disk, which no statement is to blame for. */
export function fileFault(error: unknown): AmboError | undefined {
  const code = codeOf(error);
  const message = FILE_FAULTS.find(([start]) => code.startsWith(start))?.[1];
  return message === undefined ? undefined : new AmboError("UNAVAILABLE", message, { cause: error });
}

export function unwritableError(cause: unknown): AmboError {
  const message = "The gateway may not write the database file, or its -wal or -shm file. Check who owns them.";
  return new AmboError("UNAVAILABLE", message, { cause });
}

export function replacedError(): AmboError {
  return new AmboError("UNAVAILABLE", "The database file was replaced or removed during the request. Try again.");
}

/** The error that a driver's error stands for, or the error itself where the client is owed no more than `INTERNAL`. */
export function translateError(error: unknown): unknown {
  if (!codeOf(error).startsWith("SQLITE_")) return error;
  const { message } = error as Error;
  if (
    /Expression tree is too large|Recursion limit|too many (SQL variables|columns|terms)|tables in a join/.test(message)
  ) {
    return new AmboError("LIMIT_EXCEEDED", "The request is more than SQLite takes in one statement. Simplify it.", {
      cause: error,
    });
  }
  if (message === "integer overflow") {
    return new AmboError("BAD_INPUT", "A sum does not fit 64 bits. Narrow the filter, or ask for avg.", {
      cause: error,
    });
  }
  return fileFault(error) ?? error;
}

/** Runs a step of start-up or of a reload, and words what SQLite says of the file for the operator. */
export function atStartUp<T>(path: string, step: () => T): T {
  try {
    return step();
  } catch (error) {
    if (/Could not locate the bindings file|NODE_MODULE_VERSION/.test(messageOf(error))) {
      throw new SetupError(
        "The SQLite driver cannot be loaded: it was not built for this version of Node. Run: npm rebuild better-sqlite3",
      );
    }
    if (!codeOf(error).startsWith("SQLITE_")) throw error;
    if (codeOf(error) === "SQLITE_NOTADB") throw new SetupError(`${path} is not a SQLite database, or is encrypted.`);
    if (isBusy(error)) throw new SetupError(`Another program holds ${path} locked.`);
    throw new SetupError(`${path} cannot be opened: ${messageOf(error)}. ${fileFault(error)?.message ?? ""}`.trim());
  }
}
