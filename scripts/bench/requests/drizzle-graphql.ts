import type { Engine } from "../../support/example-tables.js";
import { graphqlRequest } from "../../support/http.js";
import {
  type Ask,
  CHURCH,
  FEED_ITEM,
  feedPages,
  MEMBER,
  newAlias,
  newRequest,
  plainNested,
  REQUEST,
  type Requests,
  rareText,
} from "./shared.js";

const BY_KEY = "orderBy: { id: { direction: asc, priority: 1 } }";

const withMembers =
  (member: string): Ask =>
  (id) =>
    graphqlRequest(
      `query ($id: Int!) { churches(where: { id: { gt: $id } }, limit: 20, ${BY_KEY}) { ${CHURCH} members(limit: 10, ${BY_KEY}) { ${member} } } }`,
      { id },
    );

export const drizzleBasicRequests = {
  one: () => (id) =>
    graphqlRequest(`query ($id: Int!) { churchesSingle(where: { id: { eq: $id } }) { ${CHURCH} } }`, { id }),
  nested: () => withMembers(MEMBER),
  deep: () => withMembers(`${MEMBER} prayerRequests(limit: 3, ${BY_KEY}) { ${REQUEST} }`),
} satisfies Requests;

export const drizzleRequests = (engine: Engine): Requests => ({
  ...drizzleBasicRequests,
  ...plainNested(drizzleBasicRequests.nested),
  relay: "it has no connections or node ids",
  field: () => withMembers(`${MEMBER} handle`),
  totals: "it has no aggregates",
  "nested-totals": "it has no aggregates",
  feed: (port) =>
    feedPages(
      port,
      (before = "2100-01-01T00:00:00Z") =>
        graphqlRequest(
          `query ($before: String) { prayerRequests(where: { postedOn: { lt: $before } }, limit: 20, orderBy: { postedOn: { direction: desc, priority: 1 } }) { ${FEED_ITEM} } }`,
          { before },
        ),
      (rows) => rows.at(-1).postedOn,
    ),
  contains: () => (id) =>
    graphqlRequest(
      `query ($pattern: String) { members(where: { email: { ${engine === "sqlite" ? "like" : "ilike"}: $pattern } }, limit: 100, ${BY_KEY}) { id email } }`,
      { pattern: `%${rareText(id)}%` },
    ),
  create: () => (id) =>
    graphqlRequest(
      "mutation ($values: PrayerRequestsInsertInput!) { insertIntoPrayerRequestsSingle(values: $values) { newId: id requestNo subject } }",
      { values: newRequest(id) },
    ),
  contend: () => (id) =>
    graphqlRequest(
      "mutation ($alias: String) { updateChurches(where: { id: { eq: 1 } }, set: { alias: $alias }) { id alias } }",
      { alias: newAlias(id) },
    ),
});
