import { type SQL, sql } from "drizzle-orm";
import { isServedAsStored } from "../../model/codec.js";
import type { Column, Link } from "../../model/model.js";
import { hasHoles, leavesOf, type Read, rowLeavesOf } from "../../plan/plan.js";
import type { Operand } from "../../plan/shape.js";
import { type Bindings, Compilation, type Statement } from "../compile/compilation.js";
import { type Dialect, MISFIT_MARK, type Stored } from "../compile/dialect.js";
import { asStored } from "../compile/filter-sql.js";
import { textLiteral } from "../compile/fragments.js";
import { type Extent, extentOf } from "./extent.js";
import { readJson } from "./fused-json.js";
import { concatenated } from "./json-pieces.js";
import { needsOf } from "./needs.js";
import { eachParent, PARENTS, withParents } from "./parents-sql.js";

// SQLite adds up the heights of nested expressions against its limit of 1,000.
const DEEPEST_RELATION = 5;
// A page is one subquery, and engines allow it about 1,600 columns.
const MOST_COLUMNS = 1_000;

/** Each row is one parent's JSON, and for several parents that parent's index. */
export interface FusedStatement extends Statement {
  readonly extent: Extent;
  /** Its JSON has cursors or node ids, for `encodeTokens`. */
  readonly hasTokens: boolean;
  /** It yields parts, and not JSON. */
  readonly hasHoles: boolean;
}

/** The parents that a statement serves. One alone is bound as plain values, which both engines plan better than a list. */
export interface Parents {
  readonly link: Link;
  readonly several: boolean;
}

/**
 * Whether one statement can write the read's JSON as well as a statement per relation can. It seeks
 * for each parent, so it needs an index for each relation.
 */
export function canFuse(dialect: Dialect, read: Read, depth = 0): boolean {
  const { entity, order, page } = read;
  const needs = needsOf(read);
  const spelled = (columns: readonly Column[]): boolean =>
    columns.length > 0 && columns.every(dialect.spellsJsonExactly);
  if (depth > DEEPEST_RELATION || needs.shown.length + needs.aggregates.length > MOST_COLUMNS) return false;
  if (![...needs.shown, ...needs.aggregates.map((it) => it.column)].every(isServedAsStored)) return false;
  if (leavesOf(read.output).some((leaf) => leaf.kind === "groups")) return false;
  if (entity.key.length === 0 && (needs.cursors || page.fromEnd)) return false;
  if (needs.cursors && !spelled(order.map((term) => asStored(dialect, term.column)))) return false;
  return rowLeavesOf(read).every((leaf) => {
    if (leaf.kind === "nodeId") return spelled(entity.key);
    return leaf.kind !== "related" || (leaf.relation.indexed && canFuse(dialect, leaf.read, depth + 1));
  });
}

const firstKey = ({ keys }: Bindings): readonly Stored[] => keys[0] ?? [];
const answerCap = (bindings: Bindings): number => bindings.answerCap ?? 0;

/** One statement that writes the JSON of the whole read, related rows and all. */
export function compileFused(
  dialect: Dialect,
  read: Read,
  operands: readonly Operand[],
  parents: Parents | undefined,
): FusedStatement {
  const compilation = new Compilation(dialect, operands);
  const parent = parents?.several
    ? eachParent(parents.link)
    : parents && {
        link: parents.link,
        values: dialect.keyValues(parents.link.sourceColumns, compilation.bind(firstKey)),
      };
  const json = concatenated(readJson(compilation, read, parent));
  const cap = dialect.rowCount(compilation.bind(answerCap));
  const capped = sql`case when octet_length(j) > ${cap} then ${textLiteral(MISFIT_MARK)} else j end`;
  // An offset keeps the engine from merging the two selects, which would write the JSON twice.
  const fenced = (select: SQL): SQL => sql`(${select} limit 2147483647 offset 0) answer`;
  const query = parents?.several
    ? withParents(
        compilation,
        parents.link,
        sql`select ${capped}, i from ${fenced(sql`select ${json} as j, p.i from ${PARENTS}`)}`,
      )
    : sql`select ${capped} from ${fenced(sql`select ${json} as j`)}`;

  const reads = readsWithin(read);
  const leaves = reads.flatMap(rowLeavesOf);
  return {
    ...compilation.finish(query),
    bounded: !parents?.several,
    extent: extentOf(read, operands),
    hasTokens: reads.some((it) => needsOf(it).cursors) || leaves.some((leaf) => leaf.kind === "nodeId"),
    hasHoles: hasHoles(read.output),
  };
}

function readsWithin(read: Read): Read[] {
  return [read, ...rowLeavesOf(read).flatMap((leaf) => (leaf.kind === "related" ? readsWithin(leaf.read) : []))];
}
