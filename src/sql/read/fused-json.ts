import { type SQL, sql } from "drizzle-orm";
import type { Column } from "../../model/model.js";
import { orderTag, tokenPrefix } from "../../plan/cursor.js";
import { type Aggregate, hasHoles, type ListOutput, leavesOf, type Read, type RowOutput } from "../../plan/plan.js";
import type { Bindings, Compilation } from "../compile/compilation.js";
import { MISFIT_MARK } from "../compile/dialect.js";
import { chain, type RowRef, rowAt, textLiteral, whereClause } from "../compile/fragments.js";
import type { Parent } from "../compile/link-sql.js";
import { hasFixedLength } from "./extent.js";
import { booleanJson, concatenated, type Piece } from "./json-pieces.js";
import { isSameAggregate, needsOf } from "./needs.js";
import { orderClause } from "./order-sql.js";
import { anyRowBehind, anyRowBeyond, limitSql, orderedScan, pageQuery, scanConditions } from "./page-sql.js";
import { objectJson, PART_END } from "./parts.js";
import { figuresQuery } from "./summary-sql.js";
import { endToken, TOKEN_CLOSING, TOKEN_OPENING } from "./tokens.js";

/** A row's columns, and the values that it is sorted by. */
interface Row {
  readonly column: RowRef;
  readonly sortValues: readonly (readonly [Column, SQL])[];
}

/** The JSON of a read, for one parent or for the whole table. */
export function readJson(compilation: Compilation, read: Read, parent: Parent | undefined): Piece[] {
  const { output } = read;
  if (output.kind === "row") {
    const scan = orderedScan(compilation, read, parent?.link);
    const json = boundedRowJson(compilation, read, output.each, { column: rowAt(scan.alias), sortValues: [] });
    const where = whereClause(scanConditions(compilation, scan, read, parent));
    return [
      sql`coalesce((select ${json} from ${scan.from}${where}${orderClause(scan.keys)} limit 1), ${textLiteral(hasHoles(output) ? PART_END : "null")})`,
    ];
  }

  const needs = needsOf(read);
  const page = needs.rows ? pageJson(compilation, read, parent) : undefined;
  const figures = needs.aggregates.length > 0 ? compilation.alias() : undefined;
  const figureJson = (aggregate: Aggregate): SQL => {
    const ref = sql`${figures}.${sql.raw(`s${1 + needs.aggregates.findIndex((it) => isSameAggregate(it, aggregate))}`)}`;
    const column = compilation.dialect.figureColumn(aggregate);
    return unlessOversized(compilation, [[column, ref]], compilation.dialect.json(column, ref, aggregate.form));
  };
  const listJson = (part: ListOutput): Piece[] => {
    switch (part.kind) {
      case "constant":
        return [JSON.stringify(part.value)];
      case "object":
        return objectJson(part.fields, listJson);
      case "totalCount":
        return [
          sql`cast(${figures ? sql`${figures}.s0` : sql`(${figuresQuery(compilation, read, [], parent)})`} as text)`,
        ];
      case "aggregate":
        return [figureJson(part)];
      case read.page.fromEnd ? "hasNextPage" : "hasPreviousPage": {
        const behind = anyRowBehind(compilation, read, parent);
        return [behind ? booleanJson(behind) : String(read.page.offset > 0)];
      }
      default:
        return page?.json(part) ?? [];
    }
  };
  const ofRows = listJson(output);
  const pieces = page ? [sql`(select ${concatenated(ofRows)} from ${page.from})`] : ofRows;
  if (!figures) return pieces;
  return [
    sql`(select ${concatenated(pieces)} from (${figuresQuery(compilation, read, needs.aggregates, parent)}) ${figures})`,
  ];
}

