import type { IncomingMessage } from "node:http";
import type { AllowList } from "../graphql/allow-list.js";
import type { RequestScope } from "../unit-of-work/request-scope.js";

/** A request as a route sees it. */
export interface Exchange {
  readonly request: IncomingMessage;
  /** Still percent-encoded, and relative to wherever the handler is mounted. */
  readonly path: string;
  /** What follows the `?`, still percent-encoded. */
  readonly query: string;
  readonly scope: RequestScope;
  /** Undefined where every operation may run. */
  readonly allowList: AllowList | undefined;
}

export interface Reply {
  readonly status: number;
  readonly headers: Record<string, string>;
  readonly body: string | Uint8Array;
}

export const JSON_TYPE = "application/json; charset=utf-8";

export function jsonReply(status: number, body: string, headers: Record<string, string> = {}): Reply {
  return { status, headers: { "content-type": JSON_TYPE, ...headers }, body };
}

/** One of the two APIs: how it answers, and how it words a failure that came before or outside that. */
export interface Protocol {
  readonly name: "graphql" | "getoption";
  answer(exchange: Exchange): Promise<Reply>;
  failure(exchange: Exchange, error: unknown): Reply;
}
