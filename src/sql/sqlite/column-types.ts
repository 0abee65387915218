import type { DeclaredType } from "../../model/catalogue.js";
import type { ScalarKind, Storage } from "../../model/model.js";

// SQLite takes any words as a column's type. The first pattern that matches wins.
const TYPES: readonly [RegExp, DeclaredType][] = [
  [/^BOOL(EAN)?\b/, { kind: "boolean" }],
  [/DATETIME|TIMESTAMP/, { kind: "datetime" }],
  [/^DATE\b/, { kind: "date" }],
  [/^JSON/, { kind: "json" }],
  [/\b(TINY|SMALL|MEDIUM|BIG|U)?INT(EGER)?\d*\b/, { kind: "bigint" }],
  [/CHAR|CLOB|TEXT/, { kind: "string" }],
  [/BLOB|BINARY|BYTEA/, { kind: "bytes" }],
  [/REAL|FLOA|DOUB/, { kind: "float" }],
  [/^(NUMERIC|DECIMAL|DEC|NUMBER|(SMALL)?MONEY)\b/, { kind: "decimal" }],
];

export function typeOfDeclaration(declaration: string): DeclaredType {
  const words = declaration.toUpperCase();
  return TYPES.find(([pattern]) => pattern.test(words))?.[1] ?? { kind: "string", dynamic: true };
}

/** The storage of an expression. Nothing says how it will spell a date. */
export function storageFor(kind: ScalarKind | "string"): Storage {
  const isDate = kind === "date" || kind === "datetime";
  return {
    engineType: kind === "string" ? "text" : kind,
    computed: true,
    ...(isDate && { dateFormat: { kind: "mixed" } }),
  };
}
