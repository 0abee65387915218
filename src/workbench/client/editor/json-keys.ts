import type { Completion } from "@codemirror/autocomplete";
import type { ReadRows } from "../examples/sample.js";
import { isNumber, isObject, memberOf } from "../json.js";

const ROWS_SAMPLED = 25;
const FITS_A_PATH = /^[\p{L}\p{N}\p{M}_]+$/u;

/** The keys that some rows have at a place inside a JSON column. The model cannot know them. */
export async function jsonKeys(
  read: ReadRows,
  resource: string,
  column: string,
  inside: readonly string[],
): Promise<Completion[]> {
  const rows = await read(resource, {
    searchExpression: `${[column, ...inside].join(".")}!=null`,
    loadedPropertyOption: { loadedProperties: [column] },
    paginationOption: { pageSize: ROWS_SAMPLED },
  });
  const values = rows.map((row) => inside.reduce((value, key) => Object(value)[key], memberOf(row, column)));
  const members = new Map(values.filter(isObject).flatMap((value) => Object.entries(value)));
  return [...members]
    .filter(([key]) => FITS_A_PATH.test(key))
    .map(([label, value]) => ({ label, detail: kindOf(value) }));
}

function kindOf(value: unknown): string {
  if (value === null) return "null";
  return Array.isArray(value) ? "array" : isNumber(value) ? "number" : typeof value;
}
