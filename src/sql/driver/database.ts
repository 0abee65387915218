import type { Deadline } from "../../common/deadline.js";
import type { Catalogue, ListedFunction } from "../../model/catalogue.js";
import type { Model, TableName } from "../../model/model.js";
import type { Claims } from "../../plan/policy.js";
import type { Dialect } from "../compile/dialect.js";
import type { Meter, Query } from "../compile/query.js";

export interface ConnectOptions {
  readonly write: boolean;
  /** Ends the wait for a connection, and stops its statements. */
  readonly deadline: Deadline;
  /** An `Ambo-Position` that the database must have reached. */
  readonly position?: string | undefined;
  /**
   * What a write sees of others' commits. With `snapshot`, the default, it sees none, and loses a race for a row.
   * With `latest`, each statement sees them all, waits for a locked row and then checks its `where` again.
   */
  readonly isolation?: "snapshot" | "latest" | undefined;
  /** Whom the statements run as, under row security. With none, they run as the login role. */
  readonly caller?: Caller | undefined;
}

export interface Caller {
  readonly claims: Claims | undefined;
}

export interface Committed {
  readonly rows: unknown[][];
  readonly position: string | undefined;
}

export type Statements = Pick<Connection, "rows" | "run" | "drizzle">;

/**
 * One connection, held by one unit of work. Calls may overlap, and run in the order they were made.
 * They fail with an `AmboError` where the client is owed one (`TIMEOUT`, `UNAVAILABLE`, `CONFLICT`),
 * or with a `ConstraintFailure`.
 */
export interface Connection {
  /** Starts a snapshot or, on a connection made to write, a transaction. */
  begin(): Promise<void>;
  rows(query: Query, params: readonly unknown[], meter?: Meter): Promise<unknown[][]>;
  /** Returns how many rows the statement changed. */
  run(query: Query, params: readonly unknown[]): Promise<number>;
  /** A Drizzle database on this connection, which refuses use once the connection is released. */
  drizzle(options: DrizzleOptions): unknown;
  /** Returns the `Ambo-Position` of the commit, where the engine has replicas. */
  commit(): Promise<string | undefined>;
  /** A last statement and the commit in one round trip, where those cost. Nothing in the rows can undo it. */
  commitWith?(query: Query, params: readonly unknown[]): Promise<Committed>;
  /** The same transaction under the login role, for a database with `rowSecurity`. Calls on the two may interleave. */
  asSystem?(): Statements;
  /** Rolls back whatever is open and gives the connection back. Never fails. */
  release(): Promise<void>;
}

export interface Database {
  readonly dialect: Dialect;
  /** How the log and messages name the database. Holds no password. */
  readonly label: string;
  /** Statements run as their `caller`, so the database may hide rows from one, or leave them out of a write. */
  readonly rowSecurity?: boolean;
  /** May be called again, as may `prepare`, while requests on an earlier model run on. */
  readCatalogue(): Promise<Catalogue>;
  /** One answer for each name, in order, from an engine that has functions. */
  readFunctions?(names: readonly string[]): Promise<ListedFunction[]>;
  /** Called once a model is built, before its first request. */
  prepare(model: Model): Promise<void>;
  /** Rejects with an `UNAVAILABLE` that names the cause where nothing can be served. It takes no pooled connection. */
  ping(deadline: Deadline): Promise<void>;
  /** Cheap text that changes when the schema does. Rejects as `ping` does. */
  schemaMark(): Promise<string>;
  /** Cheap text that changes when any committed data does, and may at other times. Rejects as `ping` does. */
  dataMark(): Promise<string>;
  /** The `Ambo-Position` with which a read sees every commit so far. Only where reads may go to a replica. */
  currentPosition?(): Promise<string>;
  /** Makes a Drizzle table for a table that no Drizzle schema describes. Its columns convert nothing. */
  drizzleTable(table: TableName, columns: Record<string, DrizzleColumnSpec>): unknown;
  /** The indexes of `wantedIndexes` that the database lacks. */
  indexStatements(model: Model): Promise<IndexPlan[]>;
  /** Creates one, on a connection of its own that may write even if the gateway does not. */
  applyIndex(plan: IndexPlan): Promise<void>;
  connect(options: ConnectOptions): Promise<Connection>;
  close(): Promise<void>;
}

export interface IndexPlan {
  /** What it is for, such as `Member.email, for substring search`. */
  readonly description: string;
  /** In order, each with no closing semicolon. */
  readonly statements: readonly string[];
}

interface DrizzleColumnSpec {
  readonly sqlName: string;
  readonly engineType: string;
}

export interface DatabaseOptions {
  readonly writable: boolean;
  readonly replicas: readonly string[];
  readonly pool: { readonly size: number; readonly waitMs: number };
  readonly postgres: {
    readonly schemas?: readonly string[] | undefined;
    readonly preparedStatements: boolean;
    readonly rowSecurity?: RowSecurity | undefined;
  };
  readonly warn: (message: string) => void;
  /** Tells the operator of something that start-up did. */
  readonly notice: (message: string) => void;
}

/** Runs each request under PostgreSQL's own row policies. */
export interface RowSecurity {
  /** The roles that a token's `role` claim may name. With none, the login role stays. */
  roles?: readonly string[] | undefined;
  /** The role of a request that has no token, or no `role` claim. */
  anonymous?: string | undefined;
  /** Further settings for the transaction, which policies read with `current_setting`. */
  settings?: ((claims: Claims | undefined) => Record<string, unknown>) | undefined;
}

export interface BrokenConstraint {
  readonly kind: "unique" | "notNull" | "foreignKey" | "check";
  readonly table?: TableName | undefined;
  /** SQL names, as far as the engine tells them. */
  readonly columns: readonly string[];
  readonly constraint?: string | undefined;
  /** Of a foreign key, where the engine tells: the row that it refers to was deleted or changed its key. */
  readonly stillReferenced?: boolean | undefined;
  /** A trigger or function refused the write. Its message is its author's, and may quote any row. */
  readonly raised?: { readonly message: string; readonly state?: string; readonly by?: string | undefined } | undefined;
}

/** A write that the database refused, in terms that need no engine. */
export class ConstraintFailure extends Error {
  readonly broken: BrokenConstraint;

  constructor(broken: BrokenConstraint, cause: unknown) {
    super(`A ${broken.kind} constraint failed.`, { cause });
    this.broken = broken;
  }
}

/** The `cause` of a `CONFLICT` after a deadlock or serialisation failure: the same work may succeed if run again. */
export class TransientConflict extends Error {}

/** What `drizzle()` is given beside its client. Version 0.45 reads `schema` and `casing`, and 1.0 reads `relations`. */
export interface DrizzleOptions {
  readonly schema: Record<string, unknown>;
  readonly casing?: "snake_case" | "camelCase";
  readonly relations: object;
}
