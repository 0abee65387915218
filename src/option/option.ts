import { quoted } from "../common/errors.js";
import { tryCoerce } from "../model/values/coerce.js";
import { RawJson } from "../model/values/raw-json.js";
import { DEFAULT_LIMITS, type Limits } from "../plan/limits.js";
import { badOption } from "./errors.js";
import { isBlank, membersOf } from "./members.js";
import { parseOptionText, textOfBytes } from "./option-text.js";
import { isEmptyTree } from "./read-tree.js";

/** An option with its keys and types put right. Its names are as the client typed them, and not yet checked. */
export interface Option {
  /** An expression's text, or the tree form. */
  readonly search: string | object | undefined;
  readonly loaded: readonly string[];
  readonly pagings: readonly Paging[];
  readonly sorts: readonly Sort[];
  readonly withTotal: boolean;
}

export interface Paging {
  /** Undefined is the top level. */
  readonly targetNode: string | undefined;
  /** 0 is every row. */
  readonly pageSize: number;
  readonly pageNo: number | undefined;
}

export interface Sort {
  readonly targetNode: string | undefined;
  readonly property: string;
  readonly ascending: boolean;
}

/** Reads an option from text, bytes or a parsed value. Null and undefined are the empty option. */
export function readOption(input: unknown, limits: Limits = DEFAULT_LIMITS): Option {
  const text = input instanceof Uint8Array ? textOfBytes(input) : input instanceof RawJson ? input.text : input;
  const option = membersOf("The option", typeof text === "string" ? parseOptionText(text, limits) : serialised(text));
  const { loadedProperties } = membersOf("loadedPropertyOption", option.loadedPropertyOption);
  return {
    search: searchOf(option.searchExpression, option.searchOption),
    loaded: listOf(loadedProperties).flatMap((path) => pathOf("loadedProperties", path) ?? []),
    pagings: listOf(option.paginationOption).map(pagingOf),
    sorts: listOf(option.sortOption).flatMap((sort) => sortOf(sort) ?? []),
    withTotal: booleanOf("withTotal", option.withTotal),
  };
}

/** What `JSON.stringify` would send, so that the client builder's options serve as they are. */
function serialised(value: unknown): unknown {
  const toJSON = (value as { toJSON?: unknown } | null | undefined)?.toJSON;
  return typeof toJSON === "function" ? toJSON.call(value) : value;
}

function searchOf(expression: unknown, searchOption: unknown): Option["search"] {
  const { expression: tree } = membersOf("searchOption", searchOption);
  if (typeof tree === "string" && !isBlank(tree)) {
    throw badOption("searchOption.expression takes the tree form. Put an expression's text in searchExpression.");
  }
  const hasTree = !isEmptyTree(tree);
  if (isBlank(expression)) return hasTree ? (tree as object) : undefined;
  if (hasTree) throw badOption("The option has both searchExpression and searchOption.expression. Keep one.");
  if (typeof expression === "string") return expression;
  throw badOption(`searchExpression takes text, such as "name%a", not ${quoted(expression)}.`);
}

function pagingOf(input: unknown): Paging {
  const { targetNode, pageSize, pageNo } = membersOf("paginationOption", input);
  const size = wholeNumberOf("pageSize", pageSize) ?? 0;
  if (size < 0) throw badOption(`pageSize takes 0 for every row, or more, not ${size}.`);
  return { targetNode: pathOf("targetNode", targetNode), pageSize: size, pageNo: wholeNumberOf("pageNo", pageNo) };
}

function sortOf(input: unknown): Sort | undefined {
  const members = membersOf("sortOption", input);
  const targetNode = pathOf("targetNode", members.targetNode);
  const property = pathOf("sortOption.property", members.property);
  const ascending = booleanOf("ascending", members.ascending);
  return property === undefined ? undefined : { targetNode, property, ascending };
}

function listOf(value: unknown): readonly unknown[] {
  return Array.isArray(value) ? value : value == null ? [] : [value];
}

function pathOf(key: string, value: unknown): string | undefined {
  if (isBlank(value)) return undefined;
  if (typeof value === "string") return value;
  throw badOption(`${key} takes a property's name or a path with dots, not ${quoted(value)}.`);
}

function wholeNumberOf(key: string, value: unknown): number | undefined {
  if (isBlank(value)) return undefined;
  const integer = tryCoerce({ kind: "bigint" }, value);
  if (integer !== undefined) return Number(integer);
  throw badOption(`${key} takes a whole number, not ${quoted(value)}.`);
}

function booleanOf(key: string, value: unknown): boolean {
  const answer = isBlank(value) ? false : tryCoerce({ kind: "boolean" }, value);
  if (answer !== undefined) return answer as boolean;
  throw badOption(`${key} takes true or false, not ${quoted(value)}.`);
}
