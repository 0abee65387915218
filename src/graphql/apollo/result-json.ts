import type { FormattedExecutionResult } from "graphql";
import { LRUCache } from "lru-cache";
import { parseRawJsonIn, stringifyJson } from "../../model/values/raw-json.js";

type Data = Record<string, unknown>;

const FIELDS = Symbol("fields");

interface LazyData {
  /** As execution gave them, until a plugin reads or sets one. */
  readonly [FIELDS]: { readonly values: Data; readonly parsed: Set<string> };
}

// Shared between requests: V8 keeps accessors in the old heap, and with them whatever they close over.
const accessors = new LRUCache<string, PropertyDescriptor>({
  maxSize: 100_000,
  sizeCalculation: (_, key) => key.length + 100,
  memoMethod: (key) => ({
    enumerable: true,
    configurable: true,
    get(this: LazyData) {
      const { values, parsed } = this[FIELDS];
      if (!parsed.has(key)) values[key] = parseRawJsonIn(values[key]);
      parsed.add(key);
      return values[key];
    },
    set(this: LazyData, value: unknown) {
      this[FIELDS].values[key] = value;
    },
  }),
});

/** The data as plain values, for plugins. The JSON that the database wrote is parsed only under a field that one reads. */
export function parsedOnDemand(values: Data): Data {
  const data = Object.defineProperty({}, FIELDS, { value: { values, parsed: new Set() } });
  for (const key in values) Object.defineProperty(data, key, accessors.get(key) ?? accessors.memo(key));
  return data;
}

/** JSON that is text already is joined as it is, which spares a pass over it. */
export function stringifyResult({ errors, data, extensions }: FormattedExecutionResult): string {
  let members = errors === undefined ? "" : `"errors":${stringifyJson(errors)}`;
  if (data !== undefined) members += `${members && ","}"data":${stringifyData(data)}`;
  if (extensions !== undefined) members += `${members && ","}"extensions":${stringifyJson(extensions)}`;
  return `{${members}}`;
}

function stringifyData(data: Data | null): string {
  if (data === null) return "null";
  const lazy = Object.hasOwn(data, FIELDS) ? (data as unknown as LazyData)[FIELDS].values : undefined;
  // Anything else is a plugin's own, of any shape.
  if (!lazy && Object.getPrototypeOf(data) !== null) return stringifyJson(data);
  let members = "";
  for (const key in data) {
    const isLazy = lazy && Object.hasOwn(lazy, key) && Object.getOwnPropertyDescriptor(data, key)?.get;
    const json: string | undefined = stringifyJson(isLazy ? lazy[key] : data[key]);
    if (json !== undefined) members += `${members && ","}${JSON.stringify(key)}:${json}`;
  }
  return `{${members}}`;
}
