import { Column as DrizzleColumn, is, SQL, sql, Table, View } from "drizzle-orm";
import { tableId } from "../../model/catalogue.js";
import type { Column, Entity, Model } from "../../model/model.js";
import { didYouMean } from "../../model/name-index.js";
import { instantOf, type Value } from "../../model/values/coerce.js";
import type { Database } from "../driver/database.js";
import type { Assignments } from "../write/write-sql.js";
import { type DrizzleSchema, type DrizzleSource, fieldsOf, nameOfSource } from "./drizzle-schema.js";
import { fromDrizzle, toDrizzle } from "./drizzle-values.js";

/** A Drizzle table or view, or a type's name. */
type EntityReference = DrizzleSource | string;

/** Ties each entity to a Drizzle table, and converts between canonical values and those that the table's type promises. */
export class DrizzleTables {
  /** The user's schema, or the tables made from the database, by type name. */
  readonly schema: DrizzleSchema;
  /** What Drizzle must be told, to find the columns that the schema gives no names. */
  readonly casing: "snake_case" | undefined;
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
    const isRecased = [...this.columns].some(
      ([{ sqlName }, { keyAsName, name }]) => keyAsName && name.toLowerCase() !== sqlName.toLowerCase(),
    );
    this.casing = isRecased ? "snake_case" : undefined;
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
    return toDrizzle(this.database.dialect, column, this.columns.get(column), value);
  }

  /** `BAD_INPUT` where the value does not fit the column. */
  fromDrizzle(column: Column, value: unknown): Value {
    return fromDrizzle(this.database.dialect, column, this.columns.get(column), value);
  }

  /** As `fromDrizzle`, but a filter may compare a date with any moment. */
  operandOf(column: Column, operand: unknown): unknown {
    const isMoment =
      column.type.kind === "date" && this.columns.get(column)?.dataType !== "custom" && instantOf(operand);
    return isMoment ? operand : this.fromDrizzle(column, operand);
  }

  /** A write's values, and those that `$defaultFn` and `$onUpdate` give the columns that it leaves out. */
  withAutomatic(entity: Entity, values: Assignments, action: "create" | "update"): Assignments {
    let all: Map<Column, Value> | undefined;
    for (const column of entity.columns) {
      const declared = this.columns.get(column);
      const make = declared && makerOf(declared, action);
      const made: unknown = values.has(column) ? undefined : make?.();
      if (made === undefined) continue;
      all ??= new Map(values);
      all.set(column, is(made, SQL) ? this.withBareColumns(entity, made) : this.fromDrizzle(column, made));
    }
    return all ?? values;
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

/** As in Drizzle, `$onUpdate` also fills a new row's column that has no other default. */
function makerOf(column: DrizzleColumn, action: "create" | "update"): (() => unknown) | undefined {
  if (action === "update") return column.onUpdateFn;
  return column.defaultFn ?? (column.default === undefined ? column.onUpdateFn : undefined);
}

function makeTable({ table, columns }: Entity, database: Database): unknown {
  const specs = columns.map(({ property, sqlName, storage }) => [
    property,
    { sqlName, engineType: storage.engineType },
  ]);
  return database.drizzleTable(table, Object.fromEntries(specs));
}
