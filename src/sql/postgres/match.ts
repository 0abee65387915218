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
  return (text) => roughLikePattern(text, mode);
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
 * A regular expression with each letter's cases decides, the same in every locale, and a trigram index can serve it.
 * An `ilike` that folds only ASCII sifts first: it is faster, and without it a long filter would compile its
 * expressions anew for every row. The `case` hides it from the planner, which would otherwise count the text's
 * rarity twice, and list every match of a common word where a scan could stop at the first page.
 */
export function matchSql(
  { alias, row = rowAt(alias), column, mode }: Pick<TextSearch, "alias" | "row" | "column" | "mode">,
  text: Bind<string>,
): SQL {
  const ref = row(column);
  const sifted = sql`case when ${textForm(column, ref)} collate "C" ilike ${text(likePattern(mode))} then 1 end is not null`;
  return sql`(${sifted} and ${searchedText(column, ref)} ~ ${text(regularExpression(mode))})`;
}
