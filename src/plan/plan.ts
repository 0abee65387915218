import type { AggregateFunction, Column, DatabaseFunction, Entity, Relation } from "../model/model.js";
import type { Bucket } from "../model/values/buckets.js";
import type { Value } from "../model/values/coerce.js";
import type { ValueForm } from "../model/values/forms.js";
import { EVERYTHING, type Filter } from "./filter.js";

/** Some rows of one entity. */
export interface Rows {
  readonly entity: Entity;
  readonly filter: Filter;
  /** They come from a function, not from the table. */
  readonly call?: Call | undefined;
  /** The policy's rule for what they are reached through: a link table's rows, or a function's before they are numbered. */
  readonly sourceFilter?: Filter | undefined;
}

export interface Call {
  readonly kind: "call";
  readonly function: DatabaseFunction;
  /** One for each parameter. Undefined takes its default. */
  readonly values: readonly (Value | undefined)[];
  /** What a volatile function has returned, as the engine spells it. The rows are then read from that. */
  readonly returned?: string;
}

/** Which rows of one entity to read, and the JSON to make of them. Both protocols compile to this. */
export interface Read extends Rows {
  /** Total: `completeOrder` has ended it with the key. Empty only where at most one row can match. */
  readonly order: readonly OrderTerm[];
  readonly page: Page;
  readonly output: ListOutput;
}

export interface Step {
  readonly relation: Relation;
  readonly filter: Filter;
}

export interface OrderTerm {
  /** The to-one relations that lead to the column. A row that fails a step's filter counts as absent. */
  readonly path: readonly Step[];
  /** For a column that is a figure, the to-many relation at the end of the path, and which of its rows count. */
  readonly over?: { readonly relation: Relation; readonly rows: Rows } | undefined;
  readonly column: Column;
  readonly descending: boolean;
  /** Undefined leaves NULL where the engine puts it. */
  readonly nulls: "first" | "last" | undefined;
  /** Ambo added it to break ties. */
  readonly implicit: boolean;
}

export interface Page {
  readonly kind: "page";
  /** Undefined is every row. */
  readonly size: number | undefined;
  /** How many rows at the start of the order are left out. */
  readonly offset: number;
  /** Take the last `size` rows, not the first. */
  readonly fromEnd: boolean;
  /** Exclusive bounds: one value for each order term. */
  readonly after: readonly Value[] | undefined;
  readonly before: readonly Value[] | undefined;
  /** The flag that is false whatever the table holds, since a keyless page reaches the cursor on that side. */
  readonly closed?: "hasNextPage" | "hasPreviousPage" | undefined;
}

export const EVERY_ROW: Page = {
  kind: "page",
  size: undefined,
  offset: 0,
  fromEnd: false,
  after: undefined,
  before: undefined,
};
export const FIRST_ROW: Page = { ...EVERY_ROW, size: 1 };

export interface Field<Output> {
  readonly key: string;
  readonly output: Output;
  /** Part of a default selection: the policy drops it, where it would refuse a field asked for by name. */
  readonly optional?: boolean;
}

export interface Constant {
  readonly kind: "constant";
  readonly value: string | boolean;
}

// Fields for the gateway's own use. No response key can start with `$`.

/** In a row: the `@Root()` of its hand-written fields. */
export const ROOT_KEY = "$root";
/** In a row: the name of its type. */
export const TYPE_KEY = "$type";

/** What is made of one row. */
export type RowOutput =
  | Constant
  | { readonly kind: "object"; readonly fields: readonly Field<RowOutput>[] }
  /** The form `drizzle` is the value as the Drizzle table types it, for the user's own code. */
  | { readonly kind: "column"; readonly column: Column; readonly form: ValueForm | "drizzle" }
  | { readonly kind: "nodeId" | "cursor" }
  /** A place that a hand-written field fills. Its object has what that field needs under `ROOT_KEY`. */
  | { readonly kind: "hole" }
  | RelatedOutput;

export interface RelatedOutput {
  readonly kind: "related";
  readonly relation: Relation;
  readonly read: Read;
}

export interface Aggregate {
  readonly kind: "aggregate";
  readonly function: AggregateFunction;
  readonly column: Column;
  readonly form: ValueForm;
}

export interface GroupTerm {
  readonly path: readonly Step[];
  readonly column: Column;
  readonly bucket: Bucket | undefined;
  /** The column of the groups that holds its value. */
  readonly key: Column;
}

/** A read's rows in groups. A group is itself a row, whose columns are the terms' keys and figures. */
export interface Groups {
  readonly kind: "groups";
  readonly by: readonly GroupTerm[];
  /** Undefined is UTC. */
  readonly timeZone: string | undefined;
  readonly having: Filter;
  readonly order: readonly OrderTerm[];
  readonly page: Page;
  /** More groups than the page holds are an error, since no page was asked for. */
  readonly whole: boolean;
  readonly each: RowOutput;
}

/** What is made of all the rows of a read. Counts and aggregates cover the filter, not the page. */
export type ListOutput =
  | Constant
  | { readonly kind: "object"; readonly fields: readonly Field<ListOutput>[] }
  /** `rows` is a list; `row` is the first row or null. */
  | { readonly kind: "rows" | "row"; readonly each: RowOutput }
  | { readonly kind: "totalCount" | "hasNextPage" | "hasPreviousPage" | "startCursor" | "endCursor" }
  | Aggregate
  | Groups;

/** A read whose output is its rows. */
export type RowsRead = Read & { readonly output: { readonly kind: "rows"; readonly each: RowOutput } };

/** A read at the top of a request. With `key`, it looks up the one row that has those key values. */
export interface RootRead {
  readonly read: Read;
  readonly key?: readonly Value[];
}

/** The read of a row by its key, or through a relation that leads to at most one. */
export function readOfOne(entity: Entity, each: RowOutput, order: readonly OrderTerm[] = []): Read {
  return { entity, filter: EVERYTHING, order, page: FIRST_ROW, output: { kind: "row", each } };
}

/** The outputs inside an output's objects, at any depth. */
export function leavesOf<Output extends ListOutput | RowOutput>(output: Output, into: Output[] = []): Output[] {
  if (output.kind !== "object") into.push(output);
  else for (const field of output.fields) leavesOf(field.output as Output, into);
  return into;
}

/** What a read makes of each of its rows. */
export function rowLeavesOf(read: Read): RowOutput[] {
  const leaves: RowOutput[] = [];
  for (const leaf of leavesOf(read.output))
    if (leaf.kind === "rows" || leaf.kind === "row") leavesOf(leaf.each, leaves);
  return leaves;
}

/** Whether an output has a hole at any depth. */
export function hasHoles(output: ListOutput | RowOutput): boolean {
  if (output.kind === "object") return output.fields.some((field) => hasHoles(field.output));
  if (output.kind === "rows" || output.kind === "row") return hasHoles(output.each);
  return output.kind === "related" ? hasHoles(output.read.output) : output.kind === "hole";
}
