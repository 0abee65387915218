import { SetupError } from "../common/errors.js";
import { buildColumns, columnsNamed, computedColumns } from "./build-columns.js";
import { addFunctions, asColumnOf, type ServedFunction } from "./build-functions.js";
import { addManyToMany } from "./build-many-to-many.js";
import { addReferences } from "./build-references.js";
import { addRelations, entityFinder } from "./build-relations.js";
import type { Catalogue, TableInfo, Warn } from "./catalogue.js";
import { type EntityDraft, linkTo, RelationRegistry } from "./entity-draft.js";
import { type Column, type Entity, type Index, type Model, type Relation, visibleColumns } from "./model.js";
import { didYouMean, NameIndex } from "./name-index.js";
import {
  camelCase,
  DERIVED_TYPE_SUFFIXES,
  NameScope,
  needsRespelling,
  pluralOf,
  RESERVED_PROPERTY_NAMES,
  RESERVED_ROOT_FIELD_NAMES,
  RESERVED_TYPE_NAMES,
  singularOf,
  upperFirst,
} from "./names.js";
import type { EntitySettings, ModelSettings } from "./settings.js";

interface NamedTable extends Pick<Entity, "name" | "singular" | "plural"> {
  readonly table: TableInfo;
  readonly settings: EntitySettings;
  readonly settingsPath: string;
}

/** What the model is made of besides the catalogue. */
export interface ModelExtras {
  readonly functions: readonly ServedFunction[];
  /** The fields that the user's own resolvers give a type. No relation that Ambo adds unasked takes their names. */
  readonly handWrittenFields: (entity: Entity) => readonly string[];
}

/** Names everything in the catalogue and applies the settings. No name makes it fail; a wrong setting does. */
export function buildModel(catalogue: Catalogue, settings: ModelSettings, extras: ModelExtras, warn: Warn): Model {
  const typeNames = new NameScope(RESERVED_TYPE_NAMES, "Row");
  const tables = nameTables(catalogue.tables, settings.entities ?? {}, typeNames, warn);
  warnOfDisplacedTypes(tables, warn);
  const sharedEnums = new Map<string, string>();
  const nameEnum = (wanted: string, sharedId: string | undefined): string => {
    const name = (sharedId && sharedEnums.get(sharedId)) || typeNames.claim(wanted);
    if (sharedId) sharedEnums.set(sharedId, name);
    return name;
  };

  const drafts = tables.map((named, id): EntityDraft => {
    const propertyNames = new NameScope(RESERVED_PROPERTY_NAMES, "_");
    const { table } = named;
    const added = [
      ...computedColumns(table, named.settings, named.settingsPath, catalogue),
      ...extras.functions.flatMap((it) => asColumnOf(table, it) ?? []),
    ];
    const { columns, key } = buildColumns({
      ...named,
      table: added.length > 0 ? { ...table, columns: [...table.columns, ...added] } : table,
      entityName: named.name,
      integers: settings.integers,
      inspectColumn: catalogue.inspectColumn,
      propertyNames,
      nameEnum,
      warn,
    });
    return { ...named, propertyNames, entity: entityOf(named, id, columns, key) };
  });
  const entities = drafts.map((draft) => draft.entity);
  const resources = indexResources(entities);
  const declared = catalogue.relations ?? [];
  const registry = new RelationRegistry(drafts, warn);
  const entityFor = entityFinder(drafts);
  addRelations(drafts, declared, registry);
  for (const { entity, propertyNames } of drafts) {
    for (const column of visibleColumns(entity)) entity.properties.addAlias(column.sqlName, column);
    propertyNames.exclude(extras.handWrittenFields(entity));
  }
  addReferences(drafts, (name) => entities.find((it) => it.name === name) ?? resources.find(name), registry);
  addManyToMany(entities, declared, entityFor, registry);
  const naming = { integers: settings.integers, nameEnum, storageFor: catalogue.storageFor };
  const functions = addFunctions(extras.functions, entityFor, naming, registry);
  registry.finish();
  return { entities, functions, resources };
}

function entityOf(named: NamedTable, id: number, columns: Column[], key: Column[]): EntityDraft["entity"] {
  const { table, name, singular, plural } = named;
  const indexes = table.indexes.flatMap((index): Index[] => {
    const indexed = columnsNamed(columns, index.columns);
    return indexed.length === index.columns.length ? [{ ...index, columns: indexed }] : [];
  });
  const properties = new NameIndex<Column | Relation>();
  for (const column of columns) if (!column.hidden) properties.add(column.name, column);
  return {
    name,
    singular,
    plural,
    table: { schema: table.schema, name: table.name },
    isView: table.isView,
    rowId: table.rowId,
    replacesOnConflict: table.replacesOnConflict,
    columns,
    key,
    keyLink: linkTo({ indexes, key }, { id, sourceColumns: key, targetColumns: key }),
    indexes,
    relations: [],
    manyToMany: [],
    calls: [],
    properties,
    defaultLoaded: [],
    settings: named.settings,
    description: named.settings.description ?? table.comment,
  };
}

