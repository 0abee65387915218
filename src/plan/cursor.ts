import { AmboError, quoted } from "../common/errors.js";
import { type Column, type Entity, isDynamic, type Model } from "../model/model.js";
import { tryCoerce, type Value } from "../model/values/coerce.js";
import { pathOf } from "./order.js";
import type { OrderTerm } from "./plan.js";

// Cursors and node ids are base64url of the JSON `[version, tag, ...values]`. Clients keep them, so a
// change to this layout needs a new version.
const FORMAT_VERSION = 1;

/** A number in a column with no type. It sorts apart from text, so a cursor must tell the two apart. */
export interface StoredNumber {
  readonly number: string;
}

/** The JSON of a token up to its first value. */
export function tokenPrefix(tag: string): string {
  return `[${FORMAT_VERSION},${JSON.stringify(tag)}`;
}

/** `tag` is `orderTag` for a cursor, and the type's name for a node id. */
export function encodeToken(tag: string, values: readonly Value[]): string {
  return Buffer.from(JSON.stringify([FORMAT_VERSION, tag, ...values])).toString("base64url");
}

function decodeToken(token: string): { tag: string; values: unknown[] } | undefined {
  const bytes = Buffer.from(token, "base64url");
  if (bytes.toString("base64url") !== token) return undefined;
  try {
    const [version, tag, ...values] = JSON.parse(bytes.toString());
    return version === FORMAT_VERSION && typeof tag === "string" ? { tag, values } : undefined;
  } catch {
    return undefined;
  }
}

/** A short hash (FNV-1a) of the type and the order that a cursor belongs to. */
export function orderTag(entity: Entity, order: readonly OrderTerm[]): string {
  const chosen = order.filter((term) => !term.implicit || entity.key.length > 0);
  const text = `${entity.name} ${chosen.map((term) => `${pathOf(term)} ${term.descending} ${term.nulls}`)}`;
  let hash = 0x811c9dc5;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  return (hash >>> 0).toString(36);
}

/** One value for each order term or, for a keyless entity, the row's position alone. */
export function decodeCursor(argument: string, cursor: string, entity: Entity, order: readonly OrderTerm[]): Value[] {
  const token = decodeToken(cursor.trim());
  if (token && token.tag !== orderTag(entity, order)) {
    throw new AmboError(
      "BAD_CURSOR",
      `The cursor in "${argument}" was made for another type or order. Send the orderBy it came with, or start again without it.`,
    );
  }
  const values = token && (entity.key.length > 0 ? sortValuesOf(token.values, order) : positionOf(token.values));
  if (values) return values;
  throw new AmboError(
    "BAD_CURSOR",
    `"${argument}" takes a cursor from an edge or from pageInfo, unchanged, not ${quoted(cursor)}.`,
  );
}

function positionOf(values: unknown[]): Value[] | undefined {
  const [position] = values;
  return values.length === 1 && Number.isInteger(position) && Number(position) >= 0 && Number(position) < 2 ** 48
    ? values
    : undefined;
}

function sortValuesOf(values: unknown[], order: readonly OrderTerm[]): Value[] | undefined {
  if (values.length !== order.length) return undefined;
  const checked = order.map(({ column, path }, at) => {
    if (values[at] !== null) return sortValueOf(column, values[at]);
    return column.nullable || path.length > 0 ? null : undefined;
  });
  return checked.includes(undefined) ? undefined : checked;
}

function sortValueOf(column: Column, value: unknown): Value | undefined {
  if (column.type.kind !== "string") return tryCoerce(column.type, value);
  if (typeof value === "string") return value;
  const number = tryCoerce({ kind: "float" }, (value as Partial<StoredNumber>).number);
  return isDynamic(column) && number !== undefined ? { number: String((value as StoredNumber).number) } : undefined;
}

export function decodeNodeId(nodeId: string, model: Model): { entity: Entity; key: Value[] } {
  const token = decodeToken(nodeId.trim());
  const entity = token && model.entities.find((it) => it.name === token.tag && it.key.length === token.values.length);
  const key = entity?.key.map((column, at) => tryCoerce(column.type, token?.values[at]));
  if (entity && key && key.length > 0 && !key.includes(undefined)) return { entity, key };
  throw new AmboError("BAD_INPUT", `nodeId takes the nodeId of a row, unchanged, not ${quoted(nodeId)}.`);
}
