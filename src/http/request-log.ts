import type { Logger } from "../common/log.js";
import type { Exchange } from "./exchange.js";
import type { HttpSettings } from "./settings.js";

interface Outcome {
  readonly protocol: string;
  readonly status: number;
  /** The code of the first error, or `OK`. */
  readonly code: string;
  readonly ms: number;
}

/** The route and the resource. What follows them is a row's key, and the query string holds the client's values. */
const ROUTE = /^\/\w+(\/\w{1,64})?/;

export function routeOf({ path }: Exchange): string | undefined {
  return ROUTE.exec(path)?.[0];
}

export function codeOf({ errorCode }: Exchange["scope"], status: number): string {
  return errorCode ?? (status < 400 ? "OK" : status < 500 ? "BAD_REQUEST" : "INTERNAL");
}

/** One line for a request that failed or was slow and, at the level `debug`, for every other too. */
export function logRequest(log: Logger, settings: HttpSettings["log"], exchange: Exchange, outcome: Outcome): void {
  const { protocol, status, code, ms } = outcome;
  const isRoutine = code === "OK" && ms < settings.slowQueryMs;
  if (isRoutine && settings.level !== "debug") return;
  const { request, scope } = exchange;
  const route = routeOf(exchange);
  const fields = { requestId: scope.requestId, protocol, method: request.method, route, status, code };
  log[isRoutine ? "debug" : "info"]({ ...fields, ms: Math.round(ms * 10) / 10 }, "request");
}
