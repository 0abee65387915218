import { context, propagation, SpanKind, SpanStatusCode, trace } from "@opentelemetry/api";
import { InMemorySpanExporter, NodeTracerProvider, SimpleSpanProcessor } from "@opentelemetry/sdk-trace-node";
import { Query, Resolver } from "type-graphql";
import { afterEach, expect, test } from "vitest";
import { ADA, GUARDED, startBlog } from "../plan/blog.js";
import { engines } from "../support/engines.js";
import { sqlite } from "../support/sqlite.js";

const [TRACE, PARENT] = ["4bf92f3577b34da6a3ce929d0e0e4736", "00f067aa0ba902b7"];
const traceparent = (flags = "01") => ({ traceparent: `00-${TRACE}-${PARENT}-${flags}` });

function recording() {
  const exporter = new InMemorySpanExporter();
  const provider = new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] });
  const take = async () => {
    await provider.forceFlush();
    const spans = [...exporter.getFinishedSpans()];
    exporter.reset();
    return spans;
  };
  return { provider, take };
}

afterEach(() => {
  for (const api of [trace, context, propagation]) api.disable();
});

test.each(engines)(
  "a request on $name and each statement get a span, in the caller's trace and with no values",
  async (engine) => {
    const blog = await startBlog(engine, { ...GUARDED, writable: true, workbench: true });
    const { provider, take } = recording();
    provider.register();
    const mutation = 'mutation { updatePost(id: 2, input: { title: "confidential" }) { title } }';
    for (const [name, ask] of [
      ["POST /graphql", (headers) => blog.graphql(mutation, {}, headers)],
      ["POST /api/posts", (headers) => blog.api("posts/2", { searchExpression: "title=confidential" }, headers)],
    ]) {
      const { statements, headers } = await ask({ ...ADA, ...traceparent() });
      const spans = await take();
      const request = spans.pop();
      expect(request).toMatchObject({
        name,
        kind: SpanKind.SERVER,
        parentSpanContext: { traceId: TRACE, spanId: PARENT },
      });
      expect(request.attributes).toMatchObject({
        "ambo.code": "OK",
        "ambo.request_id": headers.get("ambo-request-id"),
      });
      expect(spans).not.toEqual([]);
      expect(spans.map((it) => [it.attributes["db.query.text"], it.parentSpanContext.spanId])).toEqual(
        statements.map(({ sql }) => [sql, request.spanContext().spanId]),
      );
      expect(JSON.stringify([request, ...spans].map((it) => [it.name, it.attributes]))).not.toMatch(
        /confidential|posts\/2/,
      );
    }
  },
);

test("a resolver's span stands under the request's, which a fault of the server marks as an error", async () => {
  @Resolver()
  class Own {
    @Query(() => String)
    broken() {
      trace.getTracer("app").startSpan("own").end();
      throw new Error("broken");
    }
  }
  const { provider, take } = recording();
  provider.register();
  const blog = await startBlog(sqlite, { resolvers: [Own] });
  await blog.graphql("{ broken }");
  const [own, request] = await take();
  expect(own.parentSpanContext.spanId).toBe(request.spanContext().spanId);
  expect(request.status.code).toBe(SpanStatusCode.ERROR);
  await blog.api("nothing");
  expect(await take()).toMatchObject([{ name: "POST getoption", status: { code: SpanStatusCode.UNSET } }]);
});

test("a provider that comes with no propagator still follows traceparent, and its choice not to sample", async () => {
  const { provider, take } = recording();
  trace.setGlobalTracerProvider(provider);
  const blog = await startBlog(sqlite);
  await blog.api("posts", {}, traceparent("00"));
  expect(await take()).toEqual([]);
  await blog.api("posts", {}, traceparent());
  expect(new Set((await take()).map((it) => it.spanContext().traceId))).toEqual(new Set([TRACE]));
});
