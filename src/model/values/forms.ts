import type { ValueType } from "../model.js";
import type { Value } from "./coerce.js";
import { RawJson } from "./raw-json.js";

/**
 * How a value leaves Ambo. `canonical` is what graphql-js serialises from; `graphql` spells enums by
 * their GraphQL names; `getoption` writes decimals as JSON numbers.
 */
export type ValueForm = "canonical" | "graphql" | "getoption";

export function inForm(type: ValueType, value: Value, form: ValueForm): unknown {
  if (value === null || form === "canonical") return value;
  switch (type.kind) {
    case "enum":
      return form === "graphql" ? type.labels.find((it) => it.label === value)?.name : value;
    case "decimal":
      return form === "getoption" ? decimalAsNumber(value as string) : value;
    case "list":
      return (value as Value[]).map((item) => inForm(type.item, item, form));
    default:
      return value;
  }
}

function decimalAsNumber(digits: string): number | RawJson {
  const number = Number(digits);
  return String(number) === digits ? number : new RawJson(digits);
}
