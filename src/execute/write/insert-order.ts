import type { Entity, Relation } from "../../model/model.js";
import type { Assignments } from "../../sql/write/write-sql.js";

/** Orders items so that each comes after its parents, and otherwise as they were. Nothing where they form a cycle. */
export function parentsFirst<Item>(items: readonly Item[], parentsOf: (item: Item) => Item[]): Item[] | undefined {
  const placed = new Set<Item>();
  const met = new Set<Item>();
  for (const start of items) {
    // An explicit stack: a chain of rows can be longer than the call stack is deep.
    for (const stack = [start]; stack.length > 0; ) {
      const item = stack.at(-1) as Item;
      met.add(item);
      const parent = parentsOf(item).find((it) => it !== item && !placed.has(it));
      if (parent === undefined) placed.add(stack.pop() as Item);
      else if (met.has(parent)) return undefined;
      else stack.push(parent);
    }
  }
  return [...placed];
}

const ancestors = new WeakMap<Entity, ReadonlySet<Entity>>();

/** The entities that foreign keys lead to from this one, at any distance. It is among them if they lead back. */
export function ancestorsOf(entity: Entity): ReadonlySet<Entity> {
  let found = ancestors.get(entity);
  if (!found) {
    const reached = new Set(foreignKeysOf(entity).map((key) => key.target));
    for (const parent of reached) for (const key of foreignKeysOf(parent)) reached.add(key.target);
    found = reached;
    ancestors.set(entity, found);
  }
  return found;
}

export function foreignKeysOf(entity: Pick<Entity, "relations">): Relation[] {
  return entity.relations.filter((relation) => relation.ownsKey);
}

/** New rows of one table, each after any of the others that it refers to. */
export function referredRowsFirst<Row extends Assignments>(entity: Entity, rows: readonly Row[]): readonly Row[] {
  const selfReferences = foreignKeysOf(entity).filter((relation) => relation.target === entity);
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
  return parentsFirst(rows, (row) => lookups.flatMap((parentOf) => parentOf(row) ?? [])) ?? rows;
}
