import type { Problem } from "../../contract.js";
import { isExpression, scanOption, sourceOffset, type Word } from "./scan-option.js";

interface Range {
  readonly from: number;
  readonly to: number;
}

/** The part of the option to underline: at the problem's position, or else the name that its message quotes. */
export function locateProblem(source: string, { position, message }: Problem): Range | undefined {
  const words = scanOption(source);
  const expression = words.find(isExpression);
  if (expression && position !== undefined) return tokenAt(source, expression, sourceOffset(expression, position));
  const inOption = /position (\d+) of the option/.exec(message);
  if (inOption) {
    const from = Math.min(source.search(/\S/) + Number(inOption[1]), source.trimEnd().length - 1);
    return { from, to: from + 1 };
  }
  const name = /"([^"]+)"/.exec(message)?.[1];
  if (name === undefined) return undefined;
  for (const { text, from } of words) {
    const parts = [{ 0: text, index: 0 }, ...text.matchAll(/[\p{L}\p{N}_]+/gu)];
    const part = parts.find((it) => it[0] === name);
    if (part) return { from: from + part.index, to: from + part.index + name.length };
  }
  return undefined;
}

function tokenAt(source: string, expression: Word, from: number): Range {
  const token = /^(?:[\p{L}\p{N}_][\p{L}\p{N}_./:-]*|\\.|.)/u.exec(source.slice(from, expression.to));
  if (token) return { from, to: from + token[0].length };
  // Something is missing at the end, so the last thing there is marked.
  const last = /(?:[\p{L}\p{N}_]+|&&|\|\||\S)\s*$/u.exec(expression.text);
  return { from: expression.from + (last?.index ?? -1), to: expression.to };
}
