import { type SQL, sql } from "drizzle-orm";
import { type Column, isDynamic, type Link } from "../../model/model.js";
import type { Read } from "../../plan/plan.js";
import type { Operand } from "../../plan/shape.js";
import { Compilation, type Statement } from "../compile/compilation.js";
import type { Dialect } from "../compile/dialect.js";
import { commaList, numberedNames, rowAt } from "../compile/fragments.js";
import { type Needs, needsOf } from "./needs.js";
import { orderClause } from "./order-sql.js";
import { pageQuery, type Select } from "./page-sql.js";
import { eachParent, pagesOfParents, withParents } from "./parents-sql.js";
import { summaryQuery } from "./summary-sql.js";

/** Where each thing stands in the rows of a batched statement. */
export interface Layout {
  /** The index of the parent's key. Undefined for a read with no parents. */
  readonly parent: number | undefined;
  readonly shown: ReadonlyMap<Column, number>;
  /** The values as they are stored, of the key and of the columns that lead to related rows. */
  readonly exact: ReadonlyMap<Column, number>;
  /** The first of the sort values, one for each order term. */
  readonly sortValues: number;
  /** The first of a summary row's values, which in any other row are NULL. Undefined where there is no summary. */
  readonly summary: number | undefined;
}

export interface BatchedStatement extends Statement {
  readonly layout: Layout;
  readonly needs: Needs;
}

/**
 * The one statement for a read: its page and its summary, for every parent at once when there is a
 * `link`. Related rows are left to statements of their own.
 */
export function compileBatched(
  dialect: Dialect,
  read: Read,
  operands: readonly Operand[],
  link: Link | undefined,
): BatchedStatement {
  const compilation = new Compilation(dialect, operands);
  const needs = needsOf(read);
  const parent = link && eachParent(link);
  const lead = parent ? [sql.raw("i")] : [];
  const { select, width, ...positions } = planColumns(dialect, read, needs, lead.length);
  const summary = summaryQuery(compilation, read, needs, parent);
  const names = [...lead, ...numberedNames("c", width)];
  const page = { parent, oneMore: needs.more, select };

  let query: SQL;
  let summaryAt: number | undefined;
  if (!needs.rows) {
    query = summary?.query([]) ?? sql`select 1 where ${dialect.false}`;
    summaryAt = summary && lead.length;
  } else if (!parent && !summary) {
    query = pageQuery(compilation, read, { ...page, withSortKeys: false }).query;
  } else {
    const { query: rows, scan } = parent
      ? pagesOfParents(compilation, read, { ...page, parent })
      : pageQuery(compilation, read, { ...page, withSortKeys: true });
    const sortNames = numberedNames("o", scan.keys.length);
    const from = sql`from (${rows}) ${compilation.alias()}`;
    const order = orderClause(scan.keys, sortNames);
    query = sql`select ${commaList(names)} ${from}${order}`;
    if (summary) {
      const padded = commaList([...names, ...sortNames, ...nulls(summary.width)]);
      query = sql`select ${padded} ${from} union all ${summary.query(nulls(width + sortNames.length))}${order}`;
      summaryAt = names.length + sortNames.length;
    }
  }
  const layout = { ...positions, parent: parent && 0, summary: summaryAt };
  return { ...compilation.finish(link ? withParents(compilation, link, query) : query), layout, needs };
}

function nulls(count: number): SQL[] {
  return Array.from({ length: count }, () => sql`null`);
}

/** The key is always read, so that an error can name the row. */
function planColumns(
  dialect: Dialect,
  { entity, order }: Read,
  needs: Needs,
  start: number,
): Pick<Layout, "shown" | "exact" | "sortValues"> & { select: Select; width: number } {
  const selected: [column: Column, exact: boolean][] = [];
  const place = (column: Column, exact: boolean): [Column, number] => {
    const known = selected.findIndex(([it, wasExact]) => it === column && (wasExact === exact || !isDynamic(column)));
    return [column, start + (known >= 0 ? known : selected.push([column, exact]) - 1)];
  };
  const shown = new Map(needs.shown.map((column) => place(column, false)));
  const exact = new Map([...entity.key, ...needs.linking].map((column) => place(column, true)));
  const sortValueCount = needs.cursors && entity.key.length > 0 ? order.length : 0;
  const select: Select = ({ alias, keys }) => {
    const columns = [
      ...selected.map(([column, isExact]) => dialect.select(column, rowAt(alias)(column), isExact)),
      ...order
        .slice(0, sortValueCount)
        .map(({ column }, at) => dialect.select(keys[at]?.column ?? column, keys[at]?.ref as SQL, true)),
    ];
    return columns.length > 0 ? columns : [sql`1`];
  };
  const sortValues = start + selected.length;
  return { shown, exact, sortValues, select, width: Math.max(1, selected.length + sortValueCount) };
}
