import { AmboError } from "../../errors.js";
import { type BrokenConstraint, ConstraintFailure } from "../database.js";

const CONSTRAINT_KINDS: Record<string, BrokenConstraint["kind"]> = {
  SQLITE_CONSTRAINT_PRIMARYKEY: "unique",
  SQLITE_CONSTRAINT_UNIQUE: "unique",
  SQLITE_CONSTRAINT_ROWID: "unique",
  SQLITE_CONSTRAINT_NOTNULL: "notNull",
  SQLITE_CONSTRAINT_FOREIGNKEY: "foreignKey",
};

export function codeOf(error: unknown): string {
  const code = (error as { code?: unknown } | undefined)?.code;
  return typeof code === "string" ? code : "";
}

export function isBusy(error: unknown): boolean {
  return codeOf(error).startsWith("SQLITE_BUSY");
}

/** The error that a driver's error stands for, or the error itself where the client is owed no more than `INTERNAL`. */
export function translateError(error: unknown, tableNames: readonly string[]): unknown {
  const code = codeOf(error);
  if (!code.startsWith("SQLITE_")) return error;
  const { message } = error as Error;
  if (code.startsWith("SQLITE_CONSTRAINT"))
    return new ConstraintFailure(brokenConstraint(code, message, tableNames), error);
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

/** SQLite names the culprit only in its message, as in `UNIQUE constraint failed: t.a, t.b`. */
function brokenConstraint(code: string, message: string, tableNames: readonly string[]): BrokenConstraint {
  // `on delete restrict` is raised as if by a trigger.
  const kind = CONSTRAINT_KINDS[code] ?? (message.startsWith("FOREIGN KEY") ? "foreignKey" : "check");
  const detail = /constraint failed: (.*)$/s.exec(message)?.[1];
  const table = tableNames.filter((name) => detail?.startsWith(`${name}.`)).sort((a, b) => b.length - a.length)[0];
  if (kind === "check" || detail === undefined || table === undefined) return { kind, columns: [], constraint: detail };
  return { kind, table: { name: table }, columns: detail.slice(table.length + 1).split(`, ${table}.`) };
}
