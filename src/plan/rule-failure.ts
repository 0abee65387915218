import { AmboError, messageOf, stackFrames } from "../common/errors.js";
import { escapeRegExp } from "../common/text.js";
import type { Claims } from "./policy.js";

const QUOTED_TEXT = /"(?:[^"\\]|\\.)*(?:"|$)/g;

/** What the log is told of a rule that failed: which rule, why and where, and none of the caller's claims. `isOwn` says that Ambo wrote the error's message. */
export function ruleFailure(rule: string, error: unknown, claims: Claims | undefined, isOwn = false): Error {
  // An unknown name is the rule's own text. Any other quotation may be a value made from a claim.
  const quotesNames = error instanceof AmboError && error.code === "UNKNOWN_PROPERTY";
  let reason = quotesNames ? error.message : messageOf(error).replace(QUOTED_TEXT, "[value]");
  for (const value of valuesIn(claims).sort((a, b) => b.length - a.length)) {
    if (!reason.includes(value)) continue;
    const redact = (text: string): string =>
      text.replace(new RegExp(`(?<!\\w)${escapeRegExp(value)}(?!\\w)`, "g"), "[value]");
    // Ambo quotes any text that it was given, so a bare word in its own message is its own.
    reason = isOwn && /^[a-z]+$/i.test(value) ? reason.replace(QUOTED_TEXT, redact) : redact(reason);
  }
  const failure = new Error(`${rule}: ${reason}`);
  failure.stack = [`Error: ${failure.message}`, ...(error instanceof Error ? stackFrames(error) : [])].join("\n");
  return failure;
}

function valuesIn(claim: unknown, depth = 0): string[] {
  if (claim == null || claim === "" || typeof claim === "boolean" || depth > 4) return [];
  return typeof claim === "object" ? Object.values(claim).flatMap((it) => valuesIn(it, depth + 1)) : [String(claim)];
}
