import type { GraphQLSchema } from "graphql";
import { AmboError } from "../common/errors.js";
import { decodeText } from "../common/text.js";
import { translateOption } from "../getoption/translate/translate.js";
import { readBody } from "../http/body.js";
import type { Exchange } from "../http/exchange.js";
import { ExpressionError } from "../option/errors.js";
import type { TranslationOutcome } from "./contract.js";

/** A mistake in the option is an outcome, not a failure: the page asks while it is still being typed. */
export async function translate(exchange: Exchange, schema: GraphQLSchema): Promise<TranslationOutcome> {
  const { resource, option } = readQuestion(await readBody(exchange));
  try {
    return { translation: translateOption({ ...exchange.scope.engine, schema }, resource, option) };
  } catch (error) {
    if (!(error instanceof AmboError)) throw error;
    const position = error instanceof ExpressionError ? error.position : undefined;
    return { problem: { code: error.code, message: error.message, position } };
  }
}

function readQuestion(body: unknown): { resource: string; option: string } {
  const { resource, option } = Object(body instanceof Uint8Array ? parseOrNothing(body) : body);
  if (typeof resource === "string" && typeof option === "string") return { resource, option };
  throw new AmboError("BAD_INPUT", 'Send { "resource": "…", "option": "…" }, with the option as text.');
}

function parseOrNothing(bytes: Uint8Array): unknown {
  try {
    return JSON.parse(decodeText(bytes) ?? "");
  } catch {
    return undefined;
  }
}
