import type { WriteContext } from "../execute/write/context.js";
import { ancestorsOf, foreignKeysOf, parentsFirst } from "../execute/write/insert-order.js";
import type { Entity } from "../model/model.js";
import type { Write } from "../plan/write.js";

export interface QueuedWrite {
  readonly write: Write;
  /** One object for each of the caller and the system. */
  readonly context: WriteContext;
}

/**
 * The order in which queued writes are sent. Consecutive plain creates go table by table, parents
 * first, and consecutive plain deletes children first. Any other write keeps its place, since it
 * may depend on those before it. A batch is one write, or creates for one table.
 */
export function batchesOf<Entry extends QueuedWrite>(entries: readonly Entry[]): Entry[][] {
  const runs = runsOf(entries, (a, b) => a.write.kind === b.write.kind && isPlain(a.write) && isPlain(b.write));
  return runsOf(
    runs.flatMap(inKeyOrder),
    ({ write: a, context }, { write: b, context: other }) =>
      a.kind === "create" && b.kind === "create" && a.entity === b.entity && context === other,
  );
}

function isPlain(write: Write): boolean {
  if (write.kind === "create") return write.inputs.every((input) => input.nested.length === 0);
  return write.kind === "delete" && "key" in write.target && !write.target.expect && write.cascade.length === 0;
}

/** Where the tables refer to each other in a cycle, only the caller can know a good order. */
function inKeyOrder<Entry extends QueuedWrite>(run: Entry[]): Entry[] {
  const byEntity = new Map<Entity, Entry[]>();
  for (const entry of run) {
    const { entity } = entry.write;
    if (!byEntity.get(entity)?.push(entry)) byEntity.set(entity, [entry]);
  }
  if (byEntity.size === 1) return run;
  const entities = [...byEntity.keys()];
  const sentBefore = (entity: Entity): Entity[] =>
    run[0]?.write.kind === "create"
      ? referredTo(entity, byEntity.get(entity) ?? []).filter((it) => byEntity.has(it))
      : entities.filter((it) => ancestorsOf(it).has(entity));
  return parentsFirst(entities, sentBefore)?.flatMap((entity) => byEntity.get(entity) ?? []) ?? run;
}

/** A foreign key that every new row leaves null asks for no order. */
function referredTo(entity: Entity, creates: readonly QueuedWrite[]): Entity[] {
  const inputs = creates.flatMap(({ write }) => (write.kind === "create" ? write.inputs : []));
  return foreignKeysOf(entity)
    .filter(({ sourceColumns }) =>
      inputs.some(({ values }) =>
        sourceColumns.every((it) => (values.has(it) ? values.get(it) !== null : it.hasDefault)),
      ),
    )
    .map((key) => key.target);
}

function runsOf<Item>(items: readonly Item[], belongTogether: (a: Item, b: Item) => boolean): Item[][] {
  const runs: Item[][] = [];
  for (const item of items) {
    const run = runs.at(-1);
    if (run && belongTogether(run.at(-1) as Item, item)) run.push(item);
    else runs.push([item]);
  }
  return runs;
}
