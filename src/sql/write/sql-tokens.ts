import type { Column, Entity } from "../../model/model.js";

/** A comment, a string, a quoted name, a word or one other character. */
const TOKEN = /--[^\n]*|\/\*.*?\*\/|'(?:[^']|'')*'|"(?:[^"]|"")*"|`[^`]*`|[\p{L}\p{N}_$]+|\[[^\]']*\]|\S/gsu;

export interface Token {
  readonly text: string;
  readonly start: number;
  readonly end: number;
}

/** The tokens of a definition from the catalogue, less its comments. */
export function tokensOf(definition: string): Token[] {
  return [...definition.matchAll(TOKEN)]
    .map(({ 0: text, index: start }) => ({ text, start, end: start + text.length }))
    .filter(({ text }) => !/^(--|\/\*)/.test(text));
}

export function unquoted(name: string): string {
  return /^["`[]/.test(name) ? name.slice(1, -1).replaceAll('""', '"') : name;
}

/** The entity's columns whose names stand in the SQL. */
export function columnsIn(entity: Entity, expressions: readonly string[]): Column[] {
  const names = new Set(expressions.flatMap(tokensOf).map(({ text }) => unquoted(text).toLowerCase()));
  return entity.columns.filter((column) => !column.expression && names.has(column.sqlName.toLowerCase()));
}
