import { Column as DrizzleColumn, is, SQL, sql } from "drizzle-orm";
import { toCamelCase, toSnakeCase } from "drizzle-orm/casing";
import { AmboError } from "../../common/errors.js";
import { tableId } from "../../model/catalogue.js";
import type { Column, Entity, Model, Storage } from "../../model/model.js";
import { didYouMean } from "../../model/name-index.js";
import { instantOf, type Value } from "../../model/values/coerce.js";
import type { Database, DrizzleOptions } from "../driver/database.js";
import type { Assignments } from "../write/write-sql.js";
import { CustomCodec, holdsAnything, refusingOnError } from "./custom-codec.js";
import { definedRelations } from "./drizzle-relations.js";
import type { DescribedCatalogue } from "./drizzle-schema.js";
import { fromDrizzle, toDrizzle } from "./drizzle-values.js";
import { type Mapping, mappingOf } from "./mapping.js";
import { type DrizzleSchema, type DrizzleSource, fieldsOf, isSource, nameOfSource } from "./sources.js";

/** A Drizzle table or view, or a type's name. */
type EntityReference = DrizzleSource | string;

/** Ties each entity to a Drizzle table, and converts between canonical values and those that the table's type promises. */
export class DrizzleTables {
  /** For a Drizzle database over the user's schema, or else over tables made from the database, by type name. */
  readonly options: DrizzleOptions;
  private readonly model: Model;
  private readonly database: Database;
  private readonly unstoredDefaults: ReadonlySet<DrizzleColumn> | undefined;
  private readonly entities = new Map<unknown, Entity>();
  private readonly columns = new Map<Column, DrizzleColumn>();
  /** By storage, which a column shares with its copies, such as the key of a group. */
  private readonly mappings = new Map<Storage, Mapping>();

  constructor(model: Model, database: Database, given?: DescribedCatalogue) {
    this.model = model;
    this.database = database;
    this.unstoredDefaults = given?.unstoredDefaults;
    const made: DrizzleSchema = {};
    for (const entity of model.entities) {
      const source = given?.sources.get(tableId(entity.table));
      made[entity.name] = source ?? makeTable(entity, database);
      this.entities.set(made[entity.name], entity).set(entity.name, entity);
      const fields = source ? fieldsOf(source) : {};
      for (const column of entity.columns) {
        const field = fields[column.property];
        if (!is(field, DrizzleColumn)) continue;
        this.columns.set(column, field);
        this.mappings.set(
          column.storage,
          column.codec instanceof CustomCodec ? column.codec.mapping : mappingOf(field),
        );
      }
    }
    const schema = given?.schema ?? made;
    const tables = Object.entries(schema).filter(([, table]) => isSource(table));
    const unrelated = Object.fromEntries(tables.map(([name, table]) => [name, { name, table, relations: {} }]));
    const casing = casingOf(this.columns);
    this.options = { schema, relations: { ...unrelated, ...definedRelations(schema) }, ...(casing && { casing }) };
  }

  entityOf(reference: EntityReference): Entity {
    const known = this.entities.get(reference);
    if (known) return known;
    // A schema module that was loaded twice yields equal tables that are not the same objects.
    const table = isSource(reference) ? nameOfSource(reference) : undefined;
    const entity = this.model.entities.find(
      (it) => it.table.name === table?.name && (table.schema === undefined || it.table.schema === table.schema),
    );
    if (entity) return entity;
    const name = table?.name ?? String(reference);
    const names = this.model.entities.map((it) => it.name);
    throw new TypeError(`The gateway serves no table or type "${name}".${didYouMean(name, names)}`);
  }

  toDrizzle(column: Column, value: Value): unknown {
    const mapping = this.mappings.get(column.storage);
    // A mean is seldom a value that its column could hold.
    if (mapping && column.figure?.function === "avg")
      return value === null || (mapping.form === "string" && column.type.kind === "decimal") ? value : Number(value);
    return toDrizzle(this.database.dialect, column, mapping, value);
  }

  /** `BAD_INPUT` where the value does not fit the column. SQL, fit only to be written, where `toDriver` returns that. */
  fromDrizzle(column: Column, value: unknown): Value {
    const { codec } = column;
    // `toDriver` must get what the code passed, with any dates or classes that a copy as JSON would lose.
    if (codec instanceof CustomCodec && column.type.kind === "json") return value === null ? null : codec.copy(value);
    return fromDrizzle(this.database.dialect, column, this.mappings.get(column.storage), value);
  }

