import {
  type Context,
  context,
  propagation,
  ROOT_CONTEXT,
  SpanKind,
  SpanStatusCode,
  type Tracer,
  trace,
} from "@opentelemetry/api";
import type { Exchange, Reply } from "./exchange.js";
import { codeOf, routeOf } from "./request-log.js";

const NAME = "ambo-gateway";
/** Where every copy of the API's first major version keeps what the program has registered. */
const REGISTERED = Symbol.for("opentelemetry.js.api.1");
const SERVER_FAULTS = ["INTERNAL", "UNAVAILABLE", "TIMEOUT"];
const TRACEPARENT = /^00-([\da-f]{32})-([\da-f]{16})-([\da-f]{2})$/;

/** Asked for each request, since a provider may be registered after the gateway has started. */
export function isTracing(): boolean {
  return Reflect.get(globalThis, REGISTERED)?.trace !== undefined;
}

/** Answers within a span, under which each statement gets its own. No span holds a client's value. */
export async function traced(protocol: string, exchange: Exchange, answer: () => Promise<Reply>): Promise<Reply> {
  const { request, scope } = exchange;
  const tracer = trace.getTracer(NAME);
  // Instrumentation of node:http has already made the server's span, and read its parent.
  const isNested = trace.getActiveSpan()?.isRecording() === true;
  const parent = isNested ? context.active() : remoteParent(request.headers);
  const attributes = {
    "http.request.method": request.method,
    "ambo.protocol": protocol,
    "ambo.request_id": scope.requestId,
  };
  const span = tracer.startSpan(protocol, { kind: isNested ? SpanKind.INTERNAL : SpanKind.SERVER, attributes }, parent);
  const own = trace.setSpan(parent, span);
  if (span.isRecording()) scope.onStatement = statementTracer(tracer, own);
  try {
    const reply = await context.with(own, answer);
    const code = codeOf(scope, reply.status);
    // A path that was refused may be any text.
    const route = reply.status < 400 ? routeOf(exchange) : undefined;
    span.updateName(`${request.method} ${route ?? protocol}`);
    span.setAttributes({ "http.route": route, "http.response.status_code": reply.status, "ambo.code": code });
    if (SERVER_FAULTS.includes(code)) span.setStatus({ code: SpanStatusCode.ERROR });
    return reply;
  } finally {
    span.end();
  }
}

/** By the program's propagator or, where it has registered none, by the W3C's header. */
function remoteParent(headers: Exchange["request"]["headers"]): Context {
  if (propagation.fields().length > 0) return propagation.extract(ROOT_CONTEXT, headers);
  const [, traceId, spanId, flags] = TRACEPARENT.exec(String(headers.traceparent)) ?? [];
  if (!traceId || !spanId || !flags) return ROOT_CONTEXT;
  return trace.setSpanContext(ROOT_CONTEXT, {
    traceId,
    spanId,
    traceFlags: Number.parseInt(flags, 16),
    isRemote: true,
  });
}

function statementTracer(tracer: Tracer, parent: Context): (sql: string, ms: number) => void {
  return (sql, ms) => {
    const endedAt = performance.now();
    const attributes = { "db.query.text": sql };
    const name = /\w+/.exec(sql)?.[0].toUpperCase() ?? "statement";
    tracer.startSpan(name, { kind: SpanKind.CLIENT, attributes, startTime: endedAt - ms }, parent).end(endedAt);
  };
}
