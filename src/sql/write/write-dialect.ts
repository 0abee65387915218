import type { SQL } from "drizzle-orm";
import type { Column, Entity, Model } from "../../model/model.js";

/** What hands out a column's values in rising order. */
export interface Counter {
  /** The greatest value that it can give. */
  readonly last: bigint;
  /** Moves it past a value that a caller chose, where the engine does not do so itself. */
  readonly skipPast?: (chosen: bigint) => SQL;
  /** With `skipPast`: yields the last value that it gave and its step, or no row where the role may not use it. */
  readonly place?: SQL;
}

/** A unique index as the database defines it. Its SQL comes from the catalogue, and names columns bare. */
export interface UniqueIndex {
  /** Each is a column or an expression, with its collation. */
  readonly terms: readonly string[];
  /** The condition of a partial index. */
  readonly where: string | undefined;
  /** NULL collides with NULL. */
  readonly nullsEqual: boolean;
  /** Equal values of its columns collide in it, and no others do. */
  readonly isPlain: boolean;
}

/** What only a write needs to know of a table. */
export interface TableFacts {
  /** A trigger or rule may change a row after the statement has returned it. */
  readonly hasTriggers: boolean;
  /** A trigger or rule may skip the statement for a row, or do something else in its place. */
  readonly intercepts: { readonly update: boolean; readonly delete: boolean };
  /** Other tables inherit from it, and its key does not bind their rows. */
  readonly hasHeirs: boolean;
  readonly hasRowPolicies: boolean;
  readonly counters: ReadonlyMap<Column, Counter>;
  readonly uniqueIndexes: readonly UniqueIndex[];
  /** The SQL of each default that does not come from a counter. */
  readonly defaults: ReadonlyMap<Column, string>;
}

/** Runs a statement that yields one JSON object a row. */
export type AskCatalogue = <Row>(text: string) => Promise<Row[]>;

/** Statements that tell a trigger's doing from a row policy's, when a write has reached no row. */
export interface PolicyProbes {
  /** Yields a row if the table's policies bind the current role. */
  areActive(entity: Entity): SQL;
  /** Yields a row if one that matches may be updated. */
  updatable(table: SQL, where: SQL): SQL;
  /** Yields a value for each row that matches, which any write to the row changes. */
  versions(table: SQL, where: SQL, alias: SQL): SQL;
}

/** What differs between engines in writing. */
export interface WriteDialect {
  /** Transactions take turns, so none ever loses a race. */
  readonly hasOneWriter: boolean;
  readonly policies?: PolicyProbes;
  /** Whether every value that the column can hold is short, and of the type that it is served as. */
  alwaysFits(column: Column): boolean;
  /** The column's value with `operand`, a bare parameter, added to it. */
  sum(column: Column, ref: SQL, operand: SQL): SQL;
  /** Keeps every role but the current one away from a table of Ambo's own. */
  makePrivate(table: string): SQL[];
  readFacts(model: Model, ask: AskCatalogue): Promise<Map<Entity, TableFacts>>;
}

/** A write dialect, and what it found of one model's tables. */
export interface WriteSupport {
  readonly dialect: WriteDialect;
  factsOf(entity: Entity): TableFacts;
}

export const PLAIN_TABLE: TableFacts = {
  hasTriggers: false,
  intercepts: { update: false, delete: false },
  hasHeirs: false,
  hasRowPolicies: false,
  counters: new Map(),
  uniqueIndexes: [],
  defaults: new Map(),
};

/** The greatest value that clients can be sent from an integer column. */
export function greatestOf({ type }: Column): bigint {
  return 2n ** (type.kind === "int" ? 31n : 63n) - 1n;
}
