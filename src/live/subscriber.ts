import { createHash } from "node:crypto";
import type { RequestScope } from "../unit-of-work/request-scope.js";
import type { Caller, Sink } from "./feed.js";
import type { View } from "./identity.js";

/** A read that a front end wants repeated. */
export interface LiveQuery {
  /** Equal for two queries only where one caller would get the same answer from both. */
  readonly key: string;
  /** The answer's JSON, on the scope's model. A throw ends the subscription, unless it is `UNAVAILABLE` and passes. */
  read(scope: RequestScope, view: View): Promise<string>;
}

export class Answer {
  readonly json: string;
  /** Is kept in place of the answer, to tell whether the next is the same. */
  readonly digest: string;

  constructor(json: string) {
    this.json = json;
    this.digest = createHash("sha256").update(json).digest("base64");
  }
}

/** Sends no answer twice in a row and, to a client that is behind, only the newest. */
export class Subscriber {
  readonly query: LiveQuery;
  readonly caller: Caller;
  readonly requestId: string;
  readonly sink: Sink;
  private sent: string | undefined;
  private held: Answer | undefined;

  constructor(query: LiveQuery, caller: Caller, requestId: string, sink: Sink) {
    this.query = query;
    this.caller = caller;
    this.requestId = requestId;
    this.sink = sink;
  }

  offer(answer: Answer): void {
    this.held = answer.digest === this.sent ? undefined : answer;
    this.resume();
  }

  resume(): void {
    const { held } = this;
    if (!held || this.sink.isBlocked) return;
    this.held = undefined;
    this.sent = held.digest;
    this.sink.send(held.json);
  }
}
