import type { SQL } from "drizzle-orm";
import type { AggregateFunction, Column, Entity, Figure } from "../../model/model.js";
import type { Bucket } from "../../model/values/buckets.js";
import type { Value } from "../../model/values/coerce.js";
import type { ValueForm } from "../../model/values/forms.js";
import type { CompareOperator, JsonTest, MatchMode } from "../../plan/filter.js";

/**
 * Makes a parameter from a value that each request supplies anew. `convert` turns it into what the
 * driver binds, and lives as long as the cached statement.
 */
export type Bind<T> = (convert: (value: T) => unknown) => SQL;

/** A column's value as the driver returns it from `Dialect.select`, and binds it. */
export type Stored = unknown;

/** Stands in fused JSON for a value that does not fit its column. No value spells it, even before `finishJson`. */
export const MISFIT_MARK = '\x01""';

export interface TextSearch {
  readonly entity: Entity;
  /** The alias of the entity's table. */
  readonly alias: SQL;
  /** For a column that is not the table's own, such as a figure. */
  readonly row?: (column: Column) => SQL;
  readonly column: Column;
  readonly mode: MatchMode;
  /** The column is in `searchIndex`, and the text is long enough for a trigram. */
  readonly indexed: boolean;
}

/** How a foreign key's column is matched with the column that it refers to, where plain equality would differ. */
export interface Reference {
  /** Either side's value, in the form in which the two are equal. */
  key(ref: SQL): SQL;
  /** Equality with one value, such that an index on `ref` serves where one can. */
  seek(ref: SQL, value: SQL, sought: Column): SQL;
}

/** What differs between engines in the SQL that Ambo writes. `ref` is always an expression of the column's type. */
export interface Dialect {
  readonly true: SQL;
  readonly false: SQL;
  /** Where NULL falls in an ascending order. */
  readonly nullsSortFirst: boolean;
  readonly hasLateralJoin: boolean;
  /** Numbering rows costs next to nothing. */
  readonly streamsWindows: boolean;
  /** The planner turns `exists` into a join by itself, where that is faster. */
  readonly plansSemiJoins: boolean;
  /** Rows are best inserted many to a statement, and `returning` lists them in the order given. */
  readonly batchesInserts: boolean;
  readonly maxParameters: number;
  /** A true condition that stops a scan past the deadline, for an engine that cannot be interrupted. */
  readonly deadlineCheck: SQL | undefined;
  /** A cheaper one, for a scan that meets each row once. */
  deadlineCheckByRow?(rowId: SQL): SQL;

  render(query: SQL): { sql: string; params: unknown[] };

  /** What to select for `decode`. With `exact`, a number in a dynamic column stays a number. */
  select(column: Column, ref: SQL, exact: boolean): SQL;
  /** Undefined where the stored value, which is not NULL, does not fit the column's type. */
  decode(column: Column, stored: Stored): Value | undefined;
  /** A canonical value, not null, as it is written to the column and as `keyList` takes it. */
  encode(column: Column, value: Value): Stored;
  /** A parameter that holds what `encode` returned, or null, as an expression of the column's type. */
  typed(column: Column, parameter: SQL): SQL;

  /** The expression that the column is sorted by. */
  sortable(column: Column, ref: SQL): SQL;
  /** A cursor's value, fit to compare with `sortable`. */
  sortValue(column: Column, value: Bind<Value>): SQL;
  compare(column: Column, ref: SQL, operator: CompareOperator, value: Bind<Value>): SQL;
  isIn(column: Column, ref: SQL, values: Bind<readonly Value[]>): SQL;
  match(search: TextSearch, text: Bind<string>): SQL;
  /** For an engine that has lists. */
  holds?(column: Column, ref: SQL, quantifier: "all" | "any", values: Bind<readonly Value[]>): SQL;
  /** The SQL may depend on the test's operator, on the kind of its operand, and on which parts of its path are indexes. */
  testJson(test: JsonTest, ref: SQL, bind: <T>(pick: (test: JsonTest) => T) => Bind<T>): SQL;
  /** What rows are grouped by for a bucket, and the way from that to the bucket's mark. No zone is UTC. */
  bucket(
    column: Column,
    ref: SQL,
    bucket: Bucket,
    zone: Bind<string> | undefined,
  ): { grouped: SQL; mark(grouped: SQL): SQL };
  /** What to select of a column whose rows are grouped by its `sortable`. */
  groupedValue(column: Column, ref: SQL): SQL;
  /** A computed column's expression, as one of the column's type. */
  computed(column: Column, expression: SQL): SQL;

  /** Whether the column's search index beats a scan, which may stop at a full page, for an engine whose planner cannot tell. */
  isRareText?(column: Column, text: Bind<string>, stopsEarly: boolean): SQL | undefined;
  /** A parameter for `limit`, `offset` and comparisons with a row number. */
  rowCount(count: Bind<number>): SQL;
  /** `resultColumn`, with the storage of what `aggregate` yields. */
  figureColumn(figure: Figure): Column;
  /** An expression of the type of `figureColumn`. */
  aggregate(aggregate: AggregateFunction, column: Column, ref: SQL): SQL;

  /** Selects `i` (from 0), `k0`, `k1`, … from a list of keys, with the same text for any number of them. */
  keyList(columns: readonly Column[], keys: Bind<readonly (readonly Stored[])[]>): SQL;
  /** The parts of one such key. */
  keyValues(columns: readonly Column[], key: Bind<readonly Stored[]>): SQL[];
  /** One side's value in a join, such that the other side's type and index decide the comparison. */
  joinValue(ref: SQL): SQL;
  /** What to test for NULL, where the engine would also call a value null whose parts are. */
  nullTested?(column: Column, ref: SQL): SQL;
  /** Tells a planner that may have no statistics that the condition leaves many rows. */
  unselective?(condition: SQL): SQL;
  reference?(referenced: Column, referencing: Column): Reference | undefined;

  /** About how many bytes a value of no fixed length has, found without reading it. */
  sizeOf(column: Column, ref: SQL): SQL;
  /** The value as JSON text: never NULL, and `MISFIT_MARK` where `decode` may refuse it. */
  json(column: Column, ref: SQL, form: ValueForm): SQL;
  /** Makes a statement's JSON valid, for an engine whose `json` leaves that to the gateway in all but the canonical form. */
  finishJson?(text: string): string;
  /** Whether `json` spells the column's canonical values byte for byte as `JSON.stringify` does. */
  spellsJsonExactly(column: Column): boolean;
}
