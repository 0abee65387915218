import { type ForeignKeyInfo, type TableInfo, tableId } from "../../model/catalogue.js";
import type { Model, TableName } from "../../model/model.js";
import { type Image, pick, type RawRows } from "./raw-rows.js";

/** A row, by its table and its key. */
export interface Address {
  readonly table: TableName;
  readonly key: Image;
}

interface Dependents {
  readonly table: TableInfo;
  readonly rows: readonly Image[];
}

/** Every table of a store's database, served or not, since a cascade may reach any. */
export class Tables {
  private readonly byId: ReadonlyMap<string, TableInfo>;
  private readonly referrers = new Map<string, { table: TableInfo; foreignKey: ForeignKeyInfo }[]>();

  constructor(stored: readonly TableInfo[], model: Model) {
    const keys = new Map(model.entities.map(({ table, key }) => [tableId(table), key.map((it) => it.sqlName)]));
    const tables = stored.map((table) =>
      table.primaryKey.length > 0 ? table : { ...table, primaryKey: keys.get(tableId(table)) ?? [] },
    );
    this.byId = new Map(tables.map((table) => [tableId(table), table]));
    for (const table of tables) {
      for (const foreignKey of table.foreignKeys) {
        const target = tableId(foreignKey.target);
        this.referrers.set(target, [...(this.referrers.get(target) ?? []), { table, foreignKey }]);
      }
    }
  }

  named(name: TableName): TableInfo {
    const table = this.byId.get(tableId(name));
    if (table) return table;
    throw new Error(`The table "${name.name}", which has a write to undo, is gone.`);
  }

  /** The rows that refer to `rows`. With `through`, only those that refer to one of these columns. */
  async dependents(
    raw: RawRows,
    parent: TableInfo,
    rows: readonly Image[],
    through?: readonly string[],
  ): Promise<Dependents[]> {
    const found: Dependents[] = [];
    for (const { table, foreignKey } of this.referrers.get(tableId(parent)) ?? []) {
      const { columns, targetColumns } = foreignKey;
      if (through && !targetColumns.some((name) => through.includes(name))) continue;
      const children = await raw.find(
        table,
        rows.map((row) => pick(row, targetColumns, columns)),
      );
      if (children.length > 0) found.push({ table, rows: children });
    }
    return found;
  }
}

/** All of its cells stand for the key of a row that has none. */
export function addressOf({ schema, name, primaryKey }: TableInfo, row: Image): Address {
  return { table: { schema, name }, key: primaryKey.length > 0 ? pick(row, primaryKey) : row };
}

export function idOfAddress({ table, key }: Address): string {
  return tableId(table) + JSON.stringify(key);
}
