import { LRUCache } from "lru-cache";
import { isObject } from "../../common/objects.js";
import type { Reply } from "../../http/exchange.js";
import type { Apollo, ApolloRequest } from "./apollo.js";
import { type ApolloContext, CALL, type Resolved } from "./call.js";
import { stringifyResult } from "./result-json.js";
import { runOperation } from "./run-operation.js";
import { operationIn, type Served } from "./served.js";

export type Answer = (request: ApolloRequest, context: ApolloContext) => Promise<Reply & { body: string }>;

/**
 * Answers as Apollo would, and without it where it would add nothing: the user has no plugin, the request is
 * well formed, and Apollo has already validated its document and chosen a content type for its `Accept`.
 * An operation that fails is handed on, so that its errors are Apollo's in every detail.
 */
export function withShortcut(apollo: Apollo): Answer {
  if (apollo.hasUserPlugins) return (request, context) => apollo.answer(request, context);
  const contentTypes = new LRUCache<string, string>({ max: 50 });
  return async (request, context) => {
    const call = context[CALL];
    const { accept = "" } = request;
    const contentType = contentTypes.get(accept);
    const resolved = contentType && request.method === "POST" && resolveKnown(request.body, call.served);
    if (resolved) {
      const running = runOperation(resolved, context);
      const result = await running.catch(() => undefined);
      if (result && !result.errors) {
        return { status: 200, headers: { "content-type": contentType }, body: stringifyResult(result) };
      }
      call.failed = { document: resolved.document, result: running };
    }
    const reply = await apollo.answer(request, context);
    if (reply.status === 200 && !call.failed) contentTypes.set(accept, reply.headers["content-type"]);
    return reply;
  };
}

function resolveKnown(body: unknown, served: Served): Resolved | undefined {
  if (!isObject(body)) return undefined;
  const { variables = null, extensions = null, operationName } = body;
  if ((variables !== null && !isObject(variables)) || (extensions !== null && !isObject(extensions))) return undefined;
  const source = served.sourceOf(body);
  const document = source && served.documents.get(source);
  const operation = document && operationIn(document, operationName);
  if (!document || !operation) return undefined;
  return {
    document,
    operation,
    request: { operationName: (operationName as string | null) ?? undefined, variables: variables ?? undefined },
  };
}
