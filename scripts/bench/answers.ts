import assert from "node:assert/strict";
import type { Json } from "../support/http.js";

/** Each contestant has tokens and type names of its own, so these need only be there. */
const OWN_TEXT = ["nodeId", "__typename", "newId"];

/**
 * An answer's rows, without what differs by convention: connections become lists, instants become
 * milliseconds, keys and sums become numbers, and a connection's count and sum move to its parent.
 */
export function plainRows(value: Json, key?: string): Json {
  if (key === "postedOn") return typeof value === "number" ? value * 1000 : Date.parse(value);
  if (key === "id" || key === "count" || key === "sum") return Number(value);
  if (key !== undefined && OWN_TEXT.includes(key)) return Boolean(value);
  if (Array.isArray(value)) return value.map((item) => plainRows(item));
  if (typeof value !== "object" || value === null) return value;
  if (value.edges) return plainRows(nodesOfEdges(value));
  if (value.nodes) return plainRows(value.nodes);
  if (value.payload) return plainRows(value.payload);
  const { totalCount, aggregate } = value.members ?? {};
  const row = aggregate ? { ...value, count: totalCount, sum: aggregate.sum.id } : value;
  if (aggregate && !value.members.nodes) delete row.members;
  return Object.fromEntries(Object.entries(row).map(([name, inner]) => [name, plainRows(inner, name)]));
}

function nodesOfEdges({ edges, pageInfo }: Json): Json[] {
  const cursors = edges.map((edge: Json) => edge.cursor);
  assert.equal(new Set(cursors.filter(Boolean)).size, edges.length, "Each edge must have a cursor of its own.");
  assert.deepEqual(pageInfo, { hasNextPage: true, endCursor: cursors.at(-1) });
  return edges.map((edge: Json) => edge.node);
}
