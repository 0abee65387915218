import { is, SQL, sql } from "drizzle-orm";
import { AmboError } from "../../common/errors.js";
import type { Attempt } from "../../execute/backend.js";
import { type TableInfo, tableId } from "../../model/catalogue.js";
import type { Entity } from "../../model/model.js";
import { anyOf, type Filter, hasValues } from "../../plan/filter.js";
import { type Assignments, filtered } from "../../sql/write/write-sql.js";
import type { Engine } from "../../unit-of-work/engine.js";
import type { Transaction } from "../../unit-of-work/transaction.js";
import { type Image, imagesOf, pick, type RawRows } from "./raw-rows.js";
import { type Address, addressOf, idOfAddress, type Tables } from "./tables.js";

/** Puts `before` back at the address, which is the row's after the statement. Null removes the row. */
export interface Step extends Address {
  readonly before: Image | null;
}

/** What a journal entry holds of a write to a SQL store. */
export interface SqlUndo {
  /** The steps that undo each statement, in the order of the statements. */
  readonly statements: readonly (readonly Step[])[];
  /** What the unit left at each address that it wrote. A row that differs has been written by someone else. */
  readonly left: readonly (Address & { readonly row: Image | null })[];
  /** The rows that referred to the unit's new rows when it committed. */
  readonly dependents: readonly Address[];
}

const KEYS_A_STATEMENT = 200;

/** Records, inside a store's transaction, the rows that each statement changes. */
export class BeforeImages {
  private readonly engine: Engine;
  private readonly transaction: Transaction;
  private readonly raw: RawRows;
  private readonly tables: Tables;
  private readonly statements: Step[][] = [];

  constructor(engine: Engine, transaction: Transaction, raw: RawRows, tables: Tables) {
    this.engine = engine;
    this.transaction = transaction;
    this.raw = raw;
    this.tables = tables;
  }

  get isEmpty(): boolean {
    return this.statements.every((steps) => steps.length === 0);
  }

  async around<T>({ entity, rows: [values], filter }: Attempt, run: () => Promise<T>): Promise<T> {
    const table = this.tables.named(entity.table);
    if (!filter) {
      const result = await run();
      const created = await this.created(entity, result as unknown[][]);
      this.statements.push(created.map((row) => ({ ...addressOf(table, row), before: null })));
      return result;
    }
    const rows = await this.matching(entity, filter);
    const assigned = values && [...values.keys()].map((column) => column.sqlName);
    const dependents = await this.dependents(table, rows, assigned);
    const result = await run();
    const moved = values && rows.length > 0 ? await this.newKey(entity, table, values) : {};
    const own = rows.map((before): Step => ({ ...addressOf(table, { ...before, ...moved }), before }));
    this.statements.push(own.concat(dependents));
    return result;
  }

  /** Call it last before the commit. */
  async undo(): Promise<SqlUndo> {
    const left = new Map<string, SqlUndo["left"][number]>();
    const dependents: Address[] = [];
    for (const [table, steps] of this.stepsByTable()) {
      for (const { before: _, ...address } of steps) left.set(idOfAddress(address), { ...address, row: null });
      const created = new Set(steps.filter((step) => !step.before).map(idOfAddress));
      const rows = await this.raw.find(
        table,
        steps.map((step) => step.key),
      );
      for (const row of rows) left.set(idOfAddress(addressOf(table, row)), { ...addressOf(table, row), row });
      const newRows = rows.filter((row) => created.has(idOfAddress(addressOf(table, row))));
      for (const found of await this.tables.dependents(this.raw, table, newRows)) {
        for (const row of found.rows) dependents.push(addressOf(found.table, row));
      }
    }
    return { statements: this.statements, left: [...left.values()], dependents };
  }

  private stepsByTable(): [TableInfo, Step[]][] {
    const groups = new Map<string, [TableInfo, Step[]]>();
    for (const step of this.statements.flat()) {
      const group = groups.get(tableId(step.table)) ?? [this.tables.named(step.table), []];
      groups.set(tableId(step.table), group);
      group[1].push(step);
    }
    return [...groups.values()];
  }

  private async matching(entity: Entity, filter: Filter): Promise<Image[]> {
    const table = this.tables.named(entity.table);
    const { query, params } = filtered(
      this.engine.dialect,
      entity,
      filter,
      (from, where) => sql`select ${this.raw.selection(table)} from ${from}${where}`,
    );
    return imagesOf(table, await this.transaction.rows(query, params));
  }

  private async created(entity: Entity, returned: readonly unknown[][]): Promise<Image[]> {
    const { dialect } = this.engine;
    const keys = returned.map((row) =>
      entity.key.map((column, at) => (row[at] === null ? null : dialect.decode(column, row[at]))),
    );
    // The write itself refuses a key that is null or does not fit, and then nothing is committed.
    const filters = keys.filter((key) => key.every((it) => it != null)).map((key) => hasValues(entity.key, key));
    const rows: Image[] = [];
    for (let start = 0; start < filters.length; start += KEYS_A_STATEMENT) {
      rows.push(...(await this.matching(entity, anyOf(filters.slice(start, start + KEYS_A_STATEMENT)))));
    }
    return rows;
  }

  /** The cells that an update gave to columns of the key. They are the same in all its rows. */
  private async newKey(entity: Entity, table: TableInfo, values: Assignments): Promise<Image> {
    const columns = [...values.keys()].filter((column) => table.primaryKey.includes(column.sqlName));
    if (columns.length === 0) return {};
    const given = columns.map((column) => values.get(column));
    const [row] = given.some((it) => is(it, SQL)) ? [] : await this.matching(entity, hasValues(columns, given));
    if (row)
      return pick(
        row,
        columns.map((column) => column.sqlName),
      );
    throw new AmboError("BAD_INPUT", `In a store, the key of ${entity.name} can be set only to a plain value.`);
  }

  /** The rows that a foreign key's `on delete` or `on update` may change, parents first. */
  private async dependents(table: TableInfo, rows: readonly Image[], through: string[] | undefined): Promise<Step[]> {
    const seen = new Set(rows.map((row) => idOfAddress(addressOf(table, row))));
    const steps: Step[] = [];
    const levels = await this.tables.dependents(this.raw, table, rows, through);
    // The list grows as it is walked.
    for (const level of levels) {
      if (level.table.primaryKey.length === 0) {
        throw new AmboError(
          "CONSTRAINT_VIOLATION",
          `Rows of "${level.table.name}" refer to this row, and a change to a table with no key cannot be undone.`,
        );
      }
      const fresh = level.rows.filter((row) => !seen.has(idOfAddress(addressOf(level.table, row))));
      for (const before of fresh) {
        seen.add(idOfAddress(addressOf(level.table, before)));
        steps.push({ ...addressOf(level.table, before), before });
      }
      if (!through) levels.push(...(await this.tables.dependents(this.raw, level.table, fresh)));
    }
    return steps;
  }
}
