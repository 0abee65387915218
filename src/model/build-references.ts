import { SetupError } from "../common/errors.js";
import { toManyName } from "./build-relations.js";
import { type EntityDraft, isSameWay, oppositeOf, type RelationRegistry, type WantedRelation } from "./entity-draft.js";
import { type Column, type Entity, isDynamic, isNumeric, isSortable } from "./model.js";
import { didYouMean, looseName } from "./name-index.js";
import { isLegalName, typeName } from "./names.js";
import type { ReferenceSettings } from "./settings.js";

/** Adds the relations of the `references` setting, each with its opposite. */
export function addReferences(
  drafts: readonly EntityDraft[],
  findEntity: (name: string) => Entity | undefined,
  registry: RelationRegistry,
): void {
  for (const { entity, settings, settingsPath } of drafts) {
    const references = Object.entries(settings.references ?? {}).map(([name, reference]) => {
      const setting = `${settingsPath}.references.${name}`;
      const target = findEntity(reference.to);
      if (!target) {
        const names = drafts.map((it) => it.entity.name);
        throw new SetupError(`${setting}.to: there is no type "${reference.to}".${didYouMean(reference.to, names)}`);
      }
      return { setting, reverse: reference.reverse, key: keyOf(name, entity, target, reference, setting) };
    });
    const addNamed = (relation: WantedRelation, setting: string): void => {
      const { name, source } = relation;
      if (!isLegalName(name)) throw new SetupError(`${setting}: a name is letters, digits and _, with no digit first.`);
      if (!registry.draftOf(source).propertyNames.isFree(name)) {
        throw new SetupError(`${setting}: ${source.name} already has a field "${name}". Choose another name.`);
      }
      registry.add(registry.linked(relation), "relations");
    };

    for (const { key, setting } of references) addNamed(key, setting);
    const keys = entity.relations.filter((it) => it.ownsKey);
    for (const { key, setting, reverse } of references) {
      const opposite = oppositeOf(key, reverse ?? toManyName(key, keys));
      if (reverse !== undefined) addNamed(opposite, `${setting}.reverse`);
      else if (!key.target.relations.some((it) => isSameWay(it, opposite)))
        registry.add(registry.linked(opposite), "relations");
    }
  }
}

function keyOf(
  name: string,
  source: Entity,
  target: Entity,
  { columns, toColumns }: ReferenceSettings,
  setting: string,
): WantedRelation {
  const sourceColumns = columns.map((it) => columnOf(source, it, `${setting}.columns`));
  const targetColumns = toColumns?.map((it) => columnOf(target, it, `${setting}.toColumns`)) ?? target.key;
  if (targetColumns.length === 0)
    throw new SetupError(`${setting}: ${target.name} has no key. Name its columns in toColumns.`);
  if (sourceColumns.length !== targetColumns.length) {
    const names = targetColumns.map((it) => it.name).join(", ");
    throw new SetupError(`${setting}.columns: give one for each of ${target.name}'s ${names}.`);
  }
  for (const [at, column] of sourceColumns.entries()) {
    const other = targetColumns[at] as Column;
    if (canJoin(column, other)) continue;
    throw new SetupError(
      `${setting}: ${column.name} is ${typeName(column.type)}, and cannot be matched with ${target.name}.${other.name}, which is ${typeName(other.type)}.`,
    );
  }
  return { name, kind: "one", ownsKey: true, source, target, sourceColumns, targetColumns };
}

function canJoin(a: Column, b: Column): boolean {
  if (!isSortable(a) || !isSortable(b)) return false;
  const isText = ({ type }: Column): boolean => type.kind === "string" || type.kind === "enum";
  return (
    a.type.kind === b.type.kind || isDynamic(a) || isDynamic(b) || [isNumeric, isText].some((is) => is(a) && is(b))
  );
}

function columnOf({ columns, name: owner }: Entity, name: string, setting: string): Column {
  const spellings = (column: Column): string[] => [column.name, column.sqlName, column.property];
  const column =
    columns.find((it) => spellings(it).includes(name)) ??
    columns.find((it) => spellings(it).map(looseName).includes(looseName(name)));
  if (column) return column;
  throw new SetupError(
    `${setting}: ${owner} has no column "${name}".${didYouMean(
      name,
      columns.map((it) => it.name),
    )}`,
  );
}
