import { SetupError } from "../common/errors.js";
import { columnsNamed } from "./build-columns.js";
import { type DeclaredRelation, type TableInfo, tableId, type Warn } from "./catalogue.js";
import {
  type Column,
  type Entity,
  type Index,
  isIndexable,
  type Link,
  type Relation,
  type TableName,
} from "./model.js";
import { didYouMean } from "./name-index.js";
import { type NameScope, upperFirst } from "./names.js";
import type { EntitySettings } from "./settings.js";

/** An entity whose relations are still to come. */
export interface EntityDraft {
  readonly entity: Entity & { relations: Relation[]; defaultLoaded: Relation[] };
  readonly table: TableInfo;
  readonly settings: EntitySettings;
  readonly settingsPath: string;
  readonly propertyNames: NameScope;
}

type UnnamedRelation = Omit<Relation, "id" | "indexed" | "unique">;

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

/** Gives each draft the relations that a Drizzle schema declares, then those that foreign keys imply. */
export function addRelations(drafts: readonly EntityDraft[], declared: readonly DeclaredRelation[], warn: Warn): void {
  const byTable = new Map(drafts.map((draft) => [tableId(draft.table), draft.entity]));
  const entityOf = (table: TableName): Entity | undefined => byTable.get(tableId(table));
  const bySource = new Map<Entity, UnnamedRelation[]>(drafts.map((draft) => [draft.entity, []]));
  for (const relation of declared.flatMap((it) => declaredRelation(it, entityOf) ?? [])) {
    bySource.get(relation.source)?.push(relation);
  }
  for (const relation of drafts.flatMap((draft) => impliedRelations(draft, entityOf)).sort(toOneFirst)) {
    const kept = bySource.get(relation.source) ?? [];
    if (!kept.some((other) => isSameWay(other, relation))) kept.push(relation);
  }

  let id = drafts.length;
  for (const draft of drafts) {
    const renames = new Map(Object.entries(draft.settings.relations ?? {}));
    const generatedNames: string[] = [];
    for (const { name: wanted, kind, source, target, ownsKey, ...columns } of bySource.get(draft.entity) ?? []) {
      const generated = draft.propertyNames.claim(wanted);
      const renamed = renames.get(generated);
      const name = renamed === undefined || renamed === generated ? generated : draft.propertyNames.claim(renamed);
      if (name !== (renamed ?? wanted)) {
        warn(
          `Relation "${renamed ?? wanted}" of ${source.name} is served as "${name}". ` +
            `To choose its name, set ${draft.settingsPath}.relations.${generated}.`,
        );
      }
      generatedNames.push(generated);
      const relation = { ...linkTo(target, { id: id++, ownsKey, ...columns }), name, kind, source, target, ownsKey };
      draft.entity.relations.push(relation);
      draft.entity.properties.add(name, relation);
    }
    const unknown = [...renames.keys()].find((name) => !generatedNames.includes(name));
    if (unknown !== undefined) throw unknownRelation(`${draft.settingsPath}.relations`, unknown, generatedNames);
    addDefaultLoaded(draft);
  }
}

function addDefaultLoaded({ entity, settings, settingsPath }: EntityDraft): void {
  for (const name of settings.defaultLoaded ?? []) {
    const relation = entity.relations.find((it) => it === entity.properties.find(name));
    const names = entity.relations.map((it) => it.name);
    if (!relation) throw unknownRelation(`${settingsPath}.defaultLoaded`, name, names);
    entity.defaultLoaded.push(relation);
  }
}

function unknownRelation(setting: string, name: string, known: readonly string[]): SetupError {
  return new SetupError(`${setting}: there is no relation "${name}".${didYouMean(name, known)}`);
}

function toOneFirst(a: UnnamedRelation, b: UnnamedRelation): number {
  return Number(b.ownsKey) - Number(a.ownsKey);
}

function isSameWay(a: UnnamedRelation, b: UnnamedRelation): boolean {
  const same = (these: readonly Column[], those: readonly Column[]): boolean =>
    these.length === those.length && these.every((column) => those.includes(column));
  return same(a.sourceColumns, b.sourceColumns) && same(a.targetColumns, b.targetColumns);
}

type EntityOf = (table: TableName) => Entity | undefined;

/** Nothing where a table or column at either end is not served. */
function declaredRelation(declared: DeclaredRelation, entityOf: EntityOf): UnnamedRelation | undefined {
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
function impliedRelations({ entity: child, table }: EntityDraft, entityOf: EntityOf): UnnamedRelation[] {
  const keys = table.foreignKeys
    .flatMap((key) => declaredRelation({ ...key, source: table, name: "", kind: "one", ownsKey: true }, entityOf) ?? [])
    .filter((key, position, all) => all.findIndex((other) => isSameWay(key, other)) === position);
  return keys.flatMap((key): UnnamedRelation[] => {
    const { target: parent, sourceColumns, targetColumns } = key;
    const needsQualifier = parent === child || keys.some((other) => other !== key && other.target === parent);
    const qualifier = `By${sourceColumns.map((column) => upperFirst(lessId(column.name) ?? column.name)).join("And")}`;
    return [
      { ...key, name: toOneName(sourceColumns, parent) },
      {
        name: child.plural + (needsQualifier ? qualifier : ""),
        kind: "many",
        ownsKey: false,
        source: parent,
        target: child,
        sourceColumns: targetColumns,
        targetColumns: sourceColumns,
      },
    ];
  });
}

/** A column `node_id` is served as `nodeId_`. */
function lessId(name: string): string | undefined {
  return /^(.+?)(?:Id_?|ID|_id)$/.exec(name)?.[1];
}

function toOneName([column, ...others]: readonly Column[], target: Entity): string {
  if (!column || others.length > 0) return target.singular;
  return lessId(column.name) ?? column.name + target.name;
}
