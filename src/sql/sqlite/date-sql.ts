import { type SQL, sql } from "drizzle-orm";
import type { Column } from "../../model/model.js";
import { textLiteral } from "../compile/fragments.js";
import type { Query } from "../compile/query.js";
import { type DateColumn, dateColumns, datesIn, isTidyTest } from "./date-columns.js";
import type { DateWatch } from "./date-watch.js";
import { needsNormalising } from "./dates.js";
import { render } from "./render.js";
import { MISFITS, STRAYS, TEXT_RANGE, TIDY } from "./stray-dates.js";

// A statement compares and sorts dates as they are stored, so that an index serves, and marks each such place with
// comments. Whether that is right depends on what the column holds when it runs, so the connection decides then, and
// rewrites the marked places of a column that is not tidy.

export interface BoundQuery {
  readonly query: Query;
  readonly params: readonly unknown[];
}

interface MarkedQuery {
  readonly columns: readonly DateColumn[];
  /** By the columns' oddness. `places` says which of the original's parameters each of its own is. */
  readonly variants: Map<string, { query: Query; places: number[] }>;
}

const OPENING = /\/\*date (\d+)\*\//g;
/** A filter's closing mark with the comparison that follows it, any other comment, quoted text, or a parameter. */
const TOKEN = /(\/\*filter\*\/ [<>=]+ \+\?|\/\*.*?\*\/|--[^\n]*|'[^']*'|"[^"]*"|`[^`]*`|\[[^\]]*\]|\?)/s;
const UNMARKED: MarkedQuery = { columns: [], variants: new Map() };

const marked = new WeakMap<Query, MarkedQuery>();

export function markedDate({ storage }: Column, ref: SQL, use: "order" | "filter"): SQL {
  return sql`${sql.raw(`/*date ${datesIn(storage).id}*/`)}${ref}${sql.raw(`/*${use}*/`)}`;
}

/**
 * The statement to run in place of `query`, given what its date columns hold now. A write takes no chance with a range,
 * since the watch sees neither its transaction's rows nor, at once, every change to a large table.
 */
export function withDatesAsStored(
  query: Query,
  params: readonly unknown[],
  watch: DateWatch,
  write: boolean,
): BoundQuery {
  const { columns, variants } = marksOf(query);
  if (columns.length === 0) return { query, params };
  const oddness = columns.map((column) => (needsNormalising(column.format) ? STRAYS : watch.oddnessOf(column)));
  if (!write && oddness.every((it) => it === TIDY)) return { query, params };
  const key = `${write} ${oddness}`;
  let variant = variants.get(key);
  if (!variant) {
    const { sql: text, params: places } = render(
      rewritten(query.text, (column) => oddness[columns.indexOf(column)] ?? TIDY, write),
    );
    variant = { query: { ...query, text }, places: places as number[] };
    variants.set(key, variant);
  }
  return { query: variant.query, params: variant.places.map((place) => params[place]) };
}

function marksOf(query: Query): MarkedQuery {
  let marks = marked.get(query);
  if (!marks) {
    const ids = new Set(Array.from(query.text.matchAll(OPENING), ([, id]) => Number(id)));
    marks =
      ids.size === 0 ? UNMARKED : { columns: [...ids].flatMap((id) => dateColumns[id] ?? []), variants: new Map() };
    marked.set(query, marks);
  }
  return marks;
}

/** Each parameter of the result is the place of the original's that it stands for. */
function rewritten(text: string, oddnessOf: (column: DateColumn) => number, write: boolean): SQL {
  const open: { column: DateColumn; outer: SQL[] }[] = [];
  let pieces: SQL[] = [];
  let places = 0;
  const nextParameter = (): SQL => sql`${sql.param(places++)}`;
  for (const token of text.split(TOKEN)) {
    const [, id, use, sign] = /^\/\*(?:date (\d+)|(order|filter))\*\/(?: ([<>=]+))?/.exec(token) ?? [];
    if (id) {
      open.push({ column: dateColumns[Number(id)] as DateColumn, outer: pieces });
      pieces = [];
    } else if (use) {
      const { column, outer } = open.pop() as (typeof open)[number];
      const [ref, oddness] = [sql.join(pieces), oddnessOf(column)];
      pieces = outer;
      if (use === "order") pieces.push(oddness < STRAYS ? ref : sql`coalesce(${normalised(column, ref)}, ${ref})`);
      else if (!sign) pieces.push(oddness < MISFITS ? ref : normalised(column, ref));
      else if (oddness >= MISFITS || (write && sign !== "=")) pieces.push(compared(column, ref, sign, nextParameter()));
      else pieces.push(sql`${ref} ${sql.raw(sign)} +${nextParameter()}`);
    } else {
      pieces.push(token === "?" ? nextParameter() : sql.raw(token));
    }
  }
  return sql.join(pieces);
}

/** Null for a misfit. */
function normalised(column: DateColumn, ref: SQL): SQL {
  return sql`iif(${ref} ${sql.raw(isTidyTest(column))}, ${ref}, ambo_instant(${sql.raw(String(column.reading))}, ${ref}))`;
}

/** An index proposes a range of numbers and one of text, which in any zone is within a day of its instant. */
function compared(column: DateColumn, ref: SQL, sign: string, operand: SQL): SQL {
  const [hasFloor, hasCeiling] = [!sign.startsWith("<"), !sign.startsWith(">")];
  const isUnix = column.format.kind.startsWith("unix");
  const day = (days: number): SQL =>
    sql`ambo_day(${sql.raw(String(column.reading))}, ${operand}, ${sql.raw(String(days))})`;
  const within = (least: SQL, most: SQL): SQL => sql`${ref} between ${least} and ${most}`;
  const numbers = within(
    isUnix && hasFloor ? sql`+${operand}` : sql`-9e999`,
    isUnix && hasCeiling ? sql`+${operand}` : sql`9e999`,
  );
  const texts = within(
    hasFloor ? day(-1) : textLiteral(TEXT_RANGE[0]),
    hasCeiling ? day(2) : textLiteral(TEXT_RANGE[1]),
  );
  return sql`((${numbers} or ${texts}) and ${normalised(column, ref)} ${sql.raw(sign)} +${operand})`;
}
