import { stringifyJson } from "../../model/values/raw-json.js";

const NOT_PLAIN = /[^ !#-[\]-~]/;
const [QUOTE, BACKSLASH, SPACE] = [0x22, 0x5c, 0x20];

/** How many bytes a canonical value takes as JSON. */
export function jsonBytes(value: unknown): number {
  if (typeof value === "object" && value !== null) return Buffer.byteLength(stringifyJson(value));
  if (typeof value !== "string") return String(value).length;
  if (!NOT_PLAIN.test(value)) return value.length + 2;
  let bytes = Buffer.byteLength(value) + 2;
  for (let at = 0; at < value.length; at++) {
    const code = value.charCodeAt(at);
    if (code === QUOTE || code === BACKSLASH) bytes += 1;
    else if (code < SPACE) bytes += "\b\t\n\f\r".includes(value[at] as string) ? 1 : 5;
  }
  return bytes;
}
