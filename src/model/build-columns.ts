import { SetupError } from "../common/errors.js";
import type { Catalogue, ColumnInfo, DeclaredType, TableInfo, Warn } from "./catalogue.js";
import { type Codec, type Column, isSortable, type ScalarKind, type ValueType } from "./model.js";
import { didYouMean, NameIndex } from "./name-index.js";
import { camelCase, isLegalName, NameScope, needsRespelling, pascalCase } from "./names.js";
import type { ColumnSettings, EntitySettings } from "./settings.js";
import { readDateFormat } from "./values/date-format.js";

export interface ColumnContext {
  readonly table: TableInfo;
  readonly entityName: string;
  readonly settings: EntitySettings;
  /** Where those settings stand, such as `entities.Album`. */
  readonly settingsPath: string;
  readonly integers: "Int" | "BigInt" | undefined;
  readonly propertyNames: NameScope;
  /** Gives an enum its type name. Columns of one named enum share it. */
  readonly nameEnum: (wanted: string, sharedId: string | undefined) => string;
  readonly inspectColumn: ((table: TableInfo, column: ColumnInfo) => ColumnInfo) | undefined;
  readonly warn: Warn;
}

/** The table's columns with their names and settings, and its key. */
export function buildColumns(context: ColumnContext): { columns: Column[]; key: Column[] } {
  const { table, settings, settingsPath } = context;
  const find = columnFinder(context);
  const listed = (setting: "key" | "hidden" | "searchIndex"): ColumnInfo[] =>
    (settings[setting] ?? []).map((name) => find(name, setting));
  const hidden = listed("hidden");
  const searched = listed("searchIndex");
  const keyNames = settings.key ? listed("key").map((info) => info.name) : table.primaryKey;
  const overrides = new Map(Object.entries(settings.columns ?? {}).map(([name, it]) => [find(name, "columns"), it]));

  const columns = table.columns.map((declared): Column => {
    const override = overrides.get(declared) ?? {};
    const codec = codecOf(declared, override);
    const info = codec ? withCodec(declared, codec, override, context) : withSettings(declared, override, context);
    const name = claimName(info, override, context);
    const isKey = keyNames.includes(info.name);
    if (isKey && hidden.includes(declared)) {
      throw new SetupError(`${settingsPath}.hidden: "${name}" is part of the key, which cursors and node ids carry.`);
    }
    if (isKey && codec?.keeps === "nothing") {
      throw new SetupError(
        `Column "${info.name}" is in the key of "${table.name}", and its custom type does not store a value the same ` +
          `way each time, so no row could be found by it. Name other columns in ${settingsPath}.key.`,
      );
    }
    if (info.expression !== undefined && (isKey || searched.includes(declared))) {
      throw new SetupError(
        `${settingsPath}.${isKey ? "key" : "searchIndex"}: "${name}" is computed, and this needs a stored column.`,
      );
    }
    if (searched.includes(declared) && info.type.kind !== "string") {
      throw new SetupError(`${settingsPath}.searchIndex: "${name}" is not a text column.`);
    }
    return {
      name,
      property: info.property ?? name,
      sqlName: info.name,
      type: resolveType(info.type, name, context),
      storage: info.storage,
      codec,
      nullable: info.nullable && !isKey,
      hasDefault: info.hasDefault,
      generated: info.generated,
      expression: info.expression,
      grant: info.grant,
      hidden: hidden.includes(declared),
      indexed: table.indexes.some((index) => index.columns[0] === info.name),
      searchIndex: searched.includes(declared),
      settings: override,
      description: override.description ?? info.comment,
    };
  });
  if (hidden.length > 0 && columns.every((column) => column.hidden)) {
    throw new SetupError(`${settingsPath}.hidden leaves no column. To hide the table, set ${settingsPath}.exclude.`);
  }
  const key = columnsNamed(columns, keyNames);
  if (settings.key) checkDeclaredKey(key, settingsPath);
  return { columns, key };
}

/** The `computed` setting, as further columns of the table. */
export function computedColumns(
  table: TableInfo,
  { computed = {} }: EntitySettings,
  settingsPath: string,
  { storageFor }: Catalogue,
): ColumnInfo[] {
  return Object.entries(computed).map(([name, { type, sql, description }]) => {
    const setting = `${settingsPath}.computed.${name}`;
    if (!isLegalName(name)) throw new SetupError(`${setting}: a name is letters, digits and _, with no digit first.`);
    if (
      table.columns.some((it) =>
        [it.name, it.property ?? camelCase(it.name)].some((own) => own.toLowerCase() === name.toLowerCase()),
      )
    ) {
      throw new SetupError(`${setting}: the table has a column of that name. Choose another.`);
    }
    const kind = type.toLowerCase() as ScalarKind | "string";
    const comment = description ?? "Computed from the row's other columns.";
    return {
      name,
      property: name,
      type: { kind },
      storage: storageFor(kind),
      expression: sql,
      nullable: true,
      hasDefault: false,
      generated: true,
      comment,
    };
  });
}

