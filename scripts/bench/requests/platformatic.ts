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

const BY_KEY = "orderBy: [{ field: id, direction: ASC }]";

const withMembers =
  (member: string): Ask =>
  (id) =>
    graphqlRequest(
      `query ($id: ID!) { churches(where: { id: { gt: $id } }, limit: 20, ${BY_KEY}) { ${CHURCH} members(limit: 10, ${BY_KEY}) { ${member} } } }`,
      { id },
    );

/** With no Drizzle schema to read, it serves SQLite's dates as the integers that they are. */
const DATES = {
  sqlite: { type: "Int", latest: 2 ** 31 - 1 },
  postgres: { type: "DateTime", latest: "2100-01-01T00:00:00Z" },
};

export const platformaticRequests = (engine: Engine): Requests => ({
  one: () => (id) => graphqlRequest(`query ($id: ID!) { getChurchById(id: $id) { ${CHURCH} } }`, { id }),
  ...plainNested(() => withMembers(MEMBER)),
  deep: () => withMembers(`${MEMBER} prayerRequests(limit: 3, ${BY_KEY}) { ${REQUEST} }`),
  relay: "it has no connections or node ids",
  field: () => withMembers(`${MEMBER} handle`),
  totals: "it has no sums, and counts only at the root",
  "nested-totals": "it has no sums, and counts only at the root",
  feed: (port) =>
    feedPages(
      port,
      (before = DATES[engine].latest) =>
        graphqlRequest(
          `query ($before: ${DATES[engine].type}) { prayerRequests(where: { postedOn: { lt: $before } }, limit: 20, orderBy: [{ field: postedOn, direction: DESC }]) { ${FEED_ITEM} } }`,
          { before },
        ),
      (rows) => rows.at(-1).postedOn,
    ),
  contains:
    engine === "postgres"
      ? "its GraphQL has no filter that ignores case"
      : () => (id) =>
          graphqlRequest(
            `query ($pattern: String) { members(where: { email: { like: $pattern } }, limit: 100, ${BY_KEY}) { id email } }`,
            { pattern: `%${rareText(id)}%` },
          ),
  create: () => (id) =>
    graphqlRequest(
      "mutation ($input: PrayerRequestInput!) { savePrayerRequest(input: $input) { newId: id requestNo subject } }",
      { input: newRequest(id) },
    ),
  contend: () => (id) =>
    graphqlRequest("mutation ($alias: String) { saveChurch(input: { id: 1, alias: $alias }) { id alias } }", {
      alias: newAlias(id),
    }),
});