/** A page as a subquery, and the aggregates over it that make each part of the read's output. */
function pageJson(
  compilation: Compilation,
  read: Read,
  parent: Parent | undefined,
): { from: SQL; json: (part: ListOutput) => Piece[] } {
  const { entity, order, page } = read;
  const needs = needsOf(read);
  const columns = [...new Set([...needs.shown, ...needs.linking])];
  const beyond = needs.more ? anyRowBeyond(compilation, read, parent) : undefined;
  const oneMore = needs.more && !beyond;
  const { query, scan } = pageQuery(compilation, read, {
    parent,
    oneMore,
    withSortKeys: false,
    select: ({ alias, keys }) => {
      const selected = [...columns.map(rowAt(alias)), ...(needs.cursors ? keys.map((key) => key.ref) : [])];
      return selected.length > 0 ? selected : [sql`1`];
    },
  });

  const alias = compilation.alias();
  const at = (position: number): SQL => sql`${alias}.${sql.raw(`c${position}`)}`;
  const row: Row = {
    column: (column) => at(columns.indexOf(column)),
    sortValues: order.map(({ path }, position) => {
      const column = scan.keys[position]?.column as Column;
      return [path.length > 0 ? { ...column, nullable: true } : column, at(columns.length + position)];
    }),
  };
  const onPage = oneMore ? sql` filter (where ${alias}.n <= ${limitSql(compilation, page, false)})` : undefined;

  // Rows are numbered and aggregated in the order that the subquery yields them.
  const backwards = page.fromEnd ? sql` order by ${alias}.n desc` : undefined;
  const joined = (each: SQL, separator: string): SQL =>
    sql`string_agg(${each}, ${textLiteral(separator)}${backwards})${onPage}`;

  const json = (part: ListOutput): Piece[] => {
    if (part.kind === "rows") {
      const each = boundedRowJson(compilation, read, part.each, row);

      if (hasHoles(part)) return [sql`coalesce(${joined(each, "")}, '')`, PART_END];
      return ["[", sql`coalesce(${joined(each, ",")}, '')`, "]"];
    }
    if (part.kind === "startCursor" || part.kind === "endCursor") {
      const token = concatenated(tokenJson(compilation, orderTag(entity, order), row.sortValues));
      const bounded = unlessOversized(compilation, row.sortValues, token);
      return [endToken(part.kind === "startCursor" ? "first" : "last", (separator) => joined(bounded, separator))];
    }
    // The count also makes this an aggregate query, of one row, where nothing else in it does.
    const fetched = sql`count(*) ${sql.raw(beyond ? "=" : ">")} ${limitSql(compilation, page, false)}`;
    return [booleanJson(beyond ? sql`${fetched} and ${beyond}` : fetched)];
  };

  if (!oneMore && !page.fromEnd) return { from: sql`(${query}) ${alias}`, json };
  return {
    from: sql`(select *, row_number() over (rows unbounded preceding) as n from (${query}) ${compilation.alias()}) ${alias}`,
    json,
  };
}

const cellCap = (bindings: Bindings): number => bindings.cellCap ?? 0;

/** A value longer than its share of `limits.answerBytes` is marked, and so left to batched execution, which counts. */
function unlessOversized(compilation: Compilation, values: Iterable<readonly [Column, SQL]>, json: SQL): SQL {
  const { dialect } = compilation;
  const excesses = [...values]
    .filter(([column]) => !hasFixedLength(column))
    .map(([column, ref]) => sql`${dialect.sizeOf(column, ref)} > ${dialect.rowCount(compilation.bind(cellCap))}`);
  if (excesses.length === 0) return json;
  return sql`case when ${chain("or", excesses)} then ${textLiteral(MISFIT_MARK)} else ${json} end`;
}

function boundedRowJson(compilation: Compilation, read: Read, output: RowOutput, row: Row): SQL {
  const values = leavesOf(output).flatMap((leaf) => {
    if (leaf.kind === "cursor") return row.sortValues;
    const columns = leaf.kind === "column" ? [leaf.column] : leaf.kind === "nodeId" ? read.entity.key : [];
    return columns.map((column) => [column, row.column(column)] as const);
  });
  return unlessOversized(compilation, new Map(values), concatenated(rowJson(compilation, read, output, row)));
}

function rowJson(compilation: Compilation, read: Read, output: RowOutput, row: Row): Piece[] {
  const { entity, order } = read;
  switch (output.kind) {
    case "constant":
      return [JSON.stringify(output.value)];
    case "object":
      return objectJson(output.fields, (inner) => rowJson(compilation, read, inner, row));
    case "column": {
      const { column, form } = output;
      return [compilation.dialect.json(column, row.column(column), form === "drizzle" ? "canonical" : form)];
    }
    case "hole":
      return [];
    case "cursor":
      return [TOKEN_OPENING, ...tokenJson(compilation, orderTag(entity, order), row.sortValues), TOKEN_CLOSING];
    case "nodeId": {
      const key = entity.key.map((column) => [column, row.column(column)] as const);
      return [TOKEN_OPENING, ...tokenJson(compilation, entity.name, key), TOKEN_CLOSING];
    }
    case "related": {
      const { relation } = output;
      return readJson(compilation, output.read, { link: relation, values: relation.sourceColumns.map(row.column) });
    }
  }
}

/** What `encodeToken` encodes. */
function tokenJson({ dialect }: Compilation, tag: string, values: Row["sortValues"]): Piece[] {
  return [tokenPrefix(tag), ...values.flatMap(([column, ref]) => [",", dialect.json(column, ref, "canonical")]), "]"];
}
