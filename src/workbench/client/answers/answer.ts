import type { Problem } from "../../contract.js";
import { isObject, type JsonObject, memberOf, parseJson } from "../json.js";
import { type ApiRequest, type Received, send } from "../requests.js";

export interface Statement {
  readonly sql: string;
  readonly params: readonly unknown[];
  readonly ms: number;
}

export interface Answer {
  readonly protocol: Protocol;
  readonly request: ApiRequest;
  readonly status: number;
  /** The body and its size are those that a client gets without Explain. */
  readonly body: JsonObject;
  readonly bytes: number;
  readonly ms: number;
  readonly statements: readonly Statement[];
  /** For GraphQL, each list in here is still a connection. */
  readonly data: unknown;
  readonly totalCount: unknown;
  readonly problem: Problem | undefined;
  /** The name under which a GraphQL answer has `data`. */
  readonly rootField?: string | undefined;
  /** Present while the Live switch keeps the answer current, or tries to. */
  readonly stream?: { readonly interruption?: string } | undefined;
}

export type Protocol = "GetOption" | "GraphQL";

export async function ask(protocol: Protocol, request: ApiRequest, signal: AbortSignal): Promise<Answer> {
  const received = await send({ ...request, headers: { ...request.headers, "Ambo-Explain": "true" } }, signal);
  const answer = withoutExplain(received);
  return { protocol, request, ...answer, ...READERS[protocol](answer.body) };
}

/** The answer with a newer body, which an event brought. */
export function revised(answer: Answer, text: string): Answer {
  const body = parseJson(text) as JsonObject;
  return { ...answer, body, bytes: byteLength(text), ...READERS[answer.protocol](body) };
}

/** The rows of a list or a connection. Anything else that an edited query gives is one row. */
export function rowsOf(data: unknown): JsonObject[] {
  if (data === null || data === undefined) return [];
  const connection = isObject(data) ? data : {};
  const edges = Array.isArray(connection.edges) ? connection.edges.map((edge) => edge?.node ?? edge) : undefined;
  const rows = [data, connection.nodes, edges].find(Array.isArray) ?? [data];
  return rows.map((row) => (isObject(row) ? row : { value: row }));
}

type Content = Pick<Answer, "data" | "totalCount" | "problem" | "rootField">;

const READERS = { GetOption: readGetOption, GraphQL: readGraphql };

function readGetOption(body: JsonObject): Content {
  const message = memberOf(body, "errorMessage");
  const problem = message ? { code: String(memberOf(body, "errorCode")), message: String(message) } : undefined;
  return { data: memberOf(body, "data"), totalCount: memberOf(body, "totalCount"), problem };
}

function readGraphql({ data, errors }: JsonObject): Content {
  const [rootField, root] = Object.entries(isObject(data) ? data : {})[0] ?? [];
  const [error] = Array.isArray(errors) ? errors : [];
  const problem = error && { code: String(error.extensions?.code), message: String(error.message) };
  return { data: root, rootField, totalCount: memberOf(root, "totalCount"), problem };
}

function withoutExplain({
  status,
  text,
  body: whole,
  ms,
}: Received): Omit<Answer, keyof Content | "protocol" | "request"> {
  const body = isObject(whole) ? { ...whole } : {};
  const explain = memberOf(body.extensions ?? body, "explain");
  const key = Object.keys(body).find((name) => /^(explain|extensions)$/i.test(name));
  let bytes = byteLength(text);
  if (explain && key) {
    const before = byteLength(JSON.stringify({ data: null, [key]: body[key] }));
    const { explain: _, ...otherExtensions } = isObject(body.extensions) ? body.extensions : {};
    if (Object.keys(otherExtensions).length > 0) body[key] = otherExtensions;
    else delete body[key];
    bytes -= before - byteLength(JSON.stringify({ data: null, [key]: body[key] }));
  }
  const statements = ((memberOf(explain, "statements") ?? []) as unknown[]).map((statement) => ({
    sql: String(memberOf(statement, "sql")),
    params: memberOf(statement, "params") as unknown[],
    ms: Number(memberOf(statement, "ms")),
  }));
  return { status, body, bytes, ms, statements };
}

function byteLength(text: string): number {
  return new TextEncoder().encode(text).length;
}
