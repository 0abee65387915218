import { AmboError, quoted } from "../common/errors.js";
import { type Api, type Exchange, jsonReply } from "../http/exchange.js";
import type { Entity } from "../model/model.js";
import { upperFirst } from "../model/names.js";
import { stringifyJson } from "../model/values/raw-json.js";
import type { Option } from "../option/option.js";
import { planOption, planRowById } from "../option/plan-option.js";
import { ENCODE_OR_POST, mayHoldRawPercent } from "../option/url.js";
import type { ListOutput, RootRead } from "../plan/plan.js";
import type { RequestScope } from "../unit-of-work/request-scope.js";
import { type GetOptionRequest, readGetOptionRequest } from "./request.js";

const PATH = /^\/api(\/|$)/i;
const METHODS = ["GET", "HEAD", "POST"];
const MISREADINGS = ["BAD_OPTION", "BAD_SEARCH_EXPRESSION", "UNKNOWN_PROPERTY"];

/** The allow-list, as GetOption requests meet it. */
interface OptionList {
  /** Throws unless the option may run. */
  requireOption(entity: Entity, option: Option, byKey: boolean): void;
}

export function getOptionApi(listed: OptionList | undefined): Api {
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
      return jsonReply(200, success(scope, await answerMembers(scope, asked)));
    },

    failure(exchange, error) {
      const { scope } = exchange;
      const { message, code, status } = scope.report(error);
      const advised = MISREADINGS.includes(code) ? withUrlAdvice(message, exchange) : message;
      const members = Object.entries(getOptionFailure({ message: advised, code, status })).map(
        ([name, value]) => `"${keyOf(name, scope)}":${JSON.stringify(value)}`,
      );
      return jsonReply(
        status,
        `{${members}${explanation(scope)}}`,
        status === 405 ? { allow: METHODS.join(", ") } : {},
      );
    },
  };
}

export function getOptionFailure({ message, code, status }: Pick<AmboError, "message" | "code" | "status">): object {
  return { isSuccessful: false, data: null, errorMessage: message, errorCode: code, statusCode: status };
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

function success(scope: RequestScope, members: string): string {
  const rest = `"${keyOf("errorMessage", scope)}":null,"${keyOf("statusCode", scope)}":200${explanation(scope)}`;
  return `{"${keyOf("isSuccessful", scope)}":true,${members},${rest}}`;
}

function explanation(scope: RequestScope): string {
  return scope.explain ? `,"${keyOf("explain", scope)}":${stringifyJson({ statements: scope.explain })}` : "";
}

function keyOf(name: string, { engine }: RequestScope): string {
  return engine.getOption.casing === "pascal" ? upperFirst(name) : name;
}

/** Some damage that a URL does to an option shows only later, as another fault. */
function withUrlAdvice(message: string, { query }: Exchange): string {
  if (query === "" || message.includes(ENCODE_OR_POST)) return message;
  if (mayHoldRawPercent(query)) return `${message}\nIn a URL, a raw % starts an escape. ${ENCODE_OR_POST}`;
  if (message.includes("is cut short")) return `${message}\nIn a URL, a raw & or # ends the option. ${ENCODE_OR_POST}`;
  return message;
}
