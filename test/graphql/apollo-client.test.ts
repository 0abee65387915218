import { ApolloClient, gql, HttpLink, InMemoryCache } from "@apollo/client";
import { relayStylePagination } from "@apollo/client/utilities";
import { describe, expect, test } from "vitest";
import { startExample } from "../example/example.js";
import { engines } from "../support/engines.js";

const PAGE = "edges { cursor node { id email } } pageInfo { hasNextPage hasPreviousPage startCursor endCursor }";
const PAGING = "first: $first, after: $after, last: $last, before: $before, orderBy: [{ joinedOn: DESC }]";
const VARIABLES = "$first: Int, $after: String, $last: Int, $before: String";

const LISTS = [
  {
    list: "at the top level",
    query: gql(`query (${VARIABLES}) { members(where: { churchId: { eq: 6 } }, ${PAGING}) { ${PAGE} } }`),
    connectionOf: (data) => data.members,
  },
  {
    list: "under a parent",
    query: gql(`query (${VARIABLES}) { church(id: 6) { id members(${PAGING}) { ${PAGE} } } }`),
    connectionOf: (data) => data.church.members,
  },
];

describe.each(engines)("Apollo Client on $name", async (engine) => {
  const { url, database } = await startExample(engine);
  const expected = await database.query("select email from members where church_id = 6 order by joined_on desc");

  function connect() {
    const members = relayStylePagination(["where", "search", "orderBy"]);
    const cache = new InMemoryCache({
      typePolicies: { Query: { fields: { members } }, Church: { fields: { members } } },
    });
    return new ApolloClient({ link: new HttpLink({ uri: `${url}/graphql` }), cache });
  }

  describe.each(LISTS)("relayStylePagination $list", ({ query, connectionOf }) => {
    test.each([
      ["forwards", { first: 7 }, (info) => info.hasNextPage && { after: info.endCursor }],
      ["backwards", { last: 7 }, (info) => info.hasPreviousPage && { before: info.startCursor }],
    ])("joins the pages %s", async (_, variables, nextPage) => {
      const client = connect();
      const watched = client.watchQuery({ query, variables });
      await client.query({ query, variables });
      const cached = () => connectionOf(client.readQuery({ query, variables }));
      let pages = 1;
      for (; nextPage(cached().pageInfo) && pages < 20; pages++) {
        await watched.fetchMore({ variables: nextPage(cached().pageInfo) });
      }
      expect(cached().edges.map(({ node }) => ({ email: node.email }))).toEqual(expected);
      expect(pages).toBe(Math.ceil(expected.length / 7));
      expect(pages).toBeGreaterThan(2);
    });
  });

  test("a mutation's answer updates the row in a cached page", async () => {
    const client = connect();
    const query = gql("{ members(first: 1) { edges { cursor node { id fullName } } } }");
    await client.query({ query });
    const mutation = gql(
      'mutation { updateMember(id: 1, input: { firstName: "Ada", lastName: "Obi" }) { id fullName } }',
    );
    await client.mutate({ mutation });
    expect(client.readQuery({ query }).members.edges[0].node.fullName).toBe("Ada Obi");
  });
});
