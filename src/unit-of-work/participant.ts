/** What became of a unit of work. A commit that failed is `unknown`: the database may have taken it all the same. */
export type Outcome = "keep" | "undo" | "unknown";

/** Something beside the database that commits with a unit of work. The database's commit decides for both. */
export interface Participant {
  flush(): Promise<void>;
  /** Makes its writes durable in a way that can be undone. Called last before the database commits. */
  prepare(): Promise<void>;
  /** Called once, after the transaction has ended, whether or not `prepare` was. Never fails. */
  settle(outcome: Outcome): Promise<void>;
}
