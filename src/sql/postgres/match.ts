import { type SQL, sql } from "drizzle-orm";
import { escapeRegExp } from "../../common/text.js";
import type { Column } from "../../model/model.js";
import type { MatchMode } from "../../plan/filter.js";
import type { Bind, TextSearch } from "../compile/dialect.js";
import { rowAt } from "../compile/fragments.js";
import { caseClasses, roughLikePattern } from "../compile/text-patterns.js";
import { storageOf } from "./column-types.js";
import { textForm } from "./expressions.js";

function likePattern(mode: MatchMode): (text: string) => string {
  // In a Turkish locale, I and i are not one letter.
  return (text) => roughLikePattern(text, mode, "iI");
}

function regularExpression(mode: MatchMode): (text: string) => string {
  return (text) =>
    (mode === "startsWith" ? "^" : "") + caseClasses(text, escapeRegExp) + (mode === "endsWith" ? "$" : "");
}

/** What patterns are tried on, and so what a trigram index must hold. */
export function searchedText(column: Column, ref: SQL): SQL {
  const text = textForm(column, ref);
  return storageOf(column).looseCollation ? sql`${text} collate "C"` : text;
}

/**
 * `ilike` folds as the locale does, so it only sifts; a regular expression with each letter's cases then
 * decides. Without the sieve, a long filter would compile its expressions anew for every row.
 */
export function matchSql({ alias, column, mode }: TextSearch, text: Bind<string>): SQL {
  const searched = searchedText(column, rowAt(alias)(column));
  return sql`(${searched} ilike ${text(likePattern(mode))} and ${searched} ~ ${text(regularExpression(mode))})`;
}
