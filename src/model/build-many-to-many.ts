import { declaredRelation, type EntityOf } from "./build-relations.js";
import type { DeclaredRelation } from "./catalogue.js";
import {
  isSameWay,
  oppositeOf,
  qualifierOf,
  type RelationRegistry,
  sameColumns,
  type WantedRelation,
} from "./entity-draft.js";
import type { Entity, Relation } from "./model.js";

/** A link table's two foreign keys: the one to where a relation starts, and the one to where it ends. */
interface Way {
  readonly back: WantedRelation;
  readonly onward: WantedRelation;
  readonly name?: string;
}

/** Adds the relations that a Drizzle schema declares through a table, then those that link tables imply. */
export function addManyToMany(
  entities: readonly Entity[],
  declared: readonly DeclaredRelation[],
  entityOf: EntityOf,
  registry: RelationRegistry,
): void {
  const named = declared.flatMap((it) => declaredWay(it, entityOf) ?? []);
  const implied = entities
    .flatMap(waysThrough)
    .filter(({ back, onward }) => !named.some((it) => isSameWay(it.back, back) && isSameWay(it.onward, onward)));
  const served = (wanted: WantedRelation): Relation =>
    wanted.source.relations.find((it) => isSameWay(it, wanted)) ?? registry.linked(wanted);

  for (const way of [...named, ...implied]) {
    const { back, onward } = way;
    if ([back, onward].some((key) => [...key.sourceColumns, ...key.targetColumns].some((it) => it.hidden))) continue;
    const [toLink, toTarget] = [served(oppositeOf(back, back.source.plural)), served(onward)];
    const name = way.name ?? nameOf(way, implied, registry);
    const ends = registry.linked({ ...toLink, name, kind: "many", target: toTarget.target });
    const relation = { ...ends, indexed: toLink.indexed && toTarget.indexed, unique: false, via: { toLink, toTarget } };
    registry.add(relation, "manyToMany");
  }
}

/** Both directions between each two foreign keys that together are exactly one of the table's unique keys. */
function waysThrough(link: Entity): Way[] {
  const uniqueKeys = [link.key, ...link.indexes.filter((it) => it.unique).map((it) => it.columns)];
  const keys = link.relations.filter(
    (it, at, all) => it.ownsKey && it.unique && all.findIndex((other) => isSameWay(it, other)) === at,
  );
  return keys.flatMap((back) =>
    keys.flatMap((onward) => {
      const both = [...new Set([...back.sourceColumns, ...onward.sourceColumns])];
      const needsBoth = both.length > Math.max(back.sourceColumns.length, onward.sourceColumns.length);
      return needsBoth && uniqueKeys.some((columns) => sameColumns(columns, both)) ? { back, onward } : [];
    }),
  );
}

function declaredWay(
  { name, source, columns, target, targetColumns, through }: DeclaredRelation,
  entityOf: EntityOf,
): Way | undefined {
  if (!through) return undefined;
  const key = (own: readonly string[], to: typeof source, toColumns: readonly string[]): WantedRelation | undefined =>
    declaredRelation(
      { name, kind: "one", ownsKey: true, source: through.table, columns: own, target: to, targetColumns: toColumns },
      entityOf,
    );
  const [back, onward] = [
    key(through.sourceColumns, source, columns),
    key(through.targetColumns, target, targetColumns),
  ];
  return back && onward && { name, back, onward };
}

function nameOf(way: Way, all: readonly Way[], registry: RelationRegistry): string {
  const [link, source, target] = [way.back.source, way.back.target, way.onward.target];
  const rivals = all.filter((it) => it !== way && it.back.target === source && it.onward.target === target);
  // An option may spell another property so, and must go on meaning that one.
  const isFree = registry.draftOf(source).propertyNames.isFree(target.plural) && !source.properties.find(target.plural);
  if (isFree && rivals.length === 0) return target.plural;
  return `${target.plural}Via${link.name}${rivals.some((it) => it.back.source === link) ? qualifierOf(way.back) : ""}`;
}
