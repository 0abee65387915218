import { type SQL, sql } from "drizzle-orm";
import type { Column } from "../../model/model.js";
import { orderTag, tokenPrefix } from "../../plan/cursor.js";
import { EVERYTHING } from "../../plan/filter.js";
import { type Field, type ListOutput, type Read, type RowOutput, rowLeavesOf } from "../../plan/plan.js";
import type { Operand } from "../../plan/shape.js";
import { Compilation, type Statement } from "../compile/compilation.js";
import type { Dialect } from "../compile/dialect.js";
import { conditionOf } from "../compile/filter-sql.js";
import {
  chain,
  commaList,
  numberedNames,
  type RowRef,
  rowAt,
  tableSql,
  textLiteral,
  whereClause,
} from "../compile/fragments.js";
import { linkCondition, type Parent } from "../compile/link-sql.js";
import { needsOf } from "./needs.js";
import { orderClause } from "./order-sql.js";
import { anyRowBehind, limitSql, orderedScan, pageQuery, scanConditions } from "./page-sql.js";

// SQLite adds up the heights of nested expressions against its limit of 1,000.
const DEEPEST_RELATION = 5;
// A page is one subquery, and engines allow it about 1,600 columns.
const MOST_COLUMNS = 1_000;

/** Fixed JSON text, or SQL that yields some. */
type Piece = string | SQL;

/**
 * Whether one statement can write the read's JSON as well as a statement per relation can. It seeks
 * for each parent, so it needs an index for each relation.
 */
export function canFuse(dialect: Dialect, read: Read, depth = 0): boolean {
  const { entity, order, page } = read;
  const needs = needsOf(read);
  const spelled = (columns: readonly Column[]): boolean =>
    columns.length > 0 && columns.every(dialect.spellsJsonExactly);
  if (depth > DEEPEST_RELATION || needs.aggregates.length > 0 || needs.shown.length > MOST_COLUMNS) return false;
  if (entity.key.length === 0 && (needs.cursors || page.fromEnd)) return false;
  if (needs.cursors && !spelled(order.map((term) => term.column))) return false;
  return rowLeavesOf(read).every((leaf) => {
    if (leaf.kind === "nodeId") return spelled(entity.key);
    if (leaf.kind === "column") return leaf.form !== "drizzle";
    return leaf.kind !== "related" || (leaf.relation.indexed && canFuse(dialect, leaf.read, depth + 1));
  });
}

/** One statement whose one value is the JSON of the whole read, related rows and all. */
export function compileFused(dialect: Dialect, read: Read, operands: readonly Operand[]): Statement {
  const compilation = new Compilation(dialect, operands);
  return compilation.finish(sql`select ${concatenated(readJson(compilation, read, undefined))}`);
}

/** Joining text is as fast as the engines' JSON functions, and has no limit on the width of a row. */
function concatenated(pieces: readonly Piece[]): SQL {
  const merged: Piece[] = [];
  for (const piece of pieces) {
    if (typeof piece === "string" && typeof merged.at(-1) === "string") merged[merged.length - 1] += piece;
    else merged.push(piece);
  }
  return chain(
    "||",
    merged.map((piece) => (typeof piece === "string" ? textLiteral(piece) : piece)),
  );
}

function objectJson<Output>(fields: readonly Field<Output>[], json: (output: Output) => Piece[]): Piece[] {
  return ["{", ...fields.flatMap(({ key, output }, at) => [`${at > 0 ? "," : ""}"${key}":`, ...json(output)]), "}"];
}

function booleanJson(condition: SQL): SQL {
  return sql`case when ${condition} then 'true' else 'false' end`;
}

/** A cursor or node id, as `encodeToken` makes it, in quotes. */
function tokenJson({ dialect }: Compilation, tag: string, values: readonly [Column, SQL][]): Piece[] {
  const pieces = values.flatMap(([column, ref]) => [",", dialect.json(column, ref, "canonical")]);
  return ['"', dialect.base64url(concatenated([tokenPrefix(tag), ...pieces, "]"])), '"'];
}

function rowJson(compilation: Compilation, read: Read, output: RowOutput, row: RowRef, cursor: () => Piece[]): Piece[] {
  switch (output.kind) {
    case "constant":
      return [JSON.stringify(output.value)];
    case "object":
      return objectJson(output.fields, (inner) => rowJson(compilation, read, inner, row, cursor));
    case "column":
      return [
        compilation.dialect.json(
          output.column,
          row(output.column),
          output.form === "drizzle" ? "canonical" : output.form,
        ),
      ];
    case "cursor":
      return cursor();
    case "nodeId": {
      const key = read.entity.key.map((column): [Column, SQL] => [column, row(column)]);
      return tokenJson(compilation, read.entity.name, key);
    }
    case "related":
      return readJson(compilation, output.read, {
        link: output.relation,
        values: output.relation.sourceColumns.map(row),
      });
  }
}

