import { createHash } from "node:crypto";
import { type Column, type Entity, isIndexable, type Model } from "../../model/model.js";

/** An index that the model calls for: a trigram index on a `searchIndex` column, or a plain one where a relation has none. */
export interface WantedIndex {
  readonly kind: "search" | "relation";
  readonly entity: Entity;
  readonly columns: readonly Column[];
  /** The same on every run, under 48 characters, and plain ASCII. */
  readonly name: string;
  readonly description: string;
}

function wanted(kind: WantedIndex["kind"], entity: Entity, columns: readonly Column[]): WantedIndex {
  const parts = [entity.table.name, ...columns.map((column) => column.sqlName)];
  const readable = parts.join("_").replace(/\W/g, "").toLowerCase().slice(0, 24);
  const hash = createHash("sha256").update(JSON.stringify(parts)).digest("hex").slice(0, 6);
  const fields = columns.map((column) => `${entity.name}.${column.name}`).join(" and ");
  return {
    kind,
    entity,
    columns,
    // The 1 is the version of a search index's layout.
    name: `_ambo_${kind === "search" ? "search1" : "link"}_${readable}_${hash}`,
    description: `${fields}, for ${kind === "search" ? "substring search" : "a relation"}`,
  };
}

export function searchIndexOf(entity: Entity, column: Column): WantedIndex {
  return wanted("search", entity, [column]);
}

export function missingSearchIndexWarning(entity: Entity, column: Column): string {
  return `${entity.name}.${column.name} has no search index yet, so its searches scan until "ambo index --apply" has created one.`;
}

/** Search indexes are listed whether or not they exist. Views cannot be indexed, and are left out. */
export function wantedIndexes({ entities }: Model): WantedIndex[] {
  const links = entities
    .flatMap((entity) => [
      ...entity.relations,
      ...entity.manyToMany.flatMap(({ via }) => (via ? [via.toLink, via.toTarget] : [])),
    ])
    .filter(
      (it) => !it.indexed && isIndexable(it) && it.targetColumns.every((column) => column.expression === undefined),
    );
  const all = [
    ...links.map((relation) => wanted("relation", relation.target, relation.targetColumns)),
    ...entities.flatMap((entity) =>
      entity.columns.filter((it) => it.searchIndex).map((it) => searchIndexOf(entity, it)),
    ),
  ];
  const distinct = new Map(all.map((index) => [`${index.entity.name} ${index.name}`, index]));
  return [...distinct.values()].filter((index) => !index.entity.isView);
}
