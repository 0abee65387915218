import type { IncomingMessage, ServerResponse } from "node:http";
import type { Claims } from "../plan/policy.js";
import type { Engine } from "../unit-of-work/engine.js";
import type { RequestScope } from "../unit-of-work/request-scope.js";

/** A request as a route sees it. */
export interface Exchange {
  readonly request: IncomingMessage;
  /** Still percent-encoded, and relative to wherever the handler is mounted. */
  readonly path: string;
  /** What follows the `?`, still percent-encoded. */
  readonly query: string;
  readonly scope: RequestScope;
}

export interface Reply {
  readonly status: number;
  readonly headers: Record<string, string>;
  readonly body: string | Uint8Array;
  /** In place of `body`: takes the response over once its head is written, even if the client has gone. */
  readonly stream?: (response: ServerResponse) => void;
}

export function addVary({ headers }: Reply, name: string): void {
  headers.vary = headers.vary ? `${headers.vary}, ${name}` : name;
}

export const JSON_TYPE = "application/json; charset=utf-8";

export function jsonReply(status: number, body: string, headers?: Record<string, string>): Reply {
  return { status, headers: { "content-type": JSON_TYPE, ...headers }, body };
}

/** Gives the caller's claims, or nothing for a caller who offers no credentials. Bad credentials throw. */
export type Authenticator = (exchange: Exchange) => Claims | undefined | Promise<Claims | undefined>;

/** A route to the data. Its requests wait their turn, are authenticated, get CORS headers, and are counted and logged. */
export interface Api {
  /** Its `protocol` in metrics and logs. */
  readonly name: string;
  serves(path: string): boolean;
  answer(exchange: Exchange): Promise<Reply>;
  /** Words a failure that came before `answer`, or that it threw. */
  failure(exchange: Exchange, error: unknown): Reply;
}

/** A route that reads no row, and so needs no token and no turn. It gives nothing for a request that is not its own. */
export type Page = (exchange: Exchange) => Reply | undefined | Promise<Reply | undefined>;

/** The routes of one model. The first that takes a request answers it. */
export interface Site {
  readonly engine: Engine;
  readonly apis: readonly Api[];
  readonly pages: readonly Page[];
  /** Words the failure of a request that is no API's. */
  failure(exchange: Exchange, error: unknown): Reply;
}
