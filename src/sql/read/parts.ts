import { type Field, hasHoles, type ListOutput, ROOT_KEY, type RowOutput, TYPE_KEY } from "../../plan/plan.js";
import type { Piece } from "./json-pieces.js";

// JSON that has holes is written as a run of parts, so that the gateway can fill them without parsing the rest:
//
//   object  its text up to the first open field; the values of its root, if it has one, each after a comma; and then for each
//           open field, that field's own parts (none for a hole) and the text up to the next
//   rows    each row's object, then an empty part
//   row     its object, or an empty part for null

/** Ends each part. No JSON spells it, since a closing quote is never followed by another quote. */
export const PART_END = '|""';

type Output = ListOutput | RowOutput;

/** An object's fields that are written out, and the fields of its root. */
export function fieldsOfParts<Inner extends Output>(
  fields: readonly Field<Inner>[],
): { written: Field<Inner>[]; root: readonly Field<Inner>[] | undefined } {
  const root = fields.find(({ key }) => key === ROOT_KEY)?.output;
  return {
    written: fields.filter(({ key }) => key !== ROOT_KEY && key !== TYPE_KEY),
    root: root?.kind === "object" ? (root.fields as readonly Field<Inner>[]) : undefined,
  };
}

function objectParts<Inner extends Output>(fields: readonly Field<Inner>[], json: (output: Inner) => Piece[]): Piece[] {
  const { written, root } = fieldsOfParts(fields);
  let rootPart = root ? [...root.flatMap(({ output }) => [",", ...json(output)]), PART_END] : [];
  const pieces = written.flatMap(({ key, output }, at) => {
    const name = `${at > 0 ? "," : ""}"${key}":`;
    if (!hasHoles(output)) return [name, ...json(output)];
    const open = [name, PART_END, ...rootPart, ...json(output)];
    rootPart = [];
    return open;
  });
  return ["{", ...pieces, "}", PART_END];
}

/** An object as JSON or, where it has holes, as parts. */
export function objectJson<Inner extends Output>(
  fields: readonly Field<Inner>[],
  json: (output: Inner) => Piece[],
): Piece[] {
  if (fields.some(({ output }) => hasHoles(output))) return objectParts(fields, json);
  return ["{", ...fields.flatMap(({ key, output }, at) => [`${at > 0 ? "," : ""}"${key}":`, ...json(output)]), "}"];
}
