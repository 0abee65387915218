import { ask, graphqlRequest, optionRequest } from "../support/http.mjs";

// Each workload as each contestant asks it. `id` varies from request to request: the church to fetch,
// or the one after which a page of 20 begins. Every list is in key order.

export const WORKLOADS = { one: "One row", nested: "Nested", deep: "Deep" };

const CHURCH = "id name state country";
const MEMBER = "id email username";
const REQUEST = "id requestNo postedOn";

const ambo = {
  one: (id) => graphqlRequest(`query ($id: Int!) { church(id: $id) { ${CHURCH} } }`, { id }),
  page: (id, deep) =>
    graphqlRequest(
      `query ($id: Int!) { churches(where: { id: { gt: $id } }, first: 20) { nodes { ${CHURCH} members(first: 10) { nodes { ${MEMBER} ${
        deep ? `prayerRequests(first: 3) { nodes { ${REQUEST} } }` : ""
      } } } } } }`,
      { id },
    ),
};

const under = (path, fields) => fields.split(" ").map((field) => path + field);

const getOption = {
  one: (id) => optionRequest(`churches/${id}`, { loadedPropertyOption: { loadedProperties: under("", CHURCH) } }),
  page: (id, deep) =>
    optionRequest("churches", {
      searchExpression: `id>${id}`,
      loadedPropertyOption: {
        loadedProperties: [
          ...under("", CHURCH),
          ...under("members.", MEMBER),
          ...(deep ? under("members.prayerRequests.", REQUEST) : []),
        ],
      },
      paginationOption: [
        { pageSize: 20 },
        { targetNode: "members", pageSize: 10 },
        ...(deep ? [{ targetNode: "members.prayerRequests", pageSize: 3 }] : []),
      ],
    }),
};

const BY_KEY = "orderBy: { id: { direction: asc, priority: 1 } }";

const drizzleGraphql = {
  one: (id) => graphqlRequest(`query ($id: Int!) { churchesSingle(where: { id: { eq: $id } }) { ${CHURCH} } }`, { id }),
  page: (id, deep) =>
    graphqlRequest(
      `query ($id: Int!) { churches(where: { id: { gt: $id } }, limit: 20, ${BY_KEY}) { ${CHURCH} members(limit: 10, ${BY_KEY}) { ${MEMBER} ${
        deep ? `prayerRequests(limit: 3, ${BY_KEY}) { ${REQUEST} }` : ""
      } } } }`,
      { id },
    ),
};

/** PostGraphile has no range filter of its own, so its pages begin after a cursor. */
async function postgraphile(port) {
  const { data } = await ask(port, graphqlRequest("{ allChurches { edges { cursor node { rowId } } } }"));
  const cursors = new Map(data.allChurches.edges.map((edge) => [edge.node.rowId, edge.cursor]));
  const named = (fields) => fields.replace("id", "id: rowId");
  return {
    one: (id) => graphqlRequest(`query ($id: Int!) { churchByRowId(rowId: $id) { ${named(CHURCH)} } }`, { id }),
    page: (id, deep) =>
      graphqlRequest(
        `query ($after: Cursor) { allChurches(after: $after, first: 20) { nodes { ${named(CHURCH)} members: membersByChurchId(first: 10) { nodes { ${named(MEMBER)} ${
          deep ? `prayerRequests: prayerRequestsByMemberId(first: 3) { nodes { ${named(REQUEST)} } }` : ""
        } } } } } }`,
        { after: cursors.get(id) },
      ),
  };
}

const floor = {
  one: (id) => ({ method: "POST", path: "/one", body: JSON.stringify({ id }) }),
  page: (id, deep) => ({ method: "POST", path: deep ? "/deep" : "/nested", body: JSON.stringify({ id }) }),
};

const DIALECTS = { ambo, getOption, drizzleGraphql, floor };

/** For each workload, one request for each id, in a fixed shuffled order. */
export async function requestsOf(dialectName, port, churches) {
  const dialect = dialectName === "postgraphile" ? await postgraphile(port) : DIALECTS[dialectName];
  const count = churches - 20;
  const ids = Array.from({ length: count }, (_, at) => 1 + ((at * 7919) % count));
  return {
    one: ids.map(dialect.one),
    nested: ids.map((id) => dialect.page(id, false)),
    deep: ids.map((id) => dialect.page(id, true)),
  };
}

/** An answer's rows, without what differs by convention: the envelope, `nodes`, and the spelling of an instant. */
export function plainRows(answer, dialectName) {
  const plain = (value, key) => {
    if (key === "postedOn") return Date.parse(value);
    if (Array.isArray(value)) return value.map((item) => plain(item));
    if (typeof value !== "object" || value === null) return value;
    return value.nodes
      ? plain(value.nodes)
      : Object.fromEntries(Object.entries(value).map(([name, inner]) => [name, plain(inner, name)]));
  };
  return plain(dialectName === "getOption" || dialectName === "floor" ? answer.data : Object.values(answer.data)[0]);
}
