import { SetupError } from "../common/errors.js";
import type { TableInfo, Warn } from "./catalogue.js";
import {
  type Column,
  type Entity,
  type Index,
  isIndexable,
  type Link,
  type Relation,
  servedRelations,
} from "./model.js";
import { didYouMean } from "./name-index.js";
import { type NameScope, upperFirst } from "./names.js";
import type { EntitySettings } from "./settings.js";

type RelationList = "relations" | "manyToMany" | "calls";

/** An entity whose relations are still to come. */
export interface EntityDraft {
  readonly entity: Entity & Record<RelationList | "defaultLoaded", Relation[]>;
  readonly table: TableInfo;
  readonly settings: EntitySettings;
  readonly settingsPath: string;
  readonly propertyNames: NameScope;
}

/** A relation with the name that it would like. */
export type WantedRelation = Omit<Relation, "id" | "indexed" | "unique">;

export function linkTo(target: Pick<Entity, "indexes" | "key">, link: Omit<Link, "indexed" | "unique">): Link {
  const { targetColumns } = link;
  const covered = (columns: readonly Column[]): boolean =>
    columns.length > 0 && columns.every((column) => targetColumns.includes(column));
  // An index on a part of a composite key, such as its tenant, may leave most of the table to scan.
  const finds = ({ columns, unique }: Index): boolean =>
    (unique || columns.length >= targetColumns.length) && covered(columns.slice(0, targetColumns.length));
  return {
    ...link,
    indexed: isIndexable(link) && target.indexes.some(finds),
    unique: covered(target.key) || target.indexes.some((index) => index.unique && covered(index.columns)),
  };
}

/** Numbers and names relations, as the `relations` setting asks, and gives them to their entities. */
export class RelationRegistry {
  private readonly drafts: ReadonlyMap<Entity, EntityDraft & { readonly generatedNames: string[] }>;
  private readonly warn: Warn;
  private lastId: number;

  constructor(drafts: readonly EntityDraft[], warn: Warn) {
    this.drafts = new Map(drafts.map((draft) => [draft.entity, { ...draft, generatedNames: [] }]));
    this.warn = warn;
    this.lastId = drafts.length - 1;
  }

  draftOf(entity: Entity): EntityDraft {
    return this.drafts.get(entity) as EntityDraft;
  }

  /** The relation, under an id of its own, but as yet no property of its entity. */
  linked({ name, kind, source, target, ownsKey, sourceColumns, targetColumns }: WantedRelation): Relation {
    return {
      ...linkTo(target, { id: ++this.lastId, ownsKey, sourceColumns, targetColumns }),
      name,
      kind,
      source,
      target,
      ownsKey,
    };
  }

  add(wanted: Relation, list: RelationList, isProperty = true): void {
    const { entity, settings, settingsPath, propertyNames, generatedNames } = this.drafts.get(
      wanted.source,
    ) as EntityDraft & { generatedNames: string[] };
    const generated = propertyNames.claim(wanted.name);
    const renamed = Object.hasOwn(settings.relations ?? {}, generated) ? settings.relations?.[generated] : undefined;
    const name = renamed === undefined || renamed === generated ? generated : propertyNames.claim(renamed);
    if (name !== (renamed ?? wanted.name)) {
      this.warn(
        `Relation "${renamed ?? wanted.name}" of ${entity.name} is served as "${name}". ` +
          `To choose its name, set ${settingsPath}.relations.${generated}.`,
      );
    }
    generatedNames.push(generated);
    const relation = { ...wanted, name };
    entity[list].push(relation);
    if (isProperty) entity.properties.add(name, relation);
  }

  /** Applies the settings that name relations, once all of those are known. */
  finish(): void {
    for (const { entity, settings, settingsPath, generatedNames } of this.drafts.values()) {
      const unknown = Object.keys(settings.relations ?? {}).find((name) => !generatedNames.includes(name));
      if (unknown !== undefined) throw unknownRelation(`${settingsPath}.relations`, unknown, generatedNames);
      for (const name of settings.defaultLoaded ?? []) {
        const relations = servedRelations(entity);
        const relation = relations.find((it) => it === entity.properties.find(name));
        if (!relation)
          throw unknownRelation(
            `${settingsPath}.defaultLoaded`,
            name,
            relations.map((it) => it.name),
          );
        entity.defaultLoaded.push(relation);
      }
    }
  }
}

function unknownRelation(setting: string, name: string, known: readonly string[]): SetupError {
  return new SetupError(`${setting}: there is no relation "${name}".${didYouMean(name, known)}`);
}

export function sameColumns(these: readonly Column[], those: readonly Column[]): boolean {
  return these.length === those.length && these.every((column) => those.includes(column));
}

export function isSameWay(a: WantedRelation, b: WantedRelation): boolean {
  return sameColumns(a.sourceColumns, b.sourceColumns) && sameColumns(a.targetColumns, b.targetColumns);
}

/** The to-many relation that leads back along a foreign key. */
export function oppositeOf(key: WantedRelation, name: string): WantedRelation {
  const { source, target, sourceColumns, targetColumns } = key;
  return {
    name,
    kind: "many",
    ownsKey: false,
    source: target,
    target: source,
    sourceColumns: targetColumns,
    targetColumns: sourceColumns,
  };
}

/** What tells a foreign key's relations from another's, as in `ByMentor`. */
export function qualifierOf({ sourceColumns }: WantedRelation): string {
  return `By${sourceColumns.map((column) => upperFirst(lessId(column.name) ?? column.name)).join("And")}`;
}

/** A column `node_id` is served as `nodeId_`. */
export function lessId(name: string): string | undefined {
  return /^(.+?)(?:Id_?|ID|_id)$/.exec(name)?.[1];
}
