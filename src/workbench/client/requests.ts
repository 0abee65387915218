import type { ModelDescription, Translation, TranslationOutcome } from "../contract.js";
import { memberOf, parseJson } from "./json.js";
import { urlOf } from "./locations.js";

/** A POST, as plain data, so that what is sent and what is copied as curl are the same. */
export interface ApiRequest {
  readonly url: string;
  readonly headers: Readonly<Record<string, string>>;
  readonly body: string;
}

export interface Received {
  readonly status: number;
  readonly text: string;
  readonly body: unknown;
  readonly ms: number;
}

export function post(path: string, body: string, authorization: string): ApiRequest {
  return { url: urlOf(path), headers: { "Content-Type": "application/json", ...headersFor(authorization) }, body };
}

function headersFor(authorization: string): Record<string, string> {
  return authorization ? { Authorization: authorization } : {};
}

export function getOptionRequest(resource: string, option: string, authorization: string): ApiRequest {
  return post(`api/${encodeURIComponent(resource)}`, option, authorization);
}

export function graphqlRequest({ query, variables }: Translation, authorization: string): ApiRequest {
  return post("graphql", JSON.stringify({ query, variables }), authorization);
}

export function send({ url, headers, body }: ApiRequest, signal?: AbortSignal): Promise<Received> {
  return receive(url, { method: "POST", headers, body, signal });
}

async function receive(url: string, init: RequestInit): Promise<Received> {
  const started = performance.now();
  const response = await fetch(url, init).catch((cause: unknown) => {
    throw new Error("The gateway did not answer. Is it still running?", { cause });
  });
  const text = await response.text();
  const ms = performance.now() - started;
  if (!response.headers.get("content-type")?.includes("json")) {
    throw new Error(`The answer, with status ${response.status}, is not JSON: ${text.slice(0, 200)}`);
  }
  return { status: response.status, text, body: parseJson(text), ms };
}

function successOf<Body>({ status, body }: Received): Body {
  if (status === 200) return body as Body;
  const [error = body] = (memberOf(body, "errors") ?? []) as unknown[];
  throw new Error(String(memberOf(error, "message") ?? `The gateway answered with status ${status}.`));
}

export async function fetchModel(authorization: string): Promise<ModelDescription> {
  return successOf(await receive(urlOf("workbench/model"), { headers: headersFor(authorization) }));
}

export async function fetchTranslation(
  question: { resource: string; option: string },
  authorization: string,
  signal: AbortSignal,
): Promise<TranslationOutcome> {
  return successOf(await send(post("workbench/translate", JSON.stringify(question), authorization), signal));
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