  /** As `fromDrizzle`, but nothing in place of SQL, whose value only the database knows. */
  knownValue(column: Column, value: unknown): Value | undefined {
    const converted = this.fromDrizzle(column, value);
    return is(converted, SQL) ? undefined : converted;
  }

  /** As `fromDrizzle`, for a value that rows are found by. */
  keyPart(column: Column, value: unknown): Value {
    const known = this.knownValue(column, value);
    if (known !== undefined) return known;
    throw new AmboError("BAD_INPUT", `${column.name} cannot be compared with a value, since its toDriver returns SQL.`);
  }

  /** As `keyPart`, but a filter may compare a date with any moment. */
  operandOf(column: Column, operand: unknown): unknown {
    const isMoment =
      column.type.kind === "date" && this.mappings.get(column.storage)?.form !== "custom" && instantOf(operand);
    return isMoment ? operand : this.keyPart(column, operand);
  }

  /**
   * A write's values as the schema's own code has them: with those that `$defaultFn` and `$onUpdate` give
   * the columns that it leaves out, and with what custom types refuse or turn into SQL.
   */
  withAutomatic(entity: Entity, values: Assignments, action: "create" | "update"): Assignments {
    let all: Map<Column, Value> | undefined;
    for (const column of entity.columns) {
      const declared = this.columns.get(column);
      if (!declared) continue;
      const given = values.get(column);
      const value = this.assigned(column, given === undefined ? this.automatic(column, declared, action) : given);
      if (value === given) continue;
      all ??= new Map(values);
      all.set(column, is(value, SQL) ? this.withBareColumns(entity, value) : value);
    }
    return all ?? values;
  }

  /** As in Drizzle, `$onUpdate` also fills a new row's column that has no other default. */
  private automatic(column: Column, declared: DrizzleColumn, action: "create" | "update"): Value | undefined {
    const { default: fixed, defaultFn, onUpdateFn } = declared;
    const make = action === "update" ? onUpdateFn : (defaultFn ?? (fixed === undefined ? onUpdateFn : undefined));
    const made: unknown = action === "create" && this.unstoredDefaults?.has(declared) ? fixed : make?.();
    return made === undefined || is(made, SQL) ? made : this.fromDrizzle(column, made);
  }

  private assigned(column: Column, value: Value): Value {
    if (
      value == null ||
      (column.codec === undefined && !this.mappings.get(column.storage)?.fromDriver) ||
      is(value, SQL)
    )
      return value;
    if (column.codec instanceof CustomCodec) return column.codec.assigned(value);
    // A client writes the stored form, and one that `fromDriver` cannot read would break the program's own reads.
    if (holdsAnything(column, column.type, this.mappings.get(column.storage) as Mapping))
      refusingOnError(column.name, () => this.toDrizzle(column, value));
    return value;
  }

  /** Drizzle would write a column under its table's name, which an update hides behind an alias. */
  private withBareColumns(entity: Entity, expression: SQL): SQL {
    const chunks = expression.queryChunks.map((chunk) => {
      if (is(chunk, SQL)) return this.withBareColumns(entity, chunk);
      const column = is(chunk, DrizzleColumn) && entity.columns.find((it) => this.columns.get(it) === chunk);
      return column ? sql.identifier(column.sqlName) : chunk;
    });
    return new SQL(chunks);
  }
}

/** What Drizzle 0.45 must be told, to find the columns that the schema gives no names. */
function casingOf(columns: ReadonlyMap<Column, DrizzleColumn>): DrizzleOptions["casing"] {
  const recased = [...columns].filter(([{ sqlName }, { keyAsName, name }]) => keyAsName && name !== sqlName);
  if (recased.length === 0) return undefined;
  const explains = (recase: (name: string) => string): boolean =>
    recased.every(([{ sqlName }, { name }]) => recase(name) === sqlName);
  if (explains(toSnakeCase)) return "snake_case";
  if (explains(toCamelCase)) return "camelCase";
  // SQLite finds a name in any letter case.
  return recased.some(([{ sqlName }, { name }]) => name.toLowerCase() !== sqlName.toLowerCase())
    ? "snake_case"
    : undefined;
}

function makeTable({ table, columns }: Entity, database: Database): unknown {
  const specs = columns
    .filter((column) => column.expression === undefined)
    .map(({ property, sqlName, storage }) => [property, { sqlName, engineType: storage.engineType }]);
  return database.drizzleTable(table, Object.fromEntries(specs));
}
