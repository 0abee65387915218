import assert from "node:assert/strict";
import { askField, graphqlRequest, type Json, optionRequest, withHeaders } from "../../support/http.js";
import { bearer } from "../servers/token.js";
import {
  type Ask,
  CHURCH,
  FEED_ITEM,
  feedPages,
  MEMBER,
  newAlias,
  newRequest,
  PAGE_INFO,
  REQUEST,
  type Requests,
  rareText,
} from "./shared.js";

const churches =
  (selection: string): Ask =>
  (id) =>
    graphqlRequest(`query ($id: Int!) { churches(where: { id: { gt: $id } }, first: 20) { ${selection} } }`, { id });

const withMembers = (member: string, beside = ""): Ask =>
  churches(`nodes { ${CHURCH} members(first: 10) { nodes { ${member} } ${beside} } }`);

const edges = (node: string): string => `edges { cursor node { nodeId __typename ${node} } } ${PAGE_INFO}`;
const TOTALS = "totalCount aggregate { sum { id } }";

export const oneRow: Ask = (id) => graphqlRequest(`query ($id: Int!) { church(id: $id) { ${CHURCH} } }`, { id });
export const nested = withMembers(MEMBER);
export const deep = withMembers(`${MEMBER} prayerRequests(first: 3) { nodes { ${REQUEST} } }`);
export const create: Ask = (id) =>
  graphqlRequest(
    "mutation ($input: PrayerRequestCreateInput!) { createPrayerRequest(input: $input) { newId: id requestNo subject } }",
    { input: newRequest(id) },
  );

/** The nested read with a token that admits every church, once a narrower token has been seen to hide members. */
export async function nestedUnderRule(port: number, claims: object = {}): Promise<Ask> {
  const narrow = await askField(port, withHeaders(nested(1), await bearer({ ...claims, lastChurch: 2 })));
  const sizes = narrow.nodes.slice(0, 2).map((church: Json) => church.members.nodes.length);
  assert.deepEqual(sizes, [10, 0], "The rule is not in force.");
  const headers = await bearer({ ...claims, lastChurch: 1_000_000 });
  return (id) => withHeaders(nested(id), headers);
}

export const amboRequests: Requests = {
  one: () => oneRow,
  nested: () => nested,
  deep: () => deep,
  relay: () => churches(edges(`${CHURCH} members(first: 10) { ${edges(MEMBER)} }`)),
  field: () => withMembers(`${MEMBER} handle`),
  plugin: () => nested,
  policy: (port) => nestedUnderRule(port),
  totals: () => churches(`nodes { id members { ${TOTALS} } }`),
  "nested-totals": () => withMembers(MEMBER, TOTALS),
  feed: (port) =>
    feedPages(port, (after) =>
      graphqlRequest(
        `query ($after: String) { prayerRequests(orderBy: { postedOn: DESC }, first: 20, after: $after) { edges { cursor node { ${FEED_ITEM} } } ${PAGE_INFO} } }`,
        { after },
      ),
    ),
  contains: () => (id) =>
    graphqlRequest(
      "query ($text: String) { members(where: { email: { contains: $text } }, first: 100) { nodes { id email } } }",
      { text: rareText(id) },
    ),
  create: () => create,
  contend: () => (id) =>
    graphqlRequest("mutation ($alias: String) { updateChurch(id: 1, input: { alias: $alias }) { id alias } }", {
      alias: newAlias(id),
    }),
};

const under = (path: string, fields: string): string[] => fields.split(" ").map((field) => path + field);

const optionPage =
  (isDeep: boolean): Ask =>
  (id) =>
    optionRequest("churches", {
      searchExpression: `id>${id}`,
      loadedPropertyOption: {
        loadedProperties: [
          ...under("", CHURCH),
          ...under("members.", MEMBER),
          ...(isDeep ? under("members.prayerRequests.", REQUEST) : []),
        ],
      },
      paginationOption: [
        { pageSize: 20 },
        { targetNode: "members", pageSize: 10 },
        ...(isDeep ? [{ targetNode: "members.prayerRequests", pageSize: 3 }] : []),
      ],
    });

export const getOptionRequests: Requests = {
  one: () => (id) => optionRequest(`churches/${id}`, { loadedPropertyOption: { loadedProperties: under("", CHURCH) } }),
  nested: () => optionPage(false),
  deep: () => optionPage(true),
};
