import { randomUUID } from "node:crypto";
import type { IncomingMessage, ServerResponse } from "node:http";
import { Deadline } from "../common/deadline.js";
import { AmboError } from "../common/errors.js";
import type { Settings } from "../config/settings.js";
import type { AllowList } from "../graphql/allow-list.js";
import type { Engine } from "../unit-of-work/engine.js";
import { RequestScope } from "../unit-of-work/request-scope.js";
import { Admission } from "./admission.js";
import type { Authenticator } from "./authenticate.js";
import { addCorsHeaders, isPreflight } from "./cors.js";
import { closingError, type Drain } from "./drain.js";
import type { Exchange, Protocol, Reply } from "./exchange.js";
import { createGuard } from "./guards.js";
import { arrivedOnLoopback } from "./loopback.js";
import { Metrics } from "./metrics.js";
import { createPages } from "./pages.js";
import { logRequest } from "./request-log.js";

export type Handler = (request: IncomingMessage, response: ServerResponse) => void;

interface HandlerParts {
  readonly graphql: Protocol;
  readonly getOption: Protocol;
  /** The workbench's page or one of its files. Nothing for a path that is not its own. */
  readonly workbench: (exchange: Exchange) => Promise<Reply | undefined>;
  readonly authenticate: Authenticator | undefined;
  readonly allowList: AllowList | undefined;
  readonly drain: Drain;
}

export function createHandler(engine: Engine, settings: Settings, parts: HandlerParts): Handler {
  const { graphql, getOption, authenticate, allowList, drain } = parts;
  const isDevelopment = !settings.auth && process.env.NODE_ENV !== "production";
  const showsWorkbench = (request: IncomingMessage): boolean =>
    settings.workbench ?? (isDevelopment && arrivedOnLoopback(request));
  const guard = createGuard(settings);
  const admission = new Admission(engine.limits);
  const metrics = new Metrics(admission);
  const workbench = (exchange: Exchange): Promise<Reply | undefined> | undefined =>
    showsWorkbench(exchange.request) ? parts.workbench(exchange) : undefined;
  const page = createPages(engine, { drain, metrics, guard, workbench });

  /** The way of every request to either API. */
  async function answer(protocol: Protocol, exchange: Exchange): Promise<Reply> {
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
      reply = await protocol.answer(exchange);
    } catch (error) {
      reply = protocol.failure(exchange, error);
    } finally {
      if (hasTurn) admission.leave(performance.now() - startedAt);
    }
    const ms = performance.now() - startedAt;
    const { status } = reply;
    const code = scope.errorCode ?? (status < 400 ? "OK" : status < 500 ? "BAD_REQUEST" : "INTERNAL");
    metrics.count(protocol.name, code, ms);
    logRequest(engine.log, settings.log, exchange, { protocol: protocol.name, status, code, ms });
    if (authenticate) reply.headers["cache-control"] ??= "no-store";
    return reply;
  }

  async function route(exchange: Exchange): Promise<Reply> {
    const { path, request } = exchange;
    const protocol = path === "/graphql" || path === "/graphql/" ? graphql : API.test(path) ? getOption : undefined;
    if (!protocol) return page(exchange).catch((error) => graphql.failure(exchange, error));
    if (!settings.cors) return await answer(protocol, exchange);
    const reply = isPreflight(request) ? { status: 204, headers: {}, body: "" } : await answer(protocol, exchange);
    addCorsHeaders(settings.cors, request, reply);
    return reply;
  }

  function open(request: IncomingMessage): Exchange {
    const { url = "/", headers } = request;
    const queryAt = url.indexOf("?");
    const scope = new RequestScope(engine, {
      requestId: randomUUID(),
      deadline: new Deadline(engine.limits.timeoutMs),
      position: headers["ambo-position"] as string | undefined,
      explain: (headers["ambo-explain"] as string | undefined)?.toLowerCase() === "true" && showsWorkbench(request),
    });
    const path = queryAt < 0 ? url : url.slice(0, queryAt);
    return { request, scope, allowList, path, query: queryAt < 0 ? "" : url.slice(queryAt + 1) };
  }

  return async (request, response) => {
    // Middleware in front may have outlasted the client, and then no "close" is to come.
    if (response.destroyed) return;
    const exchange = open(request);
    const { scope } = exchange;
    drain.work.begin();
    drain.responses.begin();
    response.on("close", () => {
      drain.responses.end();
      if (!response.writableEnded) scope.deadline.abort(new AmboError("UNAVAILABLE", "The client has gone."));
    });
    try {
      send(response, await route(exchange), scope, drain.isClosing);
    } catch (error) {
      response.destroy();
      scope.report(error);
    } finally {
      drain.work.end();
    }
  };
}

const API = /^\/api(\/|$)/i;

function send(response: ServerResponse, { status, headers, body }: Reply, scope: RequestScope, isLast: boolean): void {
  if (status !== 204 && status !== 304) headers["content-length"] = String(Buffer.byteLength(body));
  headers["ambo-request-id"] = scope.requestId;
  if (scope.committedAt) headers["ambo-position"] = scope.committedAt;
  if (status >= 400) headers["x-content-type-options"] = "nosniff";
  if (status === 401) headers["www-authenticate"] = "Bearer";
  if (status === 503) headers["retry-after"] = "1";
  if (isLast) headers.connection = "close";
  response.writeHead(status, headers).end(body);
}
