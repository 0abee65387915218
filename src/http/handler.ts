import type { IncomingMessage, ServerResponse } from "node:http";
import { AmboError } from "../common/errors.js";
import type { RequestScope } from "../unit-of-work/request-scope.js";
import { compressed, isWorthCompressing } from "./compression.js";
import { addCorsHeaders, isPreflight } from "./cors.js";
import type { Api, Exchange, Reply, Site } from "./exchange.js";
import { createPages } from "./pages.js";
import type { Pipeline } from "./pipeline.js";
import { readinessOf } from "./readiness.js";
import type { CorsSettings } from "./settings.js";

export type Handler = (request: IncomingMessage, response: ServerResponse) => void;

/** `site` gives the routes as they stand now. A request keeps those that it began with. */
export function createHandler(pipeline: Pipeline, site: () => Site): Handler {
  const { drain, settings } = pipeline;
  const page = createPages(pipeline, readinessOf(site().engine.database));
  for (const { name } of site().apis) pipeline.metrics.expect(name);

  function route(routes: Site, exchange: Exchange): Promise<Reply> {
    const api = routes.apis.find((it) => it.serves(exchange.path));
    if (!api) return page(routes, exchange).catch((error) => routes.failure(exchange, error));
    return settings.cors ? answerWithCors(settings.cors, api, exchange) : pipeline.answer(api, exchange);
  }

  async function answerWithCors(cors: CorsSettings, api: Api, exchange: Exchange): Promise<Reply> {
    const { request } = exchange;
    const reply = isPreflight(request) ? { status: 204, headers: {}, body: "" } : await pipeline.answer(api, exchange);
    addCorsHeaders(cors, request, reply);
    return reply;
  }

  return async (request, response) => {
    // Middleware in front may have outlasted the client, and then no "close" is to come.
    if (response.destroyed) return;
    const routes = site();
    const exchange = pipeline.open(routes.engine, request);
    const { scope } = exchange;
    drain.work.begin();
    drain.responses.begin();
    response.on("close", () => {
      drain.responses.end();
      if (!response.writableEnded) scope.deadline.abort(new AmboError("UNAVAILABLE", "The client has gone."));
    });
    try {
      let reply = await route(routes, exchange);
      if (settings.compression && isWorthCompressing(reply)) reply = await compressed(reply, request);
      send(response, reply, scope, drain.isClosing);
    } catch (error) {
      response.destroy();
      scope.report(error);
    } finally {
      drain.work.end();
    }
  };
}

function send(response: ServerResponse, reply: Reply, scope: RequestScope, isLast: boolean): void {
  const { status, headers, body, stream } = reply;
  if (status !== 204 && status !== 304 && !stream) headers["content-length"] = String(Buffer.byteLength(body));
  headers["ambo-request-id"] = scope.requestId;
  if (scope.committedAt) headers["ambo-position"] = scope.committedAt;
  if (scope.replayed) headers["idempotent-replayed"] = "true";
  if (status >= 400) headers["x-content-type-options"] = "nosniff";
  if (status === 401) headers["www-authenticate"] = "Bearer";
  if (status === 503) headers["retry-after"] = "1";
  if (isLast) headers.connection = "close";
  response.writeHead(status, headers);
  if (stream) stream(response);
  else response.end(body);
}
