import { graphqlRequest } from "../../support/http.js";
import {
  type Ask,
  CHURCH,
  FEED_ITEM,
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

const churches =
  (selection: string): Ask =>
  (id) =>
    graphqlRequest(`query ($id: Int!) { churches(afterId: $id, limit: 20) { ${selection} } }`, { id });

const withMembers = (member: string, beside = ""): Ask =>
  churches(`${CHURCH} members(limit: 10) { ${member} } ${beside}`);
const edges = (node: string): string => `edges { cursor node { nodeId __typename ${node} } } ${PAGE_INFO}`;

export const pothosRequests: Requests = {
  one: () => (id) => graphqlRequest(`query ($id: Int!) { church(id: $id) { ${CHURCH} } }`, { id }),
  ...plainNested(() => withMembers(MEMBER)),
  deep: () => withMembers(`${MEMBER} prayerRequests(limit: 3) { ${REQUEST} }`),
  relay: () => (id) =>
    graphqlRequest(
      `query ($id: Int!) { churchesConnection(afterId: $id, first: 20) { ${edges(`${CHURCH} members: membersConnection(first: 10) { ${edges(MEMBER)} }`)} } }`,
      { id },
    ),
  field: () => withMembers(`${MEMBER} handle`),
  totals: () => churches("id count sum"),
  "nested-totals": () => withMembers(MEMBER, "count sum"),
  feed: (port) =>
    feedPages(port, (after) =>
      graphqlRequest(
        `query ($after: String) { feed(first: 20, after: $after) { edges { cursor node { ${FEED_ITEM} } } ${PAGE_INFO} } }`,
        { after },
      ),
    ),
  contains: () => (id) =>
    graphqlRequest("query ($text: String!) { members(emailContains: $text, limit: 100) { id email } }", {
      text: rareText(id),
    }),
  create: () => (id) =>
    graphqlRequest(
      `mutation ($memberId: Int!, $requestNo: Int!, $subject: String!) {
        createPrayerRequest(memberId: $memberId, requestNo: $requestNo, subject: $subject) { newId: id requestNo subject } }`,
      newRequest(id),
    ),
  contend: () => (id) =>
    graphqlRequest("mutation ($alias: String!) { setAlias(id: 1, alias: $alias) { id alias } }", {
      alias: newAlias(id),
    }),
};
