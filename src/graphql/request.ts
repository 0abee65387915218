import { AmboError, messageOf } from "../common/errors.js";
import { isObject } from "../common/objects.js";
import { decodeText } from "../common/text.js";
import { readBody } from "../http/body.js";
import type { Exchange } from "../http/exchange.js";
import { hasLongNumber, RawJson } from "../model/values/raw-json.js";
import { DEFAULT_LIMITS, limitExceeded } from "../plan/limits.js";
import { operationIn, type Served } from "./apollo/served.js";
import { checkDocument, variablesTooDeep } from "./limits/document-limits.js";
import { beginningOf, outlineOf } from "./limits/json-outline.js";

/** What a client sent to /graphql, parsed and not yet checked. */
export interface Sent {
  readonly body: unknown;
  /** The variables with a `RawJson` for each number that parsing rounded. Undefined where it rounded none. */
  readonly exactVariables: unknown;
}

/** Each is tried before the whole. Together they cost a third of parsing the largest body. */
const TRIED_LENGTHS = [2 ** 17, 2 ** 19, 2 ** 21];
const LONGEST_EXTENSIONS = 10_000;
/** An empty object takes 3 bytes of a body and 64 of the heap. Real data has far fewer of them than this allows. */
const BYTES_PER_CONTAINER = 8;

/** Only a JSON content type is read. A cross-site form cannot send one, so it can never run a mutation. */
export async function readPost(exchange: Exchange, served: Served): Promise<Sent> {
  if (!/^application\/json\s*(;|$)/i.test(exchange.request.headers["content-type"] ?? "")) {
    throw new AmboError("BAD_INPUT", "Send the operation as JSON, with the header Content-Type: application/json.", {
      status: 415,
    });
  }
  const read = await readBody(exchange);
  const text = read instanceof Uint8Array ? decodeText(read) : read;
  if (read !== undefined && text === undefined)
    throw new AmboError("BAD_INPUT", "The body is not UTF-8. Send it in that encoding.");
  if (typeof text !== "string") return { body: text, exactVariables: undefined };
  refuseOversized(text, served);
  let body: unknown;
  try {
    body = JSON.parse(text);
  } catch (error) {
    throw new AmboError(
      "BAD_INPUT",
      `The body is not JSON: ${messageOf(error)}. Send { "query": "…", "variables": { … } }.`,
    );
  }
  return { body, exactVariables: isObject(body) && body.variables ? exactVariablesIn(text) : undefined };
}

/** Apollo reads the URL itself, and reports what is wrong with it. */
export function readGet({ query }: Exchange): Sent {
  const variables = query.includes("variables=") ? new URLSearchParams(query).get("variables") : null;
  return { body: undefined, exactVariables: variables && orNothing(() => exactly(variables)) };
}

/** Of a body, or of a message that holds one under `member`. */
export function exactVariablesIn(json: string, member?: string): unknown {
  const exact = exactly(json);
  return exact && Object(member ? Object(exact)[member] : exact).variables;
}

function exactly(json: string): unknown {
  return hasLongNumber(json) ? new RawJson(json).parse() : undefined;
}

/** Refuses what would cost too much to parse: a body is past a limit if the beginning of its variables is. */
function refuseOversized(json: string, served: Served): void {
  const { limits } = served.engine;
  // The deepest that a filter within the limits can be written: one run of "or", nested a comparison at a time.
  const deepest = 2 * (limits.filterComparisons + limits.filterDepth);
  if (json.length <= Math.min(deepest, TRIED_LENGTHS[0] as number)) return;
  const outline = outlineOf(json, ["query", "operationName", "extensions", "variables"], deepest);
  if (!outline) throw variablesTooDeep(limits);
  const { containers, members } = outline;
  checkBeginnings(members, served);
  if (containers * BYTES_PER_CONTAINER <= Math.max(limits.bodyBytes, DEFAULT_LIMITS.bodyBytes)) return;
  const fault = `The body's ${containers} objects and lists count as ${BYTES_PER_CONTAINER} bytes each`;
  throw limitExceeded("bodyBytes", limits, fault, "Send less in one request.");
}

function checkBeginnings(members: ReadonlyMap<string, string>, served: Served): void {
  const variables = members.get("variables") ?? "";
  if (variables.length <= (TRIED_LENGTHS[0] as number)) return;
  const [query, operationName, extensions] = ["query", "operationName", "extensions"].map((name) => {
    const json = members.get(name)?.trim();
    return json && (json[0] === '"' || json.length < LONGEST_EXTENSIONS)
      ? orNothing(() => JSON.parse(json))
      : undefined;
  });
  const source = served.sourceOf({ query, extensions });
  const document = source && (served.documents.get(source) ?? checkDocument(source, served.engine.limits));
  if (document instanceof AmboError) throw document;
  const operation = document && operationIn(document, operationName);
  if (!document || !operation) return;
  for (const length of TRIED_LENGTHS) {
    const beginning = beginningOf(variables, length);
    const parsed = beginning && orNothing(() => JSON.parse(beginning));
    if (isObject(parsed)) served.inputLimits.check(document, operation, parsed);
  }
}

/** For a look ahead at text whose faults are reported later. */
function orNothing(parse: () => unknown): unknown {
  try {
    return parse();
  } catch {
    return undefined;
  }
}