function checkDeclaredKey(key: readonly Column[], settingsPath: string): void {
  for (const [at, column] of key.entries()) {
    if (key.indexOf(column) < at) throw new SetupError(`${settingsPath}.key: "${column.name}" is listed twice.`);
    if (!isSortable(column)) throw new SetupError(`${settingsPath}.key: "${column.name}" has no order to page by.`);
  }
}

/** The columns of the given SQL names, in that order. A name that none has is left out. */
export function columnsNamed(columns: readonly Column[], sqlNames: readonly string[]): Column[] {
  return sqlNames.flatMap((sqlName) => columns.find((column) => column.sqlName === sqlName) ?? []);
}

/** Settings may call a column by its SQL name, its generated name or its new name. */
function columnFinder({ table, settings, settingsPath }: ColumnContext): (name: string, setting: string) => ColumnInfo {
  const index = new NameIndex<ColumnInfo>();
  for (const info of table.columns) index.addAlias(info.name, info);
  for (const info of table.columns) index.add(info.property ?? camelCase(info.name), info);
  for (const [name, override] of Object.entries(settings.columns ?? {})) {
    const info = index.find(name);
    if (info && override.name) index.add(override.name, info);
  }
  return (name, setting) => {
    const info = table.columns.find((column) => column.name === name) ?? index.find(name);
    if (info) return info;
    throw new SetupError(`${settingsPath}.${setting}: there is no column "${name}".${didYouMean(name, index.names())}`);
  };
}

/** A `dateFormat` describes the stored values, and so asks for them. */
function codecOf({ codecFor }: ColumnInfo, { type, dateFormat }: ColumnSettings): Codec | undefined {
  return dateFormat === undefined ? codecFor?.(type?.toLowerCase() as ScalarKind | undefined) : undefined;
}

function withCodec(declared: ColumnInfo, codec: Codec, override: ColumnSettings, context: ColumnContext): ColumnInfo {
  const type = codec.type as DeclaredType;
  return { ...declared, type: context.integers && !override.type ? withIntegers(type, context.integers) : type };
}

function withSettings(declared: ColumnInfo, override: ColumnSettings, context: ColumnContext): ColumnInfo {
  let info = declared;
  const kind = override.type?.toLowerCase();
  if (kind && kind !== info.type.kind) info = { ...info, type: { kind } as DeclaredType };
  if (override.dateFormat !== undefined) {
    const dateFormat = readDateFormat(override.dateFormat);
    if (!dateFormat) {
      throw new SetupError(
        `${context.settingsPath}.columns.${declared.name}.dateFormat must be "unixSeconds", "unixMilliseconds", ` +
          `"julianDay", "mixed", or a sample in UTC such as "2021-01-31 10:00:00".`,
      );
    }
    const type: DeclaredType = info.type.kind === "date" ? info.type : { kind: "datetime" };
    info = { ...info, type, storage: { ...info.storage, dateFormat } };
  }
  if (info.expression === undefined) info = context.inspectColumn?.(context.table, info) ?? info;
  return context.integers && !override.type ? { ...info, type: withIntegers(info.type, context.integers) } : info;
}

function withIntegers(type: DeclaredType, integers: "Int" | "BigInt"): DeclaredType {
  if (type.kind === "list") return { kind: "list", item: withIntegers(type.item, integers) };
  if (type.kind !== "int" && type.kind !== "bigint") return type;
  return integers === "Int" ? { kind: "int" } : { ...type, kind: "bigint" };
}

function claimName(info: ColumnInfo, override: ColumnSettings, context: ColumnContext): string {
  const wanted = override.name ?? info.property ?? camelCase(info.name);
  const name = context.propertyNames.claim(wanted);
  if (name !== wanted || (!override.name && !info.property && needsRespelling(info.name))) {
    context.warn(
      `Column "${info.name}" of "${context.table.name}" is served as "${name}". ` +
        `To choose its name, set ${context.settingsPath}.columns[${JSON.stringify(info.name)}].name.`,
    );
  }
  return name;
}

/** `OrderStatus`, whether the column of `Order` is `status` or `orderStatus`. */
function prefixed(entityName: string, name: string): string {
  return name.startsWith(entityName) && /^[A-Z]/.test(name.slice(entityName.length)) ? name : entityName + name;
}

function resolveType(type: DeclaredType, columnName: string, context: ColumnContext): ValueType {
  if (type.kind === "list") return { kind: "list", item: resolveType(type.item, columnName, context) };
  if (type.kind !== "enum") return type;
  const wanted = type.name ? pascalCase(type.name) : prefixed(context.entityName, pascalCase(columnName));
  const name = context.nameEnum(wanted, type.name && JSON.stringify([type.name, type.labels]));
  // Labels that GraphQL can spell claim their names first, so that a substitute never displaces one.
  const scope = new NameScope(["true", "false", "null"], "_");
  const spelledFirst = type.labels.toSorted((a, b) => Number(/\W/.test(a)) - Number(/\W/.test(b)));
  const names = new Map(spelledFirst.map((label) => [label, scope.claim(label)]));
  return { kind: "enum", name, labels: type.labels.map((label) => ({ label, name: names.get(label) ?? label })) };
}