function readJson(compilation: Compilation, read: Read, parent: Parent | undefined): Piece[] {
  const { output } = read;
  if (output.kind === "row") {
    const scan = orderedScan(compilation, read, !parent);
    const json = concatenated(rowJson(compilation, read, output.each, rowAt(scan.alias), () => []));
    const where = whereClause(scanConditions(compilation, scan, read, parent));
    return [sql`coalesce((select ${json} from ${scan.from}${where}${orderClause(scan.keys)} limit 1), 'null')`];
  }
  const page = needsOf(read).rows ? fusedPage(compilation, read, parent) : undefined;
  const listJson = (part: ListOutput): Piece[] => {
    switch (part.kind) {
      case "constant":
        return [JSON.stringify(part.value)];
      case "object":
        return objectJson(part.fields, listJson);
      case "totalCount":
        return [totalJson(compilation, read, parent)];
      case read.page.fromEnd ? "hasNextPage" : "hasPreviousPage": {
        const behind = anyRowBehind(compilation, read, parent);
        return [behind ? booleanJson(behind) : String(read.page.offset > 0)];
      }
      default:
        return page?.json(part) ?? [];
    }
  };
  const pieces = listJson(output);
  return page ? [sql`(select ${concatenated(pieces)} from ${page.from})`] : pieces;
}

function totalJson(compilation: Compilation, read: Read, parent: Parent | undefined): SQL {
  const scan = { entity: read.entity, alias: compilation.alias(), whole: !parent };
  const where = whereClause([
    read.filter === EVERYTHING && !parent ? undefined : compilation.dialect.deadlineCheck,
    parent && linkCondition(compilation.dialect, parent, scan.alias),
    conditionOf(compilation, scan, read.filter),
  ]);
  return sql`(select cast(count(*) as text) from ${tableSql(read.entity.table)} ${scan.alias}${where})`;
}

/** A page as a subquery, and the aggregates over it that make each part of the read's output. */
function fusedPage(
  compilation: Compilation,
  read: Read,
  parent: Parent | undefined,
): { from: SQL; json: (part: ListOutput) => Piece[] } {
  const { entity, order, page } = read;
  const needs = needsOf(read);
  const columns = [...new Set([...needs.shown, ...needs.linking])];
  // Without row numbers, rows are aggregated in the order that the subquery yields them.
  const ranked = needs.more || page.fromEnd || needs.endCursors;
  const { query, scan } = pageQuery(compilation, read, {
    parent,
    oneMore: needs.more,
    withSortKeys: ranked,
    select: ({ alias, keys }) => {
      const selected = [...columns.map(rowAt(alias)), ...(needs.cursors ? keys.map((key) => key.ref) : [])];
      return selected.length > 0 ? selected : [sql`1`];
    },
  });
  const alias = compilation.alias();
  const at = (position: number): SQL => sql`${alias}.${sql.raw(`c${position}`)}`;
  const row: RowRef = (column) => at(columns.indexOf(column));
  const cursor = (): Piece[] => {
    const values = order.map(({ column, path }, position): [Column, SQL] => [
      path.length > 0 ? { ...column, nullable: true } : column,
      at(columns.length + position),
    ]);
    return tokenJson(compilation, orderTag(entity, order), values);
  };
  const size = (): SQL => limitSql(compilation, page, false);
  const cursorWhere = (condition: SQL): Piece[] => [
    sql`coalesce(max(${concatenated(cursor())}) filter (where ${alias}.n <= ${size()} and ${condition}), 'null')`,
  ];
  const json = (part: ListOutput): Piece[] => {
    if (part.kind === "rows") {
      const each = concatenated(rowJson(compilation, read, part.each, row, cursor));
      const rows = ranked
        ? sql`string_agg(${each}, ',' order by ${alias}.n${sql.raw(page.fromEnd ? " desc" : "")}) filter (where ${alias}.n <= ${size()})`
        : sql`string_agg(${each}, ',')`;
      return ["[", sql`coalesce(${rows}, '')`, "]"];
    }
    if (part.kind === (page.fromEnd ? "endCursor" : "startCursor")) return cursorWhere(sql`${alias}.n = 1`);
    if (part.kind === "startCursor" || part.kind === "endCursor") {
      return cursorWhere(sql`${alias}.n in (${size()}, ${alias}.fetched)`);
    }
    return [booleanJson(sql`count(*) > ${size()}`)];
  };
  if (!ranked) return { from: sql`(${query}) ${alias}`, json };
  const window = orderClause(scan.keys, numberedNames("o", scan.keys.length));
  const ranks = [
    sql`row_number() over (${window}) as n`,
    ...(needs.endCursors ? [sql`count(*) over () as fetched`] : []),
  ];
  return { from: sql`(select *, ${commaList(ranks)} from (${query}) ${compilation.alias()}) ${alias}`, json };
}
