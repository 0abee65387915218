import { askField, graphqlRequest, type Json } from "../../support/http.js";
import {
  type Ask,
  CHURCH,
  feedPages,
  MEMBER,
  newAlias,
  newRequest,
  PAGE_INFO,
  plainNested,
  REQUEST,
  type Requests,
  rareText,
} from "./shared.js";

/** Its `id` is the node id, and the column is `rowId`. */
const named = (fields: string): string => fields.replace("id", "id: rowId");

/** Its pages begin after a cursor, which needs no plugin. */
const churches =
  (selection: string) =>
  async (port: number): Promise<Ask> => {
    const { edges } = await askField(port, graphqlRequest("{ allChurches { edges { cursor node { rowId } } } }"));
    const cursors = new Map(edges.map((edge: Json) => [edge.node.rowId, edge.cursor]));
    return (id) =>
      graphqlRequest(`query ($after: Cursor) { allChurches(after: $after, first: 20) { ${selection} } }`, {
        after: cursors.get(id),
      });
  };

const withMembers = (member: string, beside = "") =>
  churches(`nodes { ${named(CHURCH)} members: membersByChurchId(first: 10) { nodes { ${named(member)} } ${beside} } }`);

const edges = (node: string): string => `edges { cursor node { nodeId: id __typename ${named(node)} } } ${PAGE_INFO}`;
const TOTALS = "totalCount aggregate: aggregates { sum { id: rowId } }";
const FEED_ITEM = "id: rowId subject postedOn member: memberByMemberId { username church: churchByChurchId { name } }";

export const postgraphileRequests: Requests = {
  one: () => (id) => graphqlRequest(`query ($id: Int!) { churchByRowId(rowId: $id) { ${named(CHURCH)} } }`, { id }),
  ...plainNested(withMembers(MEMBER)),
  deep: withMembers(`${MEMBER} prayerRequests: prayerRequestsByMemberId(first: 3) { nodes { ${named(REQUEST)} } }`),
  relay: churches(edges(`${CHURCH} members: membersByChurchId(first: 10) { ${edges(MEMBER)} }`)),
  field: withMembers(`${MEMBER} handle`),
  totals: churches(`nodes { id: rowId members: membersByChurchId { ${TOTALS} } }`),
  "nested-totals": withMembers(MEMBER, TOTALS),
  feed: (port) =>
    feedPages(port, (after) =>
      graphqlRequest(
        `query ($after: Cursor) { allPrayerRequests(orderBy: POSTED_ON_DESC, first: 20, after: $after) { edges { cursor node { ${FEED_ITEM} } } ${PAGE_INFO} } }`,
        { after },
      ),
    ),
  contains: () => (id) =>
    graphqlRequest(
      "query ($text: String) { allMembers(filter: { email: { includesInsensitive: $text } }, first: 100) { nodes { id: rowId email } } }",
      { text: rareText(id) },
    ),
  create: () => (id) =>
    graphqlRequest(
      `mutation ($row: PrayerRequestInput!) {
        createPrayerRequest(input: { prayerRequest: $row }) { payload: prayerRequest { newId: rowId requestNo subject } } }`,
      { row: newRequest(id) },
    ),
  contend: () => (id) =>
    graphqlRequest(
      `mutation ($alias: String) {
        updateChurchByRowId(input: { rowId: 1, churchPatch: { alias: $alias } }) { payload: church { id: rowId alias } } }`,
      { alias: newAlias(id) },
    ),
};
