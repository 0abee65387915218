import type { Database } from "better-sqlite3";
import type { Query } from "../compile/query.js";
import type { BrokenConstraint } from "../driver/database.js";
import { codeOf } from "./errors.js";

// SQLite says little of a broken constraint, and only in its message. The rest is looked up.

const KINDS: Record<string, BrokenConstraint["kind"]> = {
  SQLITE_CONSTRAINT_PRIMARYKEY: "unique",
  SQLITE_CONSTRAINT_UNIQUE: "unique",
  SQLITE_CONSTRAINT_ROWID: "unique",
  SQLITE_CONSTRAINT_NOTNULL: "notNull",
  SQLITE_CONSTRAINT_FOREIGNKEY: "foreignKey",
};

/** Takes a child table, its parent and a column of the key between them. Gives `on update`, then `on delete`. */
export const FOREIGN_KEY_ACTIONS: Query = {
  text: `select on_update, on_delete from pragma_foreign_key_list(?)
    where "table" = ? collate nocase and "from" = ? collate nocase`,
};

/** A string, a quoted name, a word or one other character. */
const TOKEN = /'(?:[^']|'')*'|"(?:[^"]|"")*"|`[^`]*`|\[[^\]]*\]|[\p{L}\p{N}_$]+|\S/gu;

export function isConstraint(error: unknown): error is Error {
  return codeOf(error).startsWith("SQLITE_CONSTRAINT");
}

/** Reads messages such as `UNIQUE constraint failed: t.a, t.b`. */
export function brokenConstraint(database: Database, error: Error, tableNames: readonly string[]): BrokenConstraint {
  // `on delete restrict` is raised as if by a trigger.
  const kind = KINDS[codeOf(error)] ?? (error.message.startsWith("FOREIGN KEY") ? "foreignKey" : "check");
  if (kind === "check" && codeOf(error) === "SQLITE_CONSTRAINT_TRIGGER") {
    return { kind, columns: [], raised: { message: error.message } };
  }
  const detail = /^[A-Z ]+ constraint failed: (.*)$/s.exec(error.message)?.[1];
  if (detail === undefined) return { kind, columns: [] };
  const [table] = tableNames.filter((name) => detail.startsWith(`${name}.`)).sort((a, b) => b.length - a.length);
  if (kind !== "check" && table !== undefined)
    return { kind, table: { name: table }, columns: detail.slice(table.length + 1).split(`, ${table}.`) };
  const constraint = /^index '(.*)'$/s.exec(detail)?.[1] ?? detail;
  return { kind, columns: [], constraint, ...definitionOf(database, constraint, kind === "check" ? "table" : "index") };
}

/** The table and columns of a check, given by its name or its text, or of an index on an expression. */
function definitionOf(database: Database, constraint: string, type: "table" | "index"): Partial<BrokenConstraint> {
  const owners = database
    .prepare<[string, string], { name: string; sql: string }>(
      "select tbl_name as name, sql from sqlite_schema where type = ? and instr(sql, ?)",
    )
    .all(type, constraint)
    .flatMap(({ name, sql }) => {
      const tokens = tokensOf(sql);
      const isNamed = (token: string, at: number): boolean =>
        token === constraint && (type === "index" || tokens[at - 1]?.toLowerCase() === "constraint");
      const at = tokens.findIndex(isNamed);
      if (at >= 0) return { name, words: parenthesised(tokens.slice(at)) };
      return type === "table" && !/^\w+$/.test(constraint) ? { name, words: tokensOf(constraint) } : [];
    });
  const [owner, another] = owners;
  if (!owner || another) return {};
  const words = new Set(owner.words.map((word) => word.toLowerCase()));
  const columns = database.prepare<[string], string>("select name from pragma_table_xinfo(?)").pluck().all(owner.name);
  return { table: { name: owner.name }, columns: columns.filter((column) => words.has(column.toLowerCase())) };
}

function tokensOf(sql: string): string[] {
  return (sql.match(TOKEN) ?? []).map((token) => (/^["`[]/.test(token) ? token.slice(1, -1) : token));
}

/** The tokens inside the first pair of parentheses. */
function parenthesised(tokens: readonly string[]): string[] {
  const inside = tokens.slice(tokens.indexOf("(") + 1);
  let depth = 1;
  const end = inside.findIndex((token) => {
    depth += Number(token === "(") - Number(token === ")");
    return depth === 0;
  });
  return inside.slice(0, end);
}

/** The foreign key that made a commit fail. The transaction is still open then. */
export function brokenDeferredKey(database: Database): BrokenConstraint | undefined {
  const parts = database
    .prepare<[], { name: string; column: string }>(
      `select broken."table" as name, part."from" as "column"
      from (
        select c."table", c.fkid from sqlite_schema s, pragma_foreign_key_check(s.name) c
        where s.type = 'table' and s.sql like '%deferred%' limit 1
      ) broken, pragma_foreign_key_list(broken."table") part
      where part.id = broken.fkid`,
    )
    .all();
  return parts[0] && { kind: "foreignKey", table: { name: parts[0].name }, columns: parts.map((part) => part.column) };
}
