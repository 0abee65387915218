import { AmboError, type ErrorCode } from "../common/errors.js";

/** A fault at one place in a search expression. */
export class ExpressionError extends AmboError {
  /** An offset into the expression as it was given, from 0, in UTF-16 code units. */
  readonly position: number;

  constructor(code: ErrorCode, fault: string, expression: string, position: number) {
    super(code, `${fault} ${pointAt("the expression", expression, position)}`);
    this.position = position;
  }
}

export function badOption(message: string): AmboError {
  return new AmboError("BAD_OPTION", message);
}

const CHARACTERS_AROUND = 40;
const UNPRINTABLE = /[\p{Cc}\p{Cf}\p{Zl}\p{Zp}\p{Surrogate}]/gu;
const TWO_CELLS_WIDE = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{Emoji_Presentation}]/gu;

/** The end of a message: the position, the text around it on one line, and a caret under it. */
export function pointAt(subject: string, text: string, position: number): string {
  const start = Math.max(0, position - CHARACTERS_AROUND);
  const end = position + CHARACTERS_AROUND;
  const before = (start > 0 ? "…" : "") + text.slice(start, position).replace(UNPRINTABLE, " ");
  const after = text.slice(position, end).replace(UNPRINTABLE, " ") + (end < text.length ? "…" : "");
  const cells = [...before.replace(/\p{M}/gu, "").replace(TWO_CELLS_WIDE, "  ")].length;
  return `See position ${position} of ${subject}:\n${before}${after}\n${" ".repeat(cells)}^`;
}
