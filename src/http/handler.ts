import { randomUUID } from "node:crypto";
import type { IncomingMessage, ServerResponse } from "node:http";
import type { Settings } from "../config/settings.js";
import { Deadline } from "../deadline.js";
import { AmboError } from "../errors.js";
import type { Engine } from "../unit-of-work/engine.js";
import { RequestScope } from "../unit-of-work/request-scope.js";
import { type Exchange, jsonReply, type Protocol, type Reply } from "./exchange.js";
import { arrivedOnLoopback } from "./loopback.js";

export type Handler = (request: IncomingMessage, response: ServerResponse) => void;

export interface Routes {
  readonly graphql: Protocol;
  readonly getOption: Protocol;
  /** The workbench's page or one of its files. Nothing for a path that is not its own. */
  readonly workbench: (exchange: Exchange) => Promise<Reply | undefined>;
}

export function createHandler(engine: Engine, settings: Settings, routes: Routes): Handler {
  const isDevelopment = !settings.auth && process.env.NODE_ENV !== "production";
  const showsWorkbench = (request: IncomingMessage): boolean =>
    settings.workbench ?? (isDevelopment && arrivedOnLoopback(request));

  const route = async (exchange: Exchange): Promise<Reply> => {
    const { path, request } = exchange;
    const protocol =
      path === "/graphql" || path === "/graphql/"
        ? routes.graphql
        : /^\/api(\/|$)/i.test(path)
          ? routes.getOption
          : undefined;
    try {
      if (protocol) return await protocol.answer(exchange);
      const page = showsWorkbench(request) ? await routes.workbench(exchange) : undefined;
      return (
        page ??
        jsonReply(
          404,
          JSON.stringify({ message: "There is nothing here. The APIs are at /graphql and /api/:resource." }),
        )
      );
    } catch (error) {
      return (protocol ?? routes.graphql).failure(exchange, error);
    }
  };

  return (request, response) => {
    const url = request.url ?? "/";
    const queryAt = url.indexOf("?");
    const scope = new RequestScope(engine, {
      requestId: randomUUID(),
      deadline: new Deadline(engine.limits.timeoutMs),
      position: request.headers["ambo-position"] as string | undefined,
      explain: /^true$/i.test(String(request.headers["ambo-explain"])) && showsWorkbench(request),
    });
    response.on("close", () => {
      if (!response.writableEnded) scope.deadline.abort(new AmboError("UNAVAILABLE", "The client has gone."));
    });
    const exchange = {
      request,
      scope,
      path: queryAt < 0 ? url : url.slice(0, queryAt),
      query: queryAt < 0 ? "" : url.slice(queryAt + 1),
    };
    route(exchange)
      .then((reply) => send(response, reply, scope))
      .catch((error) => {
        scope.report(error);
        response.destroy();
      });
  };
}

function send(
  response: ServerResponse,
  { status, headers, body }: Reply,
  { requestId, committedAt }: RequestScope,
): void {
  headers["content-length"] = String(Buffer.byteLength(body));
  headers["ambo-request-id"] = requestId;
  if (committedAt) headers["ambo-position"] = committedAt;
  response.writeHead(status, headers).end(body);
}