function indexResources(entities: readonly Entity[]): NameIndex<Entity> {
  const resources = new NameIndex<Entity>();
  for (const entity of entities) resources.add(entity.plural, entity);
  for (const entity of entities) resources.addAlias(entity.singular, entity);
  for (const entity of entities) resources.addAlias(entity.name, entity);
  for (const entity of entities) resources.addAlias(entity.table.name, entity);
  return resources;
}

function nameTables(
  tables: readonly TableInfo[],
  entitySettings: Record<string, EntitySettings>,
  typeNames: NameScope,
  warn: Warn,
): NamedTable[] {
  const rootNames = new NameScope(RESERVED_ROOT_FIELD_NAMES, "Row");
  const holders = new Map<string, string>();
  const settingsByTable = matchSettings(tables, entitySettings);
  // Chosen names claim first and views last, so that a new view never renames a table.
  const rank = (table: TableInfo): number => (settingsByTable.get(table)?.[1].name ? 0 : table.isView ? 2 : 1);
  return tables
    .filter((table) => !settingsByTable.get(table)?.[1].exclude)
    .toSorted((a, b) => rank(a) - rank(b))
    .map((table) => {
      const [settingsKey, settings] = settingsByTable.get(table) ?? [qualifiedName(table), {}];
      const settingsPath = /^\w+$/.test(settingsKey) ? `entities.${settingsKey}` : `entities["${settingsKey}"]`;
      const base = settings.name ? camelCase(settings.name) : singularOf(table.name);
      const wanted = [settings.name ?? upperFirst(base), settings.singular ?? base, settings.plural ?? pluralOf(base)];
      const name = typeNames.claim(wanted[0] ?? "");
      const [singular = "", plural = ""] = wanted.slice(1).map((field) => rootNames.claim(field));
      const served = [name, singular, plural];
      const taken = wanted.flatMap((it, at) => {
        const holder = it !== served[at] && holders.get(it);
        return holder ? `"${holder}" has taken the name ${it}. ` : [];
      });
      for (const it of served) holders.set(it, qualifiedName(table));
      if (served.some((it, at) => it !== wanted[at]) || (!settings.name && needsRespelling(table.name))) {
        warn(
          `Table "${qualifiedName(table)}" is served as type ${name}, with the fields ${singular} and ${plural}. ` +
            `${taken.join("")}To choose its names, set ${settingsPath}.name.`,
        );
      }
      return { table, settings, settingsPath, name, singular, plural };
    });
}

/** A table keeps its name even where a type derived from another table wants it. */
function warnOfDisplacedTypes(tables: readonly NamedTable[], warn: Warn): void {
  const names = new Set(tables.map((it) => it.name));
  for (const { table, name, settingsPath } of tables) {
    const suffix = DERIVED_TYPE_SUFFIXES.find((it) => name.endsWith(it) && names.has(name.slice(0, -it.length)));
    if (!suffix) continue;
    warn(
      `Table "${qualifiedName(table)}" is served as type ${name}, so the type of that name for ` +
        `${name.slice(0, -suffix.length)} is ${name}2. To rename the table's type, set ${settingsPath}.name.`,
    );
  }
}

function qualifiedName({ schema, name }: TableInfo): string {
  return schema && schema !== "public" ? `${schema}.${name}` : name;
}

/** An entry of `entities` is keyed by the table's name, or by the name that its type gets unasked. */
function matchSettings(
  tables: readonly TableInfo[],
  entitySettings: Record<string, EntitySettings>,
): Map<TableInfo, [key: string, settings: EntitySettings]> {
  const matched = new Map<TableInfo, [string, EntitySettings]>();
  const entries = Object.entries(entitySettings);
  if (entries.length === 0) return matched;
  const index = new NameIndex<TableInfo>();
  const defaultNames = new NameScope(RESERVED_TYPE_NAMES, "Row");
  for (const table of tables.toSorted((a, b) => Number(a.isView) - Number(b.isView))) {
    index.add(defaultNames.claim(upperFirst(singularOf(table.name))), table);
  }
  for (const table of tables) index.addAlias(qualifiedName(table), table);
  for (const [key, settings] of entries) {
    const table = tables.find((it) => qualifiedName(it) === key) ?? index.find(key);
    if (!table) throw new SetupError(`entities: there is no entity "${key}".${didYouMean(key, index.names())}`);
    const earlier = matched.get(table);
    if (earlier) throw new SetupError(`entities: "${earlier[0]}" and "${key}" are one table. Merge the two entries.`);
    matched.set(table, [key, settings]);
  }
  return matched;
}
