import type { ModelDescription, Problem, Translation, TranslationOutcome } from "../contract.js";
import type { ReadRows } from "./examples/sample.js";
import { memberOf, parseJson } from "./json.js";
import { urlOf } from "./locations.js";

/** What every answer depends on. It is a new object after a reload or a change of caller, and all is read again. */
export interface Gateway {
  readonly model: ModelDescription;
  readonly authorization: string;
}

/** The gateway's reason for not running a request. */
export class Refusal extends Error {
  readonly problem: Problem;

  constructor(problem: Problem) {
    super(problem.message);
    this.problem = problem;
  }
}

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

export function graphqlRequest({ query, variables }: Omit<Translation, "notes">, authorization: string): ApiRequest {
  return post("graphql", JSON.stringify({ query, variables }), authorization);
}

export function send({ url, headers, body }: ApiRequest, signal?: AbortSignal): Promise<Received> {
  return receive(url, { method: "POST", headers, body, signal });
}

export function reach(url: string, init: RequestInit): Promise<Response> {
  return fetch(url, init).catch((cause: unknown) => {
    throw new Error("The gateway did not answer. Is it still running?", { cause });
  });
}

async function receive(url: string, init: RequestInit): Promise<Received> {
  const started = performance.now();
  const response = await reach(url, init);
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
): Promise<Translation> {
  const request = post("workbench/translate", JSON.stringify(question), authorization);
  const outcome = successOf<TranslationOutcome>(await send(request, signal));
  if ("problem" in outcome) throw new Refusal(outcome.problem);
  return outcome.translation;
}

/** For rows that only help, as a sample does. The request that the user runs reports any failure. */
export function rowReader(authorization: string): ReadRows {
  return async (resource, option) => {
    const received = await send(getOptionRequest(resource, JSON.stringify(option), authorization)).catch(
      () => undefined,
    );
    const rows = memberOf(received?.body, "data");
    return Array.isArray(rows) ? rows : [];
  };
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
