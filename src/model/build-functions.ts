import { SetupError } from "../common/errors.js";
import { buildColumns, type ColumnContext } from "./build-columns.js";
import type { EntityOf } from "./build-relations.js";
import {
  type Catalogue,
  type ColumnInfo,
  type FunctionInfo,
  type ListedFunction,
  type TableInfo,
  tableId,
} from "./catalogue.js";
import { linkTo, type RelationRegistry } from "./entity-draft.js";
import type { Column, DatabaseFunction, Entity, Grant, Parameter, Relation } from "./model.js";
import { NameIndex } from "./name-index.js";
import { camelCase, NameScope } from "./names.js";
import type { FunctionSettings } from "./settings.js";

/** A function that the settings list, and the database has. */
export interface ServedFunction {
  readonly listed: string;
  readonly info: FunctionInfo;
  readonly grant: Grant;
}

type Naming = Pick<ColumnContext, "integers" | "nameEnum"> & Pick<Catalogue, "storageFor">;

const CONNECTION_ARGUMENTS = ["where", "search", "orderBy", "first", "after", "last", "before", "offset"];

/** `byDefault` is the grant of a function that has none. */
export function servedFunctions(
  found: readonly ListedFunction[],
  settings: Record<string, FunctionSettings>,
  byDefault: boolean,
): ServedFunction[] {
  const seen = new Map<string, string>();
  return found.map((it) => {
    if ("obstacle" in it) throw cannotServe(it.listed, it.obstacle);
    const twin = seen.get(tableId(it.info));
    if (twin) throw new SetupError(`functions: "${twin}" and "${it.listed}" are one function. List it once.`);
    seen.set(tableId(it.info), it.listed);
    return { ...it, grant: settings[it.listed]?.allow ?? byDefault };
  });
}

function cannotServe(listed: string, obstacle: string): SetupError {
  return new SetupError(`functions: "${listed}" cannot be served: ${obstacle.replace(/(?<![.?])$/, ".")}`);
}

/** A function that makes one value of a row alone is a column of its table, to filter and sort by like any other. */
export function asColumnOf(table: TableInfo, { info, grant }: ServedFunction): ColumnInfo | undefined {
  const { result, schema, name, comment } = info;
  const [first, second] = info.arguments;
  const isOfRow = first?.value.kind === "row" && tableId(first.value.table) === tableId(table) && !second;
  if (!isOfRow || result.kind !== "scalar" || info.returnsSet || info.volatility === "volatile") return undefined;
  const { type, storage } = result;
  const described = comment ?? `The function "${name}".`;
  return {
    ...{ name: `_ambo_${name}`.slice(-63), property: camelCase(name), expression: { schema, name }, grant },
    ...{ type, storage, nullable: true, hasDefault: false, generated: true, comment: described },
  };
}

/** Gives each function of a row to its entity, and returns the others. */
export function addFunctions(
  served: readonly ServedFunction[],
  entityOf: EntityOf,
  naming: Naming,
  registry: RelationRegistry,
): DatabaseFunction[] {
  return served.flatMap((it) => {
    const call = functionOf(it, entityOf, naming);
    const { owner: source, target, name, returnsSet, parameters } = call;
    if (!source) return call;
    if (asColumnOf(registry.draftOf(source).table, it)) return [];
    if (call.isVolatile)
      throw cannotServe(
        it.listed,
        "it takes a row, so it would be a field of a query, and it is volatile. Declare it stable.",
      );
    if (source.key.length === 0)
      throw cannotServe(
        it.listed,
        `it takes a row of ${source.name}, which has no key. Set entities.${source.name}.key.`,
      );
    const ends = { name, source, target, ownsKey: false, sourceColumns: source.key, targetColumns: source.key };
    const linked = registry.linked({ ...ends, kind: returnsSet ? "many" : "one" });
    const relation: Relation = { ...linked, indexed: source.keyLink.indexed, unique: !returnsSet, call };
    registry.add(relation, "calls", call.returns === "rows" && parameters.every(({ column }) => column.hasDefault));
    return [];
  });
}

function functionOf({ listed, info, grant }: ServedFunction, entityOf: EntityOf, naming: Naming): DatabaseFunction {
  const { result, returnsSet, schema } = info;
  const name = camelCase(info.name);
  const entityFor = ({ table }: { table: Entity["table"] }): Entity => {
    const entity = entityOf(table);
    if (entity) return entity;
    throw cannotServe(listed, `it takes or returns rows of "${table.name}", which is not served`);
  };
  const columnsOf = (columns: readonly ColumnInfo[], reserved: readonly string[] = []): Column[] => {
    const table = { name: info.name, isView: true, columns, primaryKey: [], foreignKeys: [], indexes: [] };
    const propertyNames = new NameScope(reserved, "_");
    return buildColumns({
      ...naming,
      table,
      propertyNames,
      entityName: name,
      settings: {},
      settingsPath: "",
      inspectColumn: undefined,
      warn: () => {},
    }).columns;
  };
  const plain = (sqlName: string, value: Pick<ColumnInfo, "type" | "storage">, hasDefault = false): ColumnInfo => ({
    name: sqlName,
    type: value.type,
    storage: value.storage,
    nullable: true,
    hasDefault,
    generated: false,
  });

  const first = info.arguments[0]?.value;
  const owner = first?.kind === "row" ? entityFor(first) : undefined;
  const given = info.arguments.slice(owner ? 1 : 0);
  const infos = given.map(({ name: own, value, hasDefault }, at) => {
    if (value.kind === "row") throw cannotServe(listed, "only its first argument may be a table's row");
    return plain(own ?? `arg${at + 1}`, value, hasDefault);
  });
  const isConnection = result.kind === "row" && returnsSet && info.volatility !== "volatile";
  const parameters = columnsOf(infos, isConnection ? CONNECTION_ARGUMENTS : []).map(
    (column, at): Parameter => ({ column, sqlName: given[at]?.name, variadic: given[at]?.variadic === true }),
  );

  const ofKind = (kind: "bigint" | "string"): Pick<ColumnInfo, "type" | "storage"> => ({
    type: { kind },
    storage: naming.storageFor(kind),
  });
  const [position] = columnsOf([{ ...plain("_ambo_position", ofKind("bigint")), nullable: false }]) as [Column];
  const target =
    result.kind === "row"
      ? entityFor(result)
      : resultEntity(
          info,
          columnsOf(
            result.kind === "columns"
              ? result.columns
              : [plain("value", result.kind === "void" ? ofKind("string") : result)],
          ),
        );
  return {
    ...{
      name,
      sqlName: { schema, name: info.name },
      description: info.comment,
      isVolatile: info.volatility === "volatile",
    },
    ...{ owner, parameters, returnsSet, target, grant, position: { ...position, name: position.sqlName } },
    returns: ({ row: "rows", columns: "record", scalar: "scalar", void: "void" } as const)[result.kind],
  };
}

function resultEntity({ schema, name }: FunctionInfo, columns: readonly Column[]): Entity {
  const properties = new NameIndex<Column | Relation>();
  for (const column of columns) properties.add(column.name, column);
  const keyLink = linkTo({ indexes: [], key: [] }, { id: 0, sourceColumns: [], targetColumns: [] });
  return {
    ...{
      name: `${tableId({ schema, name })}()`,
      singular: name,
      plural: name,
      table: { schema, name },
      description: undefined,
    },
    ...{ isView: true, isResult: true, rowId: undefined, columns, key: [], keyLink, indexes: [], properties },
    ...{ relations: [], manyToMany: [], calls: [], defaultLoaded: [] },
  };
}
