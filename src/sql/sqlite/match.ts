import { type SQL, sql } from "drizzle-orm";
import type { MatchMode } from "../../plan/filter.js";
import type { Bind, TextSearch } from "../dialect.js";
import { rowAt } from "../fragments.js";
import { anchored, caseClasses, roughLikePattern } from "../text-patterns.js";

function likePattern(mode: MatchMode): (text: string) => string {
  return (text) => roughLikePattern(text, mode);
}

function globPattern(mode: MatchMode): (text: string) => string {
  const literal = (character: string): string => ("*?[".includes(character) ? `[${character}]` : character);
  return (text) => anchored(caseClasses(text, literal), mode, "*");
}

/** `like` is quick but folds only ASCII, so it sifts; `glob` with each letter's cases then decides. */
export function matchSql({ alias, column, mode }: TextSearch, text: Bind<string>): SQL {
  const ref = rowAt(alias)(column);
  return sql`(${ref} like +${text(likePattern(mode))} escape '\\' and ${ref} glob +${text(globPattern(mode))})`;
}
