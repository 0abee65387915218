import { Column as DrizzleColumn, is, SQL, Table, View } from "drizzle-orm";
import { tableId } from "../model/catalogue.js";
import type { Column, Entity, Model } from "../model/model.js";
import { didYouMean } from "../model/name-index.js";
import { coerce, tryCoerce, type Value } from "../model/values/coerce.js";
import { RawJson } from "../model/values/raw-json.js";
import type { Database } from "./database.js";
import { type DrizzleSchema, type DrizzleSource, fieldsOf, nameOfSource } from "./drizzle-schema.js";

/** A Drizzle table or view, or a type's name. */
export type EntityReference = DrizzleSource | string;

/** Ties each entity to a Drizzle table, and converts between canonical values and those that the table's type promises. */
export class DrizzleTables {
  /** The user's schema, or the tables made from the database, by type name. */
  readonly schema: DrizzleSchema;
  private readonly model: Model;
  private readonly database: Database;
  private readonly entities = new Map<unknown, Entity>();
  private readonly columns = new Map<Column, DrizzleColumn>();

  constructor(
    model: Model,
    database: Database,
    given?: { schema: DrizzleSchema; sources: ReadonlyMap<string, DrizzleSource> },
  ) {
    this.model = model;
    this.database = database;
    const made: DrizzleSchema = {};
    for (const entity of model.entities) {
      const source = given?.sources.get(tableId(entity.table));
      made[entity.name] = source ?? makeTable(entity, database);
      this.entities.set(made[entity.name], entity).set(entity.name, entity);
      const fields = source ? fieldsOf(source) : {};
      for (const column of entity.columns) {
        const field = fields[column.property];
        if (is(field, DrizzleColumn)) this.columns.set(column, field);
      }
    }
    this.schema = given?.schema ?? made;
  }

  entityOf(reference: EntityReference): Entity {
    const known = this.entities.get(reference);
    if (known) return known;
    // A schema module that was loaded twice yields equal tables that are not the same objects.
    const table = is(reference, Table) || is(reference, View) ? nameOfSource(reference) : undefined;
    const entity = this.model.entities.find(
      (it) => it.table.name === table?.name && (table.schema === undefined || it.table.schema === table.schema),
    );
    if (entity) return entity;
    const name = table?.name ?? String(reference);
    const names = this.model.entities.map((it) => it.name);
    throw new TypeError(`The gateway serves no table or type "${name}".${didYouMean(name, names)}`);
  }

  toDrizzle(column: Column, value: Value): unknown {
    return this.typedAs(this.columns.get(column), column, value instanceof RawJson ? JSON.parse(value.text) : value);
  }

  /** `BAD_INPUT` where the value does not fit the column. */
  fromDrizzle(column: Column, value: unknown): Value {
    const declared = this.columns.get(column);
    if (value === null) return null;
    if (!declared) return coerce(column, value);
    const plain = declared.dataType === "custom" ? declared.mapToDriverValue(value) : value;
    // A setting may have typed the column otherwise than the table does, as with a number that is a date.
    const isStored = declared.dataType === "custom" || declared.dataType === "number";
    const { dialect } = this.database;
    if (isStored && column.type.kind === "json" && typeof plain === "string")
      return dialect.decode(column, plain) ?? plain;
    return (
      tryCoerce(column.type, plain) ?? (isStored ? dialect.decode(column, plain) : undefined) ?? coerce(column, plain)
    );
  }

  /** The value that the schema's own code gives a column that a write leaves out. */
  automaticValue(column: Column, action: "create" | "update"): Value | SQL | undefined {
    const declared = this.columns.get(column);
    const make =
      action === "update"
        ? declared?.onUpdateFn
        : (declared?.defaultFn ?? (declared?.default === undefined ? declared?.onUpdateFn : undefined));
    const value: unknown = make?.();
    return value === undefined || is(value, SQL) ? value : this.fromDrizzle(column, value);
  }

  private typedAs(declared: DrizzleColumn | undefined, column: Column, value: Value): unknown {
    if (value === null) return null;
    const { type } = column;
    switch (declared?.dataType) {
      case "date":
        return new Date(value as string);
      case "bigint":
        return BigInt(value as string);
      case "buffer":
        return type.kind === "bytes" ? Buffer.from(value as string, "base64") : value;
      case "array": {
        if (type.kind !== "list") return value;
        const { baseColumn } = declared as DrizzleColumn & { baseColumn: DrizzleColumn };
        return (value as Value[]).map((item) => this.typedAs(baseColumn, { ...column, type: type.item }, item));
      }
      case "number":
        // An integer beyond 2^53 stays a string: rounded, it could name another row.
        return type.kind === "bigint"
          ? value
          : Number(type.kind === "decimal" ? value : this.driverValue(column, value));
      case "string":
        return typeof value === "string" ? value : String(this.driverValue(column, value));
      case "custom":
        return declared.mapFromDriverValue(this.driverValue(column, value));
      default:
        return value;
    }
  }

  private driverValue(column: Column, value: Value): unknown {
    if (["int", "bigint", "float", "string"].includes(column.type.kind)) return value;
    const stored = this.database.dialect.encode(column, value);
    return typeof stored === "bigint" ? Number(stored) : stored;
  }
}

function makeTable({ table, columns }: Entity, database: Database): unknown {
  const specs = columns.map(({ property, sqlName, storage }) => [
    property,
    { sqlName, engineType: storage.engineType },
  ]);
  return database.drizzleTable(table, Object.fromEntries(specs));
}
