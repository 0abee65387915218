import { type SQL, sql } from "drizzle-orm";
import { EVERYTHING } from "../../plan/filter.js";
import type { Aggregate, Read } from "../../plan/plan.js";
import type { Compilation } from "../compile/compilation.js";
import { conditionOf, deadlineCheckOf, fromClause, type Scan } from "../compile/filter-sql.js";
import { commaList, numbered, whereClause } from "../compile/fragments.js";
import { linkCondition, type Parent } from "../compile/link-sql.js";
import { byIndexOrScan } from "./index-or-scan.js";
import { figureSql } from "./joins.js";
import { isSameAggregate, type Needs } from "./needs.js";
import { anyRowBehind } from "./page-sql.js";
import { PARENTS, scanForAll } from "./parents-sql.js";

/** Where a figure stands among a summary's values. `behind` is 1 where rows lie behind the page's cursor. */
export function summaryOffset({ aggregates }: Needs, figure: "total" | "behind" | Aggregate): number {
  if (typeof figure === "string") return figure === "total" ? 0 : 1;
  return 2 + aggregates.findIndex((other) => isSameAggregate(figure, other));
}

interface Summary {
  /** How many values it has. */
  readonly width: number;
  /** Selects `i` (with parents), the padding, then the values. */
  readonly query: (padding: readonly SQL[]) => SQL;
}

/** One row of figures for the read, or for each parent. Nothing where none is needed. */
export function summaryQuery(
  compilation: Compilation,
  read: Read,
  needs: Needs,
  parent: Parent | undefined,
): Summary | undefined {
  const behind = needs.behind ? anyRowBehind(compilation, read, parent) : undefined;
  const counts = needs.total || needs.aggregates.length > 0;
  if (!counts && !behind) return undefined;
  const from = counts ? fromFigures(compilation, read, needs, parent) : parent && sql` from ${PARENTS}`;
  const values = [
    counts ? sql`coalesce(g.s0, 0)` : sql`0`,
    behind ? sql`case when ${behind} then 1 else 0 end` : sql`0`,
    ...needs.aggregates.map((it, at) =>
      compilation.dialect.select(compilation.dialect.figureColumn(it), sql.raw(`g.s${at + 1}`), false),
    ),
  ];
  const lead = parent ? [sql`p.i`] : [];
  return {
    width: values.length,
    query: (padding) => sql`select ${commaList([...lead, ...padding, ...values])}${from}`,
  };
}

function figuresOf({ dialect }: Compilation, aggregates: readonly Aggregate[], alias: SQL): SQL[] {
  const values = aggregates.map((it) => figureSql(dialect, it, alias));
  return numbered("s", [sql`count(*)`, ...values]);
}

/** Selects the count as `s0` and the aggregates after it, of one parent's rows or of the whole table's. */
export function figuresQuery(
  compilation: Compilation,
  read: Read,
  aggregates: readonly Aggregate[],
  parent: Parent | undefined,
): SQL {
  const { dialect } = compilation;
  const scan = { entity: read.entity, alias: compilation.alias(), whole: !parent };
  // An engine counts a whole table from its index alone, which a deadline check would prevent.
  const isBareCount = read.filter === EVERYTHING && aggregates.length === 0 && !parent;
  const figures = commaList(figuresOf(compilation, aggregates, scan.alias));
  // The cheap check goes by row numbers, which one parent's few rows may all escape. So each parent is checked too.
  const eachParent = parent && dialect.deadlineCheck && sql` having ${dialect.deadlineCheck}`;
  const select = (way: Scan): SQL => {
    const where = whereClause([
      isBareCount ? undefined : deadlineCheckOf(compilation, { ...way, whole: true }),
      parent && linkCondition(dialect, parent, way.alias),
      conditionOf(compilation, way, read.filter),
    ]);
    return sql`select ${figures} from ${fromClause(compilation, read, way.alias, parent?.link)}${where}${eachParent}`;
  };
  const searched = { scan, filter: read.filter, stopsEarly: false };
  return (
    byIndexOrScan(compilation, searched, (way, orZero) => sql`${select(way)} limit ${orZero(sql`1`)}`) ?? select(scan)
  );
}

/** A `from` clause with the count as `g.s0`, and the aggregates after it. */
function fromFigures(compilation: Compilation, read: Read, { aggregates }: Needs, parent: Parent | undefined): SQL {
  if (!parent) return sql` from (${figuresQuery(compilation, read, aggregates, undefined)}) g`;
  const scan = { entity: read.entity, alias: compilation.alias(), whole: !parent.link.indexed };
  const table = fromClause(compilation, read, scan.alias, parent.link);
  const { conditions, keys, belongs } = scanForAll(compilation, read, parent, scan);
  const selected = commaList([...numbered("l", keys), ...figuresOf(compilation, aggregates, scan.alias)]);
  const grouped = sql`select ${selected} from ${table}${whereClause(conditions)} group by ${commaList(keys)}`;
  return sql` from ${PARENTS} left join (${grouped}) g on ${belongs}`;
}
