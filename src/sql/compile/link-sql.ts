import { type SQL, sql } from "drizzle-orm";
import type { Column, Link } from "../../model/model.js";
import type { Dialect, Reference } from "./dialect.js";
import { chain, rowAt } from "./fragments.js";

/** The one row whose linked rows are wanted: the link, and the expressions for its source columns. */
export interface Parent {
  readonly link: Link;
  readonly values: readonly SQL[];
}

/** The parent that a row under `alias` is. */
export function parentAt(link: Link, alias: SQL): Parent {
  return { link, values: link.sourceColumns.map(rowAt(alias)) };
}

/** The alias of the table that has the link's target columns. It stands before the target's own where they are another's. */
export function holderOf(link: Link, target: SQL): SQL {
  return link.via || link.call ? sql`${target}l` : target;
}

function referenceAt(dialect: Dialect, link: Link, at: number): Reference | undefined {
  const [source, target] = [link.sourceColumns[at] as Column, link.targetColumns[at] as Column];
  if (link.call) return undefined;
  return link.ownsKey ? dialect.reference?.(target, source) : dialect.reference?.(source, target);
}

/** The target rows of the link for one parent. */
export function linkCondition(dialect: Dialect, { link, values }: Parent, target: SQL): SQL {
  const equalities = link.targetColumns.map(rowAt(holderOf(link, target))).map((ref, at) => {
    const value = values[at] as SQL;
    return (
      referenceAt(dialect, link, at)?.seek(ref, value, link.targetColumns[at] as Column) ??
      sql`${ref} = ${dialect.joinValue(value)}`
    );
  });
  return chain("and", equalities);
}

/** Both ends of the link, as expressions that can be listed, grouped and compared with each other. */
export function linkKeys(dialect: Dialect, { link, values }: Parent, target: SQL): { source: SQL[]; target: SQL[] } {
  const key = (ref: SQL, at: number): SQL => referenceAt(dialect, link, at)?.key(ref) ?? ref;
  return { source: values.map(key), target: link.targetColumns.map(rowAt(holderOf(link, target))).map(key) };
}
