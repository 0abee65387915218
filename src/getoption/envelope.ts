import type { AmboError } from "../common/errors.js";
import { upperFirst } from "../model/names.js";
import { stringifyJson } from "../model/values/raw-json.js";
import type { RequestScope } from "../unit-of-work/request-scope.js";

type Failure = Pick<AmboError, "message" | "code" | "status">;

/** `members` is `data` and `totalCount` as JSON text, so that a fused answer goes out unparsed. */
export function successJson(scope: RequestScope, members: string): string {
  const rest = `"${keyOf("errorMessage", scope)}":null,"${keyOf("statusCode", scope)}":200${explanation(scope)}`;
  return `{"${keyOf("isSuccessful", scope)}":true,${members},${rest}}`;
}

export function failureJson(scope: RequestScope, failure: Failure): string {
  const members = Object.entries(getOptionFailure(failure)).map(
    ([name, value]) => `"${keyOf(name, scope)}":${JSON.stringify(value)}`,
  );
  return `{${members}${explanation(scope)}}`;
}

export function getOptionFailure({ message, code, status }: Failure): object {
  return { isSuccessful: false, data: null, errorMessage: message, errorCode: code, statusCode: status };
}

export function keyOf(name: string, { engine }: Pick<RequestScope, "engine">): string {
  return engine.getOption.casing === "pascal" ? upperFirst(name) : name;
}

function explanation(scope: RequestScope): string {
  return scope.explain ? `,"${keyOf("explain", scope)}":${stringifyJson({ statements: scope.explain })}` : "";
}
