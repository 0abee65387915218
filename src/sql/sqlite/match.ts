import { type SQL, sql } from "drizzle-orm";
import type { Column } from "../../model/model.js";
import type { MatchMode } from "../../plan/filter.js";
import type { Bind, TextSearch } from "../compile/dialect.js";
import { commaList, numberedNames, rowAt, tuple } from "../compile/fragments.js";
import { anchored, caseClasses, caseVariants, roughLikePattern } from "../compile/text-patterns.js";
import { readySearchIndex, type SearchIndex } from "./search-index.js";

/** More would narrow the candidates little, and each costs a walk through the index. */
const MOST_TRIGRAMS = 8;
/** Text in more rows than this fills a page sooner by a scan, which can stop, than by listing them all. */
const MOST_CANDIDATES = 5_000;

function likePattern(mode: MatchMode): (text: string) => string {
  return (text) => roughLikePattern(text, mode);
}

function globPattern(mode: MatchMode): (text: string) => string {
  const literal = (character: string): string => ("*?[".includes(character) ? `[${character}]` : character);
  return (text) => anchored(caseClasses(text, literal), mode, "*");
}

/** An FTS5 query for trigrams spread over the text. FTS5 folds by an old Unicode, so beyond ASCII each case is spelled out. */
function trigramQuery(text: string): string {
  const spellings = [...text].map((character) => (character < "\x80" ? [character] : caseVariants(character)));
  const last = spellings.length - 3;
  const count = Math.min(MOST_TRIGRAMS, last + 1);
  const trigrams = Array.from({ length: count }, (_, nth) => {
    const start = count === 1 ? 0 : Math.round((nth * last) / (count - 1));
    const cases = spellings
      .slice(start, start + 3)
      .reduce((heads, tails) => heads.flatMap((head) => tails.map((tail) => head + tail)));
    return `(${cases.map((trigram) => `"${trigram.replaceAll('"', '""')}"`).join(" OR ")})`;
  });
  return trigrams.join(" AND ");
}

function candidates(index: SearchIndex, text: Bind<string>): SQL {
  const table = sql.raw(index.table);
  return sql`select rowid from ${table} where ${table} match ${text(trigramQuery)}`;
}

export function isRareText(column: Column, text: Bind<string>): SQL | undefined {
  const index = readySearchIndex(column);
  return index && sql`(${candidates(index, text)} limit 1 offset ${sql.raw(String(MOST_CANDIDATES))}) is null`;
}

/** `like` is quick but folds only ASCII, so it sifts; `glob` with each letter's cases then decides. */
export function matchSql({ entity, alias, column, mode, indexed }: TextSearch, text: Bind<string>): SQL {
  const row = rowAt(alias);
  const matches = sql`${row(column)} like +${text(likePattern(mode))} escape '\\' and ${row(column)} glob +${text(globPattern(mode))}`;
  const index = indexed ? readySearchIndex(column) : undefined;
  if (!index) return sql`(${matches})`;
  const ids = candidates(index, text);
  const keys = index.keyTable
    ? sql`select ${commaList(numberedNames("k", entity.key.length))} from ${sql.raw(index.keyTable)} where id in (${ids})`
    : ids;
  return sql`(${tuple(entity.key.map(row))} in (${keys} union all ${sql.raw(index.keysOnceStale)}) and ${matches})`;
}
