import { columnsNamed } from "./build-columns.js";
import { type DeclaredRelation, tableId } from "./catalogue.js";
import {
  type EntityDraft,
  isSameWay,
  lessId,
  oppositeOf,
  qualifierOf,
  type RelationRegistry,
  type WantedRelation,
} from "./entity-draft.js";
import type { Column, Entity, TableName } from "./model.js";

export type EntityOf = (table: TableName) => Entity | undefined;

export function entityFinder(drafts: readonly EntityDraft[]): EntityOf {
  const byTable = new Map(drafts.map((draft) => [tableId(draft.table), draft.entity]));
  return (table) => byTable.get(tableId(table));
}

/** Gives each draft the relations that a Drizzle schema declares, then those that foreign keys imply. */
export function addRelations(
  drafts: readonly EntityDraft[],
  declared: readonly DeclaredRelation[],
  registry: RelationRegistry,
): void {
  const entityOf = entityFinder(drafts);
  const bySource = new Map<Entity, WantedRelation[]>(drafts.map((draft) => [draft.entity, []]));
  for (const relation of declared.flatMap((it) => (it.through ? [] : (declaredRelation(it, entityOf) ?? [])))) {
    bySource.get(relation.source)?.push(relation);
  }
  for (const relation of drafts.flatMap((draft) => impliedRelations(draft, entityOf)).sort(toOneFirst)) {
    const kept = bySource.get(relation.source) ?? [];
    if (!kept.some((other) => isSameWay(other, relation))) kept.push(relation);
  }
  for (const relation of [...bySource.values()].flat()) registry.add(registry.linked(relation), "relations");
}

function toOneFirst(a: WantedRelation, b: WantedRelation): number {
  return Number(b.ownsKey) - Number(a.ownsKey);
}

/** Nothing where a table or column at either end is not served. */
export function declaredRelation(declared: DeclaredRelation, entityOf: EntityOf): WantedRelation | undefined {
  const source = entityOf(declared.source);
  const target = entityOf(declared.target);
  if (!source || !target) return undefined;
  const sourceColumns = columnsNamed(source.columns, declared.columns);
  const targetColumns = columnsNamed(target.columns, declared.targetColumns);
  const width = declared.columns.length;
  if (sourceColumns.length !== width || targetColumns.length !== width) return undefined;
  const { name, kind, ownsKey } = declared;
  return { name, kind, ownsKey, source, target, sourceColumns, targetColumns };
}

/** Both directions of each of the draft's foreign keys. */
function impliedRelations({ table }: EntityDraft, entityOf: EntityOf): WantedRelation[] {
  const keys = table.foreignKeys
    .flatMap((key) => declaredRelation({ ...key, source: table, name: "", kind: "one", ownsKey: true }, entityOf) ?? [])
    .filter((key, position, all) => all.findIndex((other) => isSameWay(key, other)) === position);
  return keys.flatMap((key) => [
    { ...key, name: toOneName(key.sourceColumns, key.target) },
    oppositeOf(key, toManyName(key, keys)),
  ]);
}

/** The usual name of the way back along `key`, which is one of its table's `keys`. */
export function toManyName(key: WantedRelation, keys: readonly WantedRelation[]): string {
  const needsQualifier =
    key.target === key.source || keys.some((other) => !isSameWay(other, key) && other.target === key.target);
  return key.source.plural + (needsQualifier ? qualifierOf(key) : "");
}

function toOneName([column, ...others]: readonly Column[], target: Entity): string {
  if (!column || others.length > 0) return target.singular;
  return lessId(column.name) ?? column.name + target.name;
}
