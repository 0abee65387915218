import type { Deadline } from "../common/deadline.js";
import { AmboError, type ErrorCode } from "../common/errors.js";
import type { Claims } from "../plan/policy.js";
import type { Engine } from "./engine.js";
import type { ExplainedStatement, TransactionOptions } from "./transaction.js";
import { Work } from "./work.js";

interface RequestFacts {
  readonly requestId: string;
  readonly deadline: Deadline;
  /** The client's `Ambo-Position`. */
  readonly position: string | undefined;
  readonly explain: boolean;
  readonly idempotencyKey?: string | undefined;
}

/** One request as both protocols see it: who asks, until when, and what became of it. */
export class RequestScope {
  /** A reload may replace it, until the request's work begins. */
  engine: Engine;
  readonly requestId: string;
  readonly deadline: Deadline;
  readonly explain: ExplainedStatement[] | undefined;
  /** The client's `Idempotency-Key`, as it came. */
  readonly idempotencyKey: string | undefined;
  /** The answer is one that was kept under that key. */
  replayed = false;
  /** Set by authentication, before any work runs. */
  claims: Claims | undefined;
  /** The `Ambo-Position` of the request's commit. */
  committedAt: string | undefined;
  /** The code of the first error that was reported to the client. */
  errorCode: ErrorCode | undefined;
  /** Set by tracing. */
  onStatement: TransactionOptions["onStatement"];
  private readonly position: string | undefined;

  constructor(engine: Engine, { requestId, deadline, position, explain, idempotencyKey }: RequestFacts) {
    this.engine = engine;
    this.requestId = requestId;
    this.deadline = deadline;
    this.position = position;
    this.idempotencyKey = idempotencyKey;
    this.explain = explain ? [] : undefined;
  }

  /** Runs the request's unit of work. */
  run<T>(write: boolean, use: (work: Work) => Promise<T>): Promise<T> {
    const { requestId, deadline, position, explain, onStatement } = this;
    const onCommit = (committedAt: string | undefined): void => {
      this.committedAt = committedAt;
    };
    return Work.run(
      this.engine,
      { write, requestId, deadline, position, explain, caller: this, onCommit, onStatement },
      use,
    );
  }

  /** What the client may be told of an error. The rest goes to the log, under the request's id. */
  report(error: unknown): AmboError {
    const { requestId } = this;
    const shown =
      error instanceof AmboError
        ? error
        : new AmboError(
            "INTERNAL",
            `Something went wrong. The server's log has the cause, under request id ${requestId}.`,
            { cause: error },
          );
    if (shown.code === "INTERNAL") this.engine.log.error({ requestId, err: shown.cause ?? shown }, "request failed");
    else if (shown.code === "UNAVAILABLE" && shown.cause)
      this.engine.log.warn({ requestId, err: shown.cause }, "database unavailable");
    this.errorCode ??= shown.code;
    return shown;
  }
}
