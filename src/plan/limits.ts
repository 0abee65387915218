import { AmboError } from "../common/errors.js";
import type { Filter } from "./filter.js";
import { leavesOf, type Read, rowLeavesOf } from "./plan.js";

export interface Limits {
  /** The size of a request's body. */
  readonly bodyBytes: number;
  /** The size of a request's URL and headers together. */
  readonly headerBytes: number;
  readonly documentTokens: number;
  /** The fields of a GraphQL operation, once its fragments are expanded. */
  readonly documentFields: number;
  /** Relations inside one another, in a selection, a filter or an order. */
  readonly relationDepth: number;
  readonly filterComparisons: number;
  /** Levels of `and` and `or`, once runs of one operator are flattened. */
  readonly filterDepth: number;
  readonly defaultPageSize: number;
  readonly maxPageSize: number;
  /** The rows in one answer, counted each time they appear. */
  readonly rows: number;
  /** The size of an answer, counted as it is read. */
  readonly answerBytes: number;
  /** The rows in a request's inputs, nested ones included. */
  readonly inputRows: number;
  readonly timeoutMs: number;
  /** Requests being served at once. */
  readonly concurrentRequests: number;
  /** Requests waiting their turn. Any more get 503. */
  readonly queuedRequests: number;
  /** Live queries in one process, and on one connection. */
  readonly subscriptions: number;
  readonly subscriptionsPerConnection: number;
}

export const DEFAULT_LIMITS: Limits = {
  bodyBytes: 8 * 1024 * 1024,
  headerBytes: 64 * 1024,
  documentTokens: 15_000,
  documentFields: 2_000,
  relationDepth: 12,
  filterComparisons: 5_000,
  filterDepth: 64,
  defaultPageSize: 100,
  maxPageSize: 1_000,
  rows: 100_000,
  answerBytes: 128 * 1024 * 1024,
  inputRows: 100_000,
  timeoutMs: 10_000,
  concurrentRequests: 256,
  queuedRequests: 1_024,
  subscriptions: 10_000,
  subscriptionsPerConnection: 100,
};

/** Fills in the defaults. Whoever raised `rows` or `bodyBytes` meant to allow more, so the bounds behind those rise too. */
export function withDefaultLimits(given: { readonly [Name in keyof Limits]?: number | undefined }): Limits {
  const chosen = Object.fromEntries(Object.entries(given).filter(([, value]) => value !== undefined));
  const growthOf = (name: keyof Limits): number => (given[name] ?? 0) / DEFAULT_LIMITS[name];
  const growth = Math.max(1, growthOf("rows"), growthOf("bodyBytes"));
  const grown = (name: keyof Limits): number => Math.ceil(DEFAULT_LIMITS[name] * growth);
  return { ...DEFAULT_LIMITS, answerBytes: grown("answerBytes"), inputRows: grown("inputRows"), ...chosen };
}

/** The one wording of a refusal: what the request did, the limit by name, and the way out. */
export function limitExceeded(limit: keyof Limits, limits: Limits, fault: string, advice: string): AmboError {
  return new AmboError("LIMIT_EXCEEDED", `${fault}, and limits.${limit} is ${limits[limit]}. ${advice}`, {
    status: limit === "bodyBytes" ? 413 : 400,
  });
}

/** Refuses a read whose shape is past a limit. Runs before the policy, whose rules do not count. */
export function checkRead(read: Read, limits: Limits, depth = 0): void {
  checkRelationDepth(depth, limits);
  checkFilter(read.filter, limits);
  for (const term of read.order) checkRelationDepth(term.path.length + (term.over ? 1 : 0), limits);
  for (const leaf of leavesOf(read.output))
    if (leaf.kind === "groups") for (const { path } of leaf.by) checkRelationDepth(path.length, limits);
  for (const leaf of rowLeavesOf(read)) if (leaf.kind === "related") checkRead(leaf.read, limits, depth + 1);
}

export function checkRelationDepth(depth: number, limits: Limits): void {
  if (depth <= limits.relationDepth) return;
  throw limitExceeded("relationDepth", limits, "The request nests relations too deeply", "Split it in two.");
}

export function checkFilterDepth(levels: number, limits: Limits): void {
  if (levels <= limits.filterDepth) return;
  throw limitExceeded(
    "filterDepth",
    limits,
    "The filter has too many levels",
    "Keep each operator's conditions together.",
  );
}

export function checkComparisons(count: number, limits: Limits): void {
  if (count <= limits.filterComparisons) return;
  throw limitExceeded(
    "filterComparisons",
    limits,
    "The filter has too many comparisons",
    "Split it over several requests.",
  );
}

export function checkFilter(filter: Filter, limits: Limits): void {
  const comparisonsIn = (part: Filter, levels: number, relations: number): number => {
    switch (part.kind) {
      case "constant":
        return 0;
      case "in":
        return part.written;
      case "not":
        return comparisonsIn(part.filter, levels, relations);
      case "related":
      case "count": {
        // A shortcut's second hop stands for both.
        const depth = relations + (part.shortcut ? 0 : 1);
        checkRelationDepth(depth, limits);
        return Math.max(
          1,
          comparisonsIn(part.filter, levels, depth),
          part.kind === "count" ? comparisonsIn(part.test, levels, depth) : 0,
        );
      }
      case "and":
      case "or":
        checkFilterDepth(levels + 1, limits);
        return part.filters.reduce((sum, inner) => sum + comparisonsIn(inner, levels + 1, relations), 0);
      default:
        return 1;
    }
  };
  checkComparisons(comparisonsIn(filter, 0, 0), limits);
}
