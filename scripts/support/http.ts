import { Agent, request } from "node:http";

export interface Request {
  readonly method: "GET" | "POST";
  readonly path: string;
  readonly body?: string | Buffer | undefined;
  readonly headers?: Readonly<Record<string, string>> | undefined;
}

/** Parsed JSON, whose shape only the request that asked for it knows. */
// biome-ignore lint/suspicious/noExplicitAny: as `JSON.parse` gives it.
export type Json = any;

const agent = new Agent({ keepAlive: true });

export function graphqlRequest(query: string, variables?: object): Request {
  return { method: "POST", path: "/graphql", body: JSON.stringify({ query, variables }) };
}

export function optionRequest(resource: string, option: object): Request {
  return { method: "GET", path: `/api/${resource}?option=${encodeURIComponent(JSON.stringify(option))}` };
}

export function withHeaders(message: Request, headers: Record<string, string>): Request {
  return { ...message, headers: { ...message.headers, ...headers } };
}

/** The answer's text, from a server on loopback. */
export function send(port: number, { method, path, body, headers }: Request): Promise<string> {
  return new Promise((resolve, reject) => {
    const all = body ? { "content-type": "application/json", ...headers } : headers;
    const outgoing = request({ host: "127.0.0.1", port, method, path, agent, headers: all }, (response) => {
      const chunks: Buffer[] = [];
      response.on("data", (chunk) => chunks.push(chunk));
      response.on("end", () => resolve(Buffer.concat(chunks).toString())).on("error", reject);
    });
    outgoing.on("error", reject).end(body);
  });
}

/** The parsed answer of either protocol. Throws on a failure. */
export async function ask(port: number, message: Request): Promise<Json> {
  const text = await send(port, message);
  const answer = JSON.parse(text);
  const failure = answer.errorMessage ?? answer.ErrorMessage ?? answer.errors?.[0].message;
  if (failure) throw new Error(failure);
  if (!("data" in answer || "Data" in answer)) throw new Error(`An answer has no data: ${text.slice(0, 300)}`);
  return answer;
}

/** The value of a GraphQL operation's one root field. */
export async function askField(port: number, message: Request): Promise<Json> {
  return Object.values((await ask(port, message)).data)[0];
}
