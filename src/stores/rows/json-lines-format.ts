import { isUtf8 } from "node:buffer";
import { messageOf } from "../../common/errors.js";
import { stringifyJson } from "../../model/values/raw-json.js";
import type { StoreRow } from "../commit/store.js";
import { isRow, parseJson } from "./row-values.js";

export const NEWLINE = 0x0a;
const BYTE_ORDER_MARK = Buffer.from("\uFEFF");

/** A row's place in the file, in bytes. `end` is past its line ending. */
export interface Line {
  readonly row: StoreRow;
  readonly start: number;
  readonly end: number;
}

/** Reads the lines from `from`, which starts one. `path` is for messages. */
export function parseLines(bytes: Buffer, from: number, path: string): Line[] {
  const lines: Line[] = [];
  for (let start = from, end = from; start < bytes.length; start = end) {
    end = bytes.indexOf(NEWLINE, start) + 1 || bytes.length;
    if (start === 0 && BYTE_ORDER_MARK.equals(bytes.subarray(0, 3))) start = BYTE_ORDER_MARK.length;
    try {
      const row = parseLine(bytes.subarray(start, end));
      if (row) lines.push({ row, start, end });
    } catch (cause) {
      throw new Error(`Line ${lineNumberAt(bytes, start)} of ${path} ${messageOf(cause)}`);
    }
  }
  return lines;
}

function parseLine(bytes: Buffer): StoreRow | undefined {
  if (!isUtf8(bytes) || bytes.includes(0)) throw new Error("is not UTF-8 text. Save the file as UTF-8.");
  // `trim` also takes the byte-order mark that joining two files leaves in the middle.
  const text = bytes.toString().trim();
  if (text === "") return undefined;
  let value: unknown;
  try {
    value = parseJson(text);
  } catch (error) {
    if (text.includes("\r")) throw new Error("has a carriage return inside it. End lines with LF or CRLF.");
    throw new Error(`is not JSON (${messageOf(error)}). Each line must hold one whole object.`);
  }
  if (isRow(value)) return value;
  throw new Error("is not a JSON object. Each line must hold one whole object.");
}

function lineNumberAt(bytes: Buffer, offset: number): number {
  let number = 1;
  for (let at = bytes.indexOf(NEWLINE); at >= 0 && at < offset; at = bytes.indexOf(NEWLINE, at + 1)) number++;
  return number;
}

/** The ending of the last whole line in `bytes`, which new lines follow. */
export function lineEndingOf(bytes: Buffer): string {
  return bytes[bytes.lastIndexOf(NEWLINE) - 1] === 0x0d ? "\r\n" : "\n";
}

/** The text that adds rows to a file which ends with `tail`. */
export function textToAppend(tail: Buffer, rows: readonly StoreRow[]): string {
  if (rows.length === 0) return "";
  const ending = lineEndingOf(tail);
  const isOpen = tail.length > 0 && tail.at(-1) !== NEWLINE && !tail.equals(BYTE_ORDER_MARK);
  return (isOpen ? ending : "") + rows.map((row) => stringifyJson(row) + ending).join("");
}
