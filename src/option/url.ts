import { distance } from "fastest-levenshtein";
import { AmboError, type ErrorCode, quoted } from "../common/errors.js";
import type { Entity } from "../model/model.js";
import { looseName } from "../model/name-index.js";
import { badOption } from "./errors.js";
import { isOptionKey } from "./members.js";

export const ENCODE_OR_POST = "Percent-encode the option, as encodeURIComponent does, or POST it as the body.";

/** Parameters that clients add to any URL, and that no one could take for a filter. */
const BYSTANDERS = ["", "apikey", "apiversion", "accesstoken", "token"];
/** What other APIs call a filter. */
const FILTER_NAMES = ["filter", "where", "search", "query", "q", "getoption"];

const OPENING_BRACE = /^(\{|%7B)/i;

export interface Address {
  readonly resource: string;
  /** Decoded, and split at the commas that were not encoded. */
  readonly id: readonly string[] | undefined;
}

/** Reads what follows `/api/`. */
export function readAddress(path: string): Address {
  const [resource = "", id, ...rest] = path.replace(/\/$/, "").split("/");
  if (resource === "" || id === "" || rest.length > 0) {
    throw new AmboError(
      "NOT_FOUND",
      "GetOption serves /api/:resource and /api/:resource/:id. Load related rows with loadedProperties, and write a slash in an id as %2F.",
    );
  }
  const decode = (part: string): string => percentDecoded(part, "BAD_INPUT", "The path", "Write a % as %25.");
  return { resource: decode(resource), id: id?.split(",").map(decode) };
}

/**
 * The text of the `option` parameter in a query string or a form. Whatever else might have been meant as
 * a filter is an error, since passing over it would answer with more rows than were asked for.
 */
export function optionParameter(query: string, entity: Entity | undefined): string | undefined {
  if (query === "") return undefined;
  const parameters = query.split("&").map((parameter) => {
    const equals = parameter.indexOf("=");
    const name = equals < 0 ? parameter : parameter.slice(0, equals);
    return { name, value: parameter.slice(name.length + 1) };
  });
  const [option, second] = parameters.filter(({ name }) => name.toLowerCase() === "option");
  if (second) throw badOption("The URL has the option parameter twice. Put everything in one option.");
  const text = option && decodedOption(option.value);
  if (text && parameters.slice(parameters.indexOf(option) + 1).some(endsAnOption)) {
    throw badOption(`The option is cut short at a raw & or &&, which ends a URL's parameter. ${ENCODE_OR_POST}`);
  }
  for (const parameter of parameters) {
    const { name, value } = parameter;
    if (parameter === option || name + value === "") continue;
    const isHarmless = text ? !looksLikeFilter(name, value, entity) : BYSTANDERS.includes(plainName(name));
    if (isHarmless) continue;
    throw badOption(
      `The URL has the parameter ${quoted(name)}, and GetOption reads only "option". Write ?option={…}, with the search, order and page inside it.`,
    );
  }
  return text;
}

/** Whether a parameter closes a brace that it did not open. */
function endsAnOption({ name, value }: { name: string; value: string }): boolean {
  return /\}|%7D/i.test(name + value) && !OPENING_BRACE.test(value);
}

function plainName(name: string): string {
  return looseName(name.slice(0, 100)).replace(/%24|%20|[$+-]/g, "");
}

function looksLikeFilter(name: string, value: string, entity: Entity | undefined): boolean {
  const plain = plainName(name);
  return (
    OPENING_BRACE.test(value) ||
    /option|\{|%7b/.test(plain) ||
    distance(plain, "option") <= 1 ||
    FILTER_NAMES.includes(plain) ||
    isOptionKey(plain) ||
    entity?.properties.find(plain) !== undefined
  );
}

/** Whether the option's braces were left as they are, as when a person types the URL. */
function isTypedByHand(encoded: string): boolean {
  return /[{"]/.test(encoded);
}

/** Whether a `%` that was meant as "contains" may have been decoded, as in `title%1999`. */
export function mayHoldRawPercent(query: string): boolean {
  return isTypedByHand(query) && /\w%(?!2[257]|3[C-E]|7[B-D])[0-7][\da-f]/i.test(query);
}

function decodedOption(encoded: string): string {
  const text = percentDecoded(encoded.replaceAll("+", " "), "BAD_OPTION", "The option in the URL", ENCODE_OR_POST);
  // A form encoder writes a space as "+", and would have left no brace and no %20. Anyone else may mean a plus.
  if (encoded.includes("+") && (isTypedByHand(encoded) || encoded.includes("%20"))) {
    throw badOption(`The option in the URL has a raw +, which may be a plus (%2B) or a space (%20). ${ENCODE_OR_POST}`);
  }
  return text;
}

function percentDecoded(encoded: string, code: ErrorCode, subject: string, advice: string): string {
  try {
    return decodeURIComponent(encoded);
  } catch {
    throw new AmboError(code, `${subject} has a raw %, or escapes that are not UTF-8. ${advice}`);
  }
}
