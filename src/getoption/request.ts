import type { IncomingMessage } from "node:http";
import { AmboError } from "../common/errors.js";
import { readBody } from "../http/body.js";
import type { Exchange } from "../http/exchange.js";
import type { Entity } from "../model/model.js";
import { badOption } from "../option/errors.js";
import { type Option, readOption } from "../option/option.js";
import { textOfBytes } from "../option/option-text.js";
import { findResource } from "../option/paths.js";
import { type Address, optionParameter, readAddress } from "../option/url.js";

export interface GetOptionRequest extends Address {
  readonly entity: Entity;
  readonly option: Option;
}

const ENCODED_FORM = /^option=(?:\+|%20|%0[9AD]|%EF%BB%BF){0,200}%7B/i;

/** What a request to `/api` asks for. It reads the body, so call it once. */
export async function readGetOptionRequest(exchange: Exchange): Promise<GetOptionRequest> {
  const { request, path, query, scope } = exchange;
  const { resource, id } = readAddress(withBytesEscaped(path.slice("/api/".length)));
  const { model, limits } = scope.engine;
  const entity = findResource(model, resource);
  const inUrl = optionParameter(withBytesEscaped(query), entity);
  if (request.method !== "POST" && !announcesBody(request))
    return { resource, id, entity, option: readOption(inUrl, limits) };

  const inBody = await optionInBody(exchange, entity);
  if (inUrl && inBody !== undefined)
    throw badOption("There is an option in the URL and another in the body. Keep one.");
  return { resource, id, entity, option: readOption(inBody ?? inUrl, limits) };
}

function announcesBody({ headers }: IncomingMessage): boolean {
  return Number(headers["content-length"]) > 0 || headers["transfer-encoding"] !== undefined;
}

/** The content type is not asked, since clients often send JSON under another. Undefined for an empty body. */
async function optionInBody(exchange: Exchange, entity: Entity): Promise<unknown> {
  const { request } = exchange;
  const body = await readBody(exchange);
  if (body === undefined && announcesBody(request)) {
    const cause = new Error("Something in front of the handler read the body, and left no request.body.");
    throw new AmboError("INTERNAL", "The body was read before it reached Ambo.", { cause });
  }
  const text = body instanceof Uint8Array ? textOfBytes(body) : body;
  if (typeof text !== "string") return optionInParsedBody(text);
  return ENCODED_FORM.test(text) ? optionParameter(text.trimEnd(), entity) : text.trim() || undefined;
}

/** A framework's parser gives `{}` for no body, and `{ option }` for a form. */
function optionInParsedBody(body: unknown): unknown {
  if (typeof body !== "object" || body === null) return body ?? undefined;
  const [first, second] = Object.entries(body);
  if (!first) return undefined;
  return !second && first[0] === "option" && typeof first[1] === "string" ? first[1] : body;
}

/** Where Node lets a URL's raw bytes through, it reads them as Latin-1, and clients such as curl send UTF-8. */
function withBytesEscaped(text: string): string {
  return text.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16)}`);
}
