import { type SQL, sql } from "drizzle-orm";
import type { Column } from "../../model/model.js";
import type { MatchMode } from "../../plan/filter.js";
import type { Bind, TextSearch } from "../compile/dialect.js";
import { commaList, numberedNames, rowAt, tuple } from "../compile/fragments.js";
import { anchored, caseClasses, caseVariants, likeLiteral, roughLikePattern } from "../compile/text-patterns.js";
import { readySearchIndex, type SearchIndex } from "./search-index.js";

/** More would narrow the candidates little, and each costs a walk through the index. */
const MOST_TRIGRAMS = 8;
/** Text in more rows than this fills a page sooner by a scan, which can stop, than by listing them all. */
const MOST_CANDIDATES = 5_000;
/** Text is sought in so many of a table's first rows, which is far cheaper than asking its index about common text. */
const SAMPLED_ROWS = 1_000;
/** How many of those it must be in for a scan to be quicker: one that stops at a full page, and one that reads on. */
const COMMON = { forPage: 10, forAll: 100 };

/** Matches every row of plain ASCII that the text does, so the Kelvin sign becomes a k. */
function asciiPattern(mode: MatchMode): (text: string) => string {
  return (text) => anchored(likeLiteral(text.replace(/\P{ASCII}/gu, asciiCase)), mode, "%");
}

function asciiCase(character: string): string {
  return caseVariants(character).find((it) => it < "\x80") ?? character;
}

/** It needs no `escape`, which would cost a little on every row. */
function roughPattern(mode: MatchMode): (text: string) => string {
  return (text) => roughLikePattern(text, mode, (character) => (character === "%" ? "_" : character));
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

export function isRareText(column: Column, text: Bind<string>, stopsEarly: boolean): SQL | undefined {
  const index = readySearchIndex(column);
  if (!index) return undefined;
  const has = (count: number, rows: SQL): SQL =>
    sql`(${rows} limit 1 offset ${sql.raw(String(count - 1))}) is not null`;
  const sample = sql.raw(`${index.texts} limit ${SAMPLED_ROWS}`);
  const sampled = sql`select 1 from (${sample}) where ${like(sql`text`, text(asciiPattern("contains")))}`;
  if (!stopsEarly) return sql`not (${has(COMMON.forAll, sampled)})`;
  return sql`not (${has(COMMON.forPage, sampled)} or ${has(MOST_CANDIDATES + 1, candidates(index, text))})`;
}

function like(ref: SQL, pattern: SQL): SQL {
  return sql`${ref} like +${pattern} escape '\\'`;
}

/**
 * `like` is quick but folds only ASCII, so a rough pattern sifts, and the text itself accepts most of what is left.
 * Only where a row has more than ASCII must the slower `glob`, with each letter's cases, decide.
 */
export function matchSql(search: TextSearch, text: Bind<string>): SQL {
  const { entity, alias, row = rowAt(alias), column, mode, indexed } = search;
  const ref = row(column);
  const byCases = sql`length(${ref}) <> octet_length(${ref}) and ${ref} glob +${text(globPattern(mode))}`;
  const matches = sql`${ref} like +${text(roughPattern(mode))} and (${like(ref, text(asciiPattern(mode)))} or ${byCases})`;
  const index = indexed ? readySearchIndex(column) : undefined;
  if (!index) return sql`(${matches})`;
  const ids = candidates(index, text);
  const keys = index.keyTable
    ? sql`select ${commaList(numberedNames("k", entity.key.length))} from ${sql.raw(index.keyTable)} where id in (${ids})`
    : ids;
  return sql`(${tuple(entity.key.map(row))} in (${keys} union all ${sql.raw(index.keysOnceStale)}) and ${matches})`;
}
