import { randomUUID } from "node:crypto";
import type { IncomingMessage } from "node:http";
import { Deadline } from "../common/deadline.js";
import type { Engine } from "../unit-of-work/engine.js";
import { RequestScope } from "../unit-of-work/request-scope.js";
import { Admission } from "./admission.js";
import { closingError, Drain } from "./drain.js";
import type { Api, Authenticator, Exchange, Reply } from "./exchange.js";
import { createGuard, workbenchGuard } from "./guards.js";
import { Metrics, type Siblings } from "./metrics.js";
import { codeOf, logRequest } from "./request-log.js";
import type { HttpSettings } from "./settings.js";
import { targetOf } from "./target.js";
import { isTracing, traced } from "./tracing.js";

type Answerer = Omit<Api, "serves">;

/** The way of every request to an API, be it an HTTP request or a message on a socket. It outlives every reload. */
export class Pipeline {
  readonly settings: HttpSettings;
  readonly authenticate: Authenticator | undefined;
  /** Throws unless the request's head is acceptable. */
  readonly guard: (request: IncomingMessage) => void;
  readonly drain = new Drain();
  readonly metrics: Metrics;
  private readonly admission: Admission;
  private readonly mayExplain: (request: IncomingMessage) => boolean;

  constructor(settings: HttpSettings, authenticate: Authenticator | undefined, siblings: Siblings | undefined) {
    this.settings = settings;
    this.authenticate = authenticate;
    this.guard = createGuard(settings);
    this.mayExplain = workbenchGuard(settings);
    this.admission = new Admission(settings.limits);
    this.metrics = new Metrics(this.admission, siblings);
  }

  open(engine: Engine, request: IncomingMessage): Exchange {
    const { headers } = request;
    const { url } = targetOf(request);
    const queryAt = url.indexOf("?");
    const scope = new RequestScope(engine, {
      requestId: randomUUID(),
      deadline: new Deadline(engine.limits.timeoutMs),
      position: headers["ambo-position"] as string | undefined,
      explain: (headers["ambo-explain"] as string | undefined)?.toLowerCase() === "true" && this.mayExplain(request),
      idempotencyKey: headers["idempotency-key"] as string | undefined,
    });
    const path = queryAt < 0 ? url : url.slice(0, queryAt);
    return { request, scope, path, query: queryAt < 0 ? "" : url.slice(queryAt + 1) };
  }

  answer(api: Answerer, exchange: Exchange, authenticate = this.authenticate): Promise<Reply> {
    if (!isTracing()) return this.run(api, exchange, authenticate);
    return traced(api.name, exchange, () => this.run(api, exchange, authenticate));
  }

  /** Guards, queues, authenticates, answers, counts and logs. */
  private async run(api: Answerer, exchange: Exchange, authenticate: Authenticator | undefined): Promise<Reply> {
    const { admission } = this;
    const { request, scope } = exchange;
    const startedAt = performance.now();
    let reply: Reply;
    let hasTurn = false;
    try {
      this.guard(request);
      if (this.drain.isClosing) throw closingError();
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
    const code = codeOf(scope, status);
    this.metrics.count(api.name, code, ms);
    logRequest(scope.engine.log, this.settings.log, exchange, { protocol: api.name, status, code, ms });
    if (authenticate) reply.headers["cache-control"] = keptPrivate(reply.headers["cache-control"]);
    return reply;
  }
}

/** An answer that may depend on who asks is for no shared cache, whatever a plugin says. */
function keptPrivate(cacheControl = "no-store"): string {
  if (cacheControl.startsWith("no-store")) return cacheControl;
  const kept = cacheControl.split(",").filter((it) => !/^\s*(public|private|s-maxage)\b/i.test(it));
  return [...kept.map((it) => it.trim()), "private"].join(", ");
}
