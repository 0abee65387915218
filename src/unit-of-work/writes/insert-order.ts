import type { Entity, Model } from "../../model/model.js";
import type { Assignments } from "../../sql/write-sql.js";

/** Orders items so that each comes after its parents. A cycle is broken where it is met. Otherwise the order is kept. */
function parentsFirst<Item>(items: readonly Item[], parentsOf: (item: Item) => Iterable<Item>): Item[] {
  const ordered: Item[] = [];
  const seen = new Set<Item>();
  for (const start of items) {
    if (seen.has(start)) continue;
    seen.add(start);
    // An explicit stack: a chain of rows can be longer than the call stack is deep.
    for (const stack = [start]; stack.length > 0; ) {
      const parent = [...parentsOf(stack.at(-1) as Item)].find((it) => !seen.has(it));
      if (parent === undefined) ordered.push(stack.pop() as Item);
      else stack.push(parent);
      if (parent !== undefined) seen.add(parent);
    }
  }
  return ordered;
}

const ranks = new WeakMap<Model, ReadonlyMap<Entity, number>>();

/** An entity's place in foreign-key order: lower than that of any entity that refers to it. */
export function rankOf(model: Model, entity: Entity): number {
  let known = ranks.get(model);
  if (!known) {
    const ordered = parentsFirst(model.entities, (it) => it.relations.filter((r) => r.ownsKey).map((r) => r.target));
    known = new Map(ordered.map((it, rank) => [it, rank]));
    ranks.set(model, known);
  }
  return known.get(entity) ?? 0;
}

/** New rows of one table, each after any of the others that it refers to. */
export function referredRowsFirst<Row extends Assignments>(entity: Entity, rows: readonly Row[]): readonly Row[] {
  const selfReferences = entity.relations.filter((relation) => relation.ownsKey && relation.target === entity);
  if (selfReferences.length === 0 || rows.length < 2) return rows;
  const lookups = selfReferences.map(({ sourceColumns, targetColumns }) => {
    const idOf = (row: Row, columns: typeof sourceColumns): string | undefined =>
      columns.every((column) => row.get(column) != null)
        ? columns.map((column) => String(row.get(column))).join("\0")
        : undefined;
    const byId = new Map(rows.map((row) => [idOf(row, targetColumns), row]));
    byId.delete(undefined);
    return (row: Row): Row | undefined => byId.get(idOf(row, sourceColumns));
  });
  return parentsFirst(rows, (row) => lookups.flatMap((parentOf) => parentOf(row) ?? []));
}
