import {
  type Completion,
  type CompletionResult,
  type CompletionSource,
  snippetCompletion,
} from "@codemirror/autocomplete";
import type { EntityDescription, ModelDescription } from "../../contract.js";
import type { ReadRows } from "../examples/sample.js";
import { columnAt, entityAt, relationDetail } from "../model.js";
import { jsonKeys } from "./json-keys.js";
import { scanExpression } from "./scan-expression.js";
import { isExpression, scanOption, type Word } from "./scan-option.js";

export interface Subject {
  readonly model: ModelDescription;
  readonly entity: EntityDescription;
  readonly read: ReadRows;
}

const TREE_KEYS = {
  property: '"#{}"',
  operator: '"#{=}"',
  value: "#{}",
  leftSearch: "{ #{} }",
  binaryOperator: '"#{&&}"',
  rightSearch: "{ #{} }",
};

/** The keys of each object, by the loose key that it stands under, with a snippet for each one's value. */
const KEYS = new Map(
  Object.entries<Record<string, string>>({
    "": {
      searchExpression: '"#{}"',
      loadedPropertyOption: '{ "loadedProperties": ["#{}"] }',
      paginationOption: '{ "pageSize": #{10} }',
      sortOption: '{ "property": "#{}", "ascending": true }',
      searchOption: '{ "expression": { #{} } }',
      withTotal: "true",
    },
    loadedpropertyoption: { loadedProperties: '["#{}"]' },
    paginationoption: { targetNode: '"#{}"', pageSize: "#{10}", pageNo: "#{1}" },
    sortoption: { targetNode: '"#{}"', property: '"#{}"', ascending: "#{true}" },
    searchoption: { expression: "{ #{} }" },
    expression: TREE_KEYS,
    leftsearch: TREE_KEYS,
    rightsearch: TREE_KEYS,
  }),
);

/** Completes the option's keys, property paths wherever one may stand, the keys inside a JSON column, and the labels of an enum. */
export function optionCompletion(subject: () => Subject | undefined): CompletionSource {
  return ({ state, pos, explicit }) => {
    const source = state.doc.toString();
    const wordAt = (text: string): Word | undefined =>
      scanOption(text).find(({ from, to }) => from <= pos && pos <= to);
    const word = wordAt(source);
    if (!word) {
      const imagined = explicit ? wordAt(`${source.slice(0, pos)}x${source.slice(pos)}`) : undefined;
      return imagined?.isKey ? keys({ ...imagined, to: pos }, source) : null;
    }
    if (word.isKey) return keys(word, source);
    const known = subject();
    if (!known) return null;
    const typed = source.slice(word.from, pos);
    if (isExpression(word)) return inExpression(known, typed, pos);
    if (word.under === "targetnode") return properties(known, typed, pos, { withColumns: false });
    if (word.under !== "loadedproperties" && word.under !== "property") return null;
    const targetNode = word.siblings.get("targetnode");
    return properties(known, targetNode ? `${targetNode}.${typed}` : typed, pos);
  };
}

function keys(word: Word, source: string): CompletionResult {
  const end = word.to + (word.isQuoted && /["'”’]/.test(source.charAt(word.to)) ? 1 : 0);
  const hasValue = /^\s*:/.test(source.slice(end));
  const options = Object.entries(KEYS.get(word.under) ?? {}).map(([label, value]): Completion => {
    const { apply } = snippetCompletion(hasValue ? `"${label}"` : `"${label}": ${value}`, { label });
    const start = word.from - (word.isQuoted ? 1 : 0);
    return { label, apply: (view, chosen) => typeof apply === "function" && apply(view, chosen, start, end) };
  });
  return { from: word.from, options };
}

function inExpression(subject: Subject, typed: string, pos: number): ReturnType<CompletionSource> {
  const pieces = scanExpression(typed).filter(({ role, from, to }) => role !== "join" || to > from);
  const last = pieces.at(-1);
  const path = pieces.findLast(({ role }) => role === "path");
  if (!last || !path || last.to < typed.length) return null;
  const pathText = typed.slice(path.from, path.to);
  if (last.role === "path")
    return /\w\s+$/.test(pathText) ? null : (properties(subject, pathText, pos) ?? insideJson(subject, pathText, pos));
  if (last.role !== "value") return null;
  const column = columnAt(subject.model, subject.entity, pathText.split("."));
  const labels = column?.kind === "boolean" ? ["true", "false"] : (column?.labels ?? []);
  return { from: pos - typed.slice(last.from).trimStart().length, options: labels.map((label) => ({ label })) };
}

async function insideJson(
  { model, entity, read }: Subject,
  typed: string,
  pos: number,
): Promise<CompletionResult | null> {
  const path = typed.split(".").map((name) => name.trim());
  const begun = path.pop() ?? "";
  const at = path.findIndex((_, last) => columnAt(model, entity, path.slice(0, last + 1))?.kind === "json");
  const [owner, column] = [entityAt(model, entity, path.slice(0, at)), path[at]];
  if (!owner || !column) return null;
  const options = await jsonKeys(read, owner.resource, column, path.slice(at + 1));
  return { from: pos - begun.length, options, validFor: /^[\p{L}\p{N}\p{M}_]*$/u };
}

function properties(
  { model, entity }: Subject,
  typed: string,
  pos: number,
  { withColumns = true } = {},
): CompletionResult | null {
  const path = typed.split(".");
  const begun = path.pop()?.trimStart() ?? "";
  const owner = entityAt(model, entity, path);
  if (!owner) return null;
  const columns = (withColumns ? owner.columns : []).map(({ name, type, isComputed, description }) => ({
    label: name,
    detail: isComputed ? `${type}, computed` : type,
    info: description,
  }));
  const relations = owner.relations.map((relation) => ({ label: relation.name, detail: relationDetail(relation) }));
  return { from: pos - begun.length, options: [...columns, ...relations] };
}
