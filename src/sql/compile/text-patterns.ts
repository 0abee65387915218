import type { MatchMode } from "../../plan/filter.js";

const LAST_CASED_CODE_POINT = 0x1e943;
let variantsByLetter: Map<string, string[]> | undefined;

/** Groups the letters that Unicode's simple case folding makes equal, as a `/iu` regular expression does. */
function groupLetters(): Map<string, string[]> {
  const candidates = new Map<string, string[]>();
  for (let codePoint = 0x41; codePoint <= LAST_CASED_CODE_POINT; codePoint++) {
    const letter = String.fromCodePoint(codePoint);
    if (!/\p{Changes_When_Casemapped}/u.test(letter)) continue;
    const folded = letter.toLowerCase().toUpperCase();
    candidates.set(folded, [...(candidates.get(folded) ?? []), letter]);
  }
  const variants = new Map<string, string[]>();
  for (const letters of candidates.values()) {
    for (const letter of letters) {
      variants.set(
        letter,
        letters.filter((other) => /^(.)\1$/iu.test(letter + other)),
      );
    }
  }
  return variants;
}

/** Every case of a character, itself included. */
export function caseVariants(character: string): readonly string[] {
  variantsByLetter ??= groupLetters();
  return variantsByLetter.get(character) ?? [character];
}

export function anchored(body: string, mode: MatchMode, anything: string): string {
  return (mode === "startsWith" ? "" : anything) + body + (mode === "endsWith" ? "" : anything);
}

/** Text as it stands in a `like` pattern that escapes with a backslash. */
export function likeLiteral(text: string): string {
  return text.replace(/[%_\\]/g, "\\$&");
}

/**
 * A pattern for a `like` that ignores ASCII case. It matches every row that
 * the text does, and a few more: a letter with a case outside ASCII becomes `_`.
 */
export function roughLikePattern(text: string, mode: MatchMode, literal = likeLiteral): string {
  let body = "";
  for (const character of text) {
    const variants = caseVariants(character);
    const foldable = variants.length === 1 || variants.every((it) => it < "\x80");
    body += !foldable ? "_" : literal(character);
  }
  // An engine skips quickly to a pattern's first character, unless that is a wildcard.
  return anchored(mode === "startsWith" ? body : body.replace(/^_+/, ""), mode, "%");
}

/** The text with each letter as a class of its cases, such as `[Öö]`, and any other character as `literal` spells it. */
export function caseClasses(text: string, literal: (character: string) => string): string {
  let body = "";
  for (const character of text) {
    const variants = caseVariants(character);
    body += variants.length > 1 ? `[${variants.join("")}]` : literal(character);
  }
  return body;
}
