import type { Json } from "../support/http.js";

/** A GraphQL answer's rows as GetOption would give them: lists in place of connections. */
export function withoutConnections(value: Json): Json {
  if (Array.isArray(value)) return value.map(withoutConnections);
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value.nodes)) return withoutConnections(value.nodes);
  return Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, withoutConnections(inner)]));
}

/**
 * Where two answers first differ, or nothing. The protocols spell three things differently by design:
 * the case of keys, decimals (text or number), and enum labels that GraphQL cannot spell.
 */
export function firstDifference(graphql: Json, getOption: Json, path = "data"): string | undefined {
  if (typeof graphql !== "object" || typeof getOption !== "object" || graphql === null || getOption === null) {
    const alike =
      graphql === getOption ||
      (typeof graphql === "string" && typeof getOption === "number" && Number(graphql) === getOption) ||
      (typeof getOption === "string" && graphql === getOption.replace(/\W/g, "_"));
    return alike ? undefined : `${path} is ${JSON.stringify(graphql)} against ${JSON.stringify(getOption)}`;
  }
  const entriesOf = (value: object) => new Map(Object.entries(value).map(([key, inner]) => [key.toLowerCase(), inner]));
  const [these, those] = [entriesOf(graphql), entriesOf(getOption)];
  if (these.size !== those.size) return `${path} has ${these.size} entries against ${those.size}`;
  for (const [key, inner] of these) {
    const difference = firstDifference(inner, those.get(key), `${path}.${key}`);
    if (difference) return difference;
  }
  return undefined;
}

/** How many of `rows` come twice, and how many of `expectedIds` never come. */
export function faultsOf(rows: readonly Json[], expectedIds: readonly number[]): { repeated: number; missed: number } {
  const seen = new Set(rows.map((row) => row.id));
  return { repeated: rows.length - seen.size, missed: expectedIds.filter((id) => !seen.has(id)).length };
}
