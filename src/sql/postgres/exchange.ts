import type pg from "pg";
import type { ServerStatement } from "./statements.js";

export type Parameter = string | Buffer | null;

export interface Step {
  readonly statement: ServerStatement;
  readonly params: readonly Parameter[];
}

export interface StepResult {
  readonly rows: (string | null)[][];
  /** Such as `UPDATE 3`. */
  readonly tag: string;
}

/** What an exchange yielded: the results of the steps that succeeded and, if one failed, why. */
export interface Outcome {
  readonly results: readonly StepResult[];
  readonly error?: Error;
  /** The step that failed had been prepared in an earlier exchange. */
  readonly wasPrepared?: boolean;
}

/** The part of the driver's connection that a `Submittable` writes to. */
interface Wire {
  readonly stream: { cork(): void; uncork(): void };
  close(message: { type: "S"; name: string }): void;
  parse(statement: ServerStatement): void;
  bind(message: { statement: string; values: readonly Parameter[] }): void;
  execute(): void;
  sync(): void;
}

interface ExchangePlan {
  /** Named statements to drop first. */
  readonly closing: readonly string[];
  readonly steps: readonly Step[];
  /** Those that the server does not hold yet. */
  readonly parsing: ReadonlySet<ServerStatement>;
}

/**
 * Several statements in one round trip, through the driver's interface for custom queries. Rows stay as
 * the server's text, so their description is not even asked for. The server skips the steps after a failure.
 */
export class Exchange implements pg.Submittable {
  private readonly plan: ExchangePlan;
  private readonly settle: (outcome: Outcome) => void;
  private readonly results: StepResult[] = [];
  private rows: (string | null)[][] = [];

  constructor(plan: ExchangePlan, settle: (outcome: Outcome) => void) {
    this.plan = plan;
    this.settle = settle;
  }

  submit(connection: pg.Connection): void {
    const wire = connection as unknown as Wire;
    const { closing, steps, parsing } = this.plan;
    wire.stream.cork();
    for (const name of closing) wire.close({ type: "S", name });
    for (const { statement, params } of steps) {
      if (parsing.has(statement)) wire.parse(statement);
      wire.bind({ statement: statement.name, values: params });
      wire.execute();
    }
    wire.sync();
    wire.stream.uncork();
  }

  handleDataRow({ fields }: { fields: (string | null)[] }): void {
    this.rows.push(fields);
  }

  handleCommandComplete({ text }: { text: string }): void {
    this.results.push({ rows: this.rows, tag: text });
    this.rows = [];
  }

  handleError(error: Error): void {
    const failed = this.plan.steps[this.results.length];
    this.settle({ results: this.results, error, wasPrepared: !!failed && !this.plan.parsing.has(failed.statement) });
  }

  handleReadyForQuery(): void {
    this.settle({ results: this.results });
  }
}
