import { AmboError, messageOf, stackFrames } from "../common/errors.js";
import { escapeRegExp } from "../common/text.js";
import type { Claims } from "./policy.js";

const QUOTED_TEXT = /"(?:[^"\\]|\\.)*"/g;

/** What the log is told of a rule that failed: which rule, why and where, and none of the caller's claims. */
export function ruleFailure(rule: string, error: unknown, claims: Claims | undefined): Error {
  // An unknown name is the rule's own text. Any other quotation may be a value made from a claim.
  const quotesNames = error instanceof AmboError && error.code === "UNKNOWN_PROPERTY";
  let reason = quotesNames ? error.message : messageOf(error).replace(QUOTED_TEXT, "[value]");
  for (const value of valuesIn(claims).sort((a, b) => b.length - a.length)) {
    if (!reason.includes(value)) continue;
    reason = reason.replace(new RegExp(`(?<!\\w)${escapeRegExp(value)}(?!\\w)`, "g"), "[value]");
  }
  const failure = new Error(`${rule}: ${reason}`);
  failure.stack = [`Error: ${failure.message}`, ...(error instanceof Error ? stackFrames(error) : [])].join("\n");
  return failure;
}

function valuesIn(claim: unknown, depth = 0): string[] {
  if (claim == null || claim === "" || typeof claim === "boolean" || depth > 4) return [];
  return typeof claim === "object" ? Object.values(claim).flatMap((it) => valuesIn(it, depth + 1)) : [String(claim)];
}
