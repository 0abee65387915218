import { randomUUID } from "node:crypto";
import type { IncomingMessage, ServerResponse } from "node:http";
import { Deadline } from "../common/deadline.js";
import { AmboError } from "../common/errors.js";
import type { Engine } from "../unit-of-work/engine.js";
import { RequestScope } from "../unit-of-work/request-scope.js";
import { Admission } from "./admission.js";
import { addCorsHeaders, isPreflight } from "./cors.js";
import { closingError, type Drain } from "./drain.js";
import type { Api, Authenticator, Exchange, Reply, Site } from "./exchange.js";
import { createGuard, workbenchGuard } from "./guards.js";
import { Metrics } from "./metrics.js";
import { createPages } from "./pages.js";
import { readinessOf } from "./readiness.js";
import { logRequest } from "./request-log.js";
import type { HttpSettings } from "./settings.js";
import { targetOf } from "./target.js";

export type Handler = (request: IncomingMessage, response: ServerResponse) => void;

interface HandlerParts {
  /** The routes as they stand now. A request keeps those that it began with. */
  readonly site: () => Site;
  readonly authenticate: Authenticator | undefined;
  readonly drain: Drain;
}

export function createHandler(settings: HttpSettings, { site, authenticate, drain }: HandlerParts): Handler {
  const guard = createGuard(settings);
  const mayExplain = workbenchGuard(settings);
  const admission = new Admission(settings.limits);
  const metrics = new Metrics(
    admission,
    site().apis.map((api) => api.name),
  );
  const page = createPages({ drain, metrics, guard, requireReady: readinessOf(site().engine.database) });

  /** The way of every request to an API. */
  async function answer(api: Api, exchange: Exchange): Promise<Reply> {
    const { request, scope } = exchange;
    const startedAt = performance.now();
    let reply: Reply;
    let hasTurn = false;
    try {
      guard(request);
      if (drain.isClosing) throw closingError();
      const turn = admission.enter(scope.deadline);
      if (turn) await turn;
      hasTurn = true;
      if (authenticate) scope.claims = await authenticate(exchange);
      reply = await api.answer(exchange);
    } catch (error) {
      reply = api.failure(exchange, error);
    } finally {
      if (hasTurn) admission.leave(performance.now() - startedAt);
    }
    const ms = performance.now() - startedAt;
    const { status } = reply;
    const code = scope.errorCode ?? (status < 400 ? "OK" : status < 500 ? "BAD_REQUEST" : "INTERNAL");
    metrics.count(api.name, code, ms);
    logRequest(scope.engine.log, settings.log, exchange, { protocol: api.name, status, code, ms });
    if (authenticate) reply.headers["cache-control"] = keptPrivate(reply.headers["cache-control"]);
    return reply;
  }

  async function route(routes: Site, exchange: Exchange): Promise<Reply> {
    const { path, request } = exchange;
    const api = routes.apis.find((it) => it.serves(path));
    if (!api) return page(routes, exchange).catch((error) => routes.failure(exchange, error));
    if (!settings.cors) return await answer(api, exchange);
    const reply = isPreflight(request) ? { status: 204, headers: {}, body: "" } : await answer(api, exchange);
    addCorsHeaders(settings.cors, request, reply);
    return reply;
  }

  function open(engine: Engine, request: IncomingMessage): Exchange {
    const { headers } = request;
    const { url } = targetOf(request);
    const queryAt = url.indexOf("?");
    const scope = new RequestScope(engine, {
      requestId: randomUUID(),
      deadline: new Deadline(engine.limits.timeoutMs),
      position: headers["ambo-position"] as string | undefined,
      explain: (headers["ambo-explain"] as string | undefined)?.toLowerCase() === "true" && mayExplain(request),
      idempotencyKey: headers["idempotency-key"] as string | undefined,
    });
    const path = queryAt < 0 ? url : url.slice(0, queryAt);
    return { request, scope, path, query: queryAt < 0 ? "" : url.slice(queryAt + 1) };
  }

  return async (request, response) => {
    // Middleware in front may have outlasted the client, and then no "close" is to come.
    if (response.destroyed) return;
    const routes = site();
    const exchange = open(routes.engine, request);
    const { scope } = exchange;
    drain.work.begin();
    drain.responses.begin();
    response.on("close", () => {
      drain.responses.end();
      if (!response.writableEnded) scope.deadline.abort(new AmboError("UNAVAILABLE", "The client has gone."));
    });
    try {
      send(response, await route(routes, exchange), scope, drain.isClosing);
    } catch (error) {
      response.destroy();
      scope.report(error);
    } finally {
      drain.work.end();
    }
  };
}

/** An answer that may depend on who asks is for no shared cache, whatever a plugin says. */
function keptPrivate(cacheControl = "no-store"): string {
  if (cacheControl === "no-store") return cacheControl;
  const kept = cacheControl.split(",").filter((it) => !/^\s*(public|private|s-maxage)\b/i.test(it));
  return [...kept.map((it) => it.trim()), "private"].join(", ");
}

function send(response: ServerResponse, { status, headers, body }: Reply, scope: RequestScope, isLast: boolean): void {
  if (status !== 204 && status !== 304) headers["content-length"] = String(Buffer.byteLength(body));
  headers["ambo-request-id"] = scope.requestId;
  if (scope.committedAt) headers["ambo-position"] = scope.committedAt;
  if (scope.replayed) headers["idempotent-replayed"] = "true";
  if (status >= 400) headers["x-content-type-options"] = "nosniff";
  if (status === 401) headers["www-authenticate"] = "Bearer";
  if (status === 503) headers["retry-after"] = "1";
  if (isLast) headers.connection = "close";
  response.writeHead(status, headers).end(body);
}
