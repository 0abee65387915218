import { AmboError } from "../../common/errors.js";

export function codeOf(error: unknown): string {
  const code = (error as { code?: unknown } | undefined)?.code;
  return typeof code === "string" ? code : "";
}

export function isBusy(error: unknown): boolean {
  return codeOf(error).startsWith("SQLITE_BUSY");
}

/** The error that a driver's error stands for, or the error itself where the client is owed no more than `INTERNAL`. */
export function translateError(error: unknown): unknown {
  const code = codeOf(error);
  if (!code.startsWith("SQLITE_")) return error;
  const { message } = error as Error;
  if (isBusy(error)) {
    return new AmboError("UNAVAILABLE", "Another program holds the database locked. Try again shortly.", {
      cause: error,
    });
  }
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
  return error;
}
