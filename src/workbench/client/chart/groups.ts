import { isObject, type JsonObject, textOf } from "../json.js";

/** The `groups` of a connection in a GraphQL answer. */
export function groupsOf(data: unknown): JsonObject[] | undefined {
  return isObject(data) && Array.isArray(data.groups) && data.groups.every(isObject) ? data.groups : undefined;
}

/** Each value in an object, with its path. */
function leavesOf(value: unknown, path = ""): [string, unknown][] {
  if (!isObject(value)) return [[path, value]];
  return Object.entries(value).flatMap(([name, inner]) =>
    name === "__typename" ? [] : leavesOf(inner, path ? `${path}.${name}` : name),
  );
}

export function keyOf({ key = {} }: JsonObject): [string, unknown][] {
  return leavesOf(key);
}

export function figuresOf({ key: _, ...figures }: JsonObject): Map<string, unknown> {
  return new Map(leavesOf(figures));
}

export function flatGroup(group: JsonObject): JsonObject {
  return Object.fromEntries([...keyOf(group), ...figuresOf(group)]);
}

/** Decimals and long integers come as text. Only a mark's length is rounded by this, never its label. */
export function numberOf(figure: unknown): number | undefined {
  const text = textOf(figure ?? null);
  return /^-?\d+(\.\d+)?(e[+-]?\d+)?$/i.test(text) && Number.isFinite(Number(text)) ? Number(text) : undefined;
}

/** The paths of the figures that are numbers, such as `count` and `sum.total`. */
export function measuresOf(groups: readonly JsonObject[]): string[] {
  const numeric = groups.flatMap((group) => [...figuresOf(group)].filter(([, it]) => numberOf(it) !== undefined));
  return [...new Set(numeric.map(([path]) => path))];
}
