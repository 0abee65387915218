import { AmboError, quoted } from "../common/errors.js";
import { type Api, type Exchange, jsonReply, type Reply } from "../http/exchange.js";
import { acceptsEvents, eventStream } from "../live/event-stream.js";
import { weightOf } from "../live/feed.js";
import type { Live } from "../live/live.js";
import type { Entity } from "../model/model.js";
import { stringifyJson } from "../model/values/raw-json.js";
import type { Option } from "../option/option.js";
import { findResource } from "../option/paths.js";
import { planOption, planRowById } from "../option/plan-option.js";
import { ENCODE_OR_POST, mayHoldRawPercent } from "../option/url.js";
import type { ListOutput, RootRead } from "../plan/plan.js";
import type { RequestScope } from "../unit-of-work/request-scope.js";
import { failureJson, keyOf, successJson } from "./envelope.js";
import { type GetOptionRequest, readGetOptionRequest } from "./request.js";

const PATH = /^\/api(\/|$)/i;
const METHODS = ["GET", "HEAD", "POST"];
const MISREADINGS = ["BAD_OPTION", "BAD_SEARCH_EXPRESSION", "UNKNOWN_PROPERTY"];

/** The allow-list, as GetOption requests meet it. */
interface OptionList {
  /** Throws unless the option may run. */
  requireOption(entity: Entity, option: Option, byKey: boolean): void;
}

export function getOptionApi(listed: OptionList | undefined, live: Live | undefined): Api {
  return {
    name: "getoption",
    serves: (path) => PATH.test(path),

    async answer(exchange) {
      const { request, scope } = exchange;
      if (!METHODS.includes(request.method ?? "GET")) {
        const message = `GetOption only reads: use GET or POST, not ${request.method}. Writes go to /graphql.`;
        throw new AmboError("BAD_INPUT", message, { status: 405 });
      }
      const asked = await readGetOptionRequest(exchange);
      listed?.requireOption(asked.entity, asked.option, asked.id !== undefined);
      if (live && acceptsEvents(request) === "only") return liveReply(live, exchange, asked);
      return jsonReply(200, successJson(scope, await answerMembers(scope, asked)));
    },

    failure(exchange, error) {
      const { scope } = exchange;
      const { message, code, status } = scope.report(error);
      const advised = MISREADINGS.includes(code) ? withUrlAdvice(message, exchange) : message;
      const json = failureJson(scope, { message: advised, code, status });
      return jsonReply(status, json, status === 405 ? { allow: METHODS.join(", ") } : {});
    },
  };
}

/** The envelope at once, and again whenever it has changed. A row that is not there may yet come, so that is an answer too. */
async function liveReply(live: Live, exchange: Exchange, { resource, id, option }: GetOptionRequest): Promise<Reply> {
  const { request, scope: opening } = exchange;
  const read = async (scope: RequestScope): Promise<string> => {
    const entity = findResource(scope.engine.model, resource);
    try {
      return successJson(scope, await answerMembers(scope, { resource, id, option, entity }));
    } catch (error) {
      if (error instanceof AmboError && error.code === "NOT_FOUND") return failureJson(scope, error);
      throw error;
    }
  };
  const key = JSON.stringify([resource, id, option]);
  live.requireRoom(weightOf(key));
  const feed = await live.queries.open({ key, read }, opening, request.headers);
  return eventStream(live, exchange, feed, { heading: "", last: "", word: (failure) => failureJson(opening, failure) });
}

/** The envelope's `data` and `totalCount` as JSON text, so that a fused answer goes out unparsed. */
async function answerMembers(scope: RequestScope, { entity, id, option }: GetOptionRequest): Promise<string> {
  const { limits, getOption } = scope.engine;
  const read = planOption(entity, option, { limits, getOption, audience: "client" });
  const [data, totalCount] = [keyOf("data", scope), keyOf("totalCount", scope)];

  if (id) {
    const row = await run(scope, planRowById(read, id));
    if (row === null) {
      const matching = option.search ? " that matches the search" : "";
      throw new AmboError("NOT_FOUND", `There is no ${entity.name} with the id ${quoted(id.join(","))}${matching}.`);
    }
    return `"${data}":${stringifyJson(row)}${option.withTotal ? `,"${totalCount}":1` : ""}`;
  }
  if (!option.withTotal) return `"${data}":${stringifyJson(await run(scope, { read }))}`;
  const output: ListOutput = {
    kind: "object",
    fields: [
      { key: data, output: read.output },
      { key: totalCount, output: { kind: "totalCount" } },
    ],
  };
  return stringifyJson(await run(scope, { read: { ...read, output } })).slice(1, -1);
}

function run(scope: RequestScope, root: RootRead): Promise<unknown> {
  return scope.run(false, (work) => work.answer([work.authorize(root)])[0] as Promise<unknown>);
}

/** Some damage that a URL does to an option shows only later, as another fault. */
function withUrlAdvice(message: string, { query }: Exchange): string {
  if (query === "" || message.includes(ENCODE_OR_POST)) return message;
  if (mayHoldRawPercent(query)) return `${message}\nIn a URL, a raw % starts an escape. ${ENCODE_OR_POST}`;
  if (message.includes("is cut short")) return `${message}\nIn a URL, a raw & or # ends the option. ${ENCODE_OR_POST}`;
  return message;
}
