import { describe, expect, test } from "vitest";
import { engines } from "../support/engines.js";
import { startExample } from "./example.js";

const optionForPage = (pageNo) => ({
  searchExpression: " (country%nigeria&&state%lagos)",
  loadedPropertyOption: { loadedProperties: ["state", "country", "members.email", "members.username"] },
  paginationOption: [{ targetNode: "members", pageSize: 10, pageNo }],
  sortOption: { ascending: true, property: "dateCreated" },
});

const TWIN = `
  query ($withMembers: Boolean!, $memberCursor: String) {
    churches(where: { country: { contains: "nigeria" }, state: { contains: "lagos" } }, orderBy: [{ dateCreated: ASC }]) {
      nodes {
        id state country
        members(first: 10, after: $memberCursor) @include(if: $withMembers) {
          nodes { email username }
          pageInfo { endCursor hasNextPage }
        }
      }
    }
  }`;

const flattened = ({ churches }) => churches.nodes.map((church) => ({ ...church, members: church.members.nodes }));

describe.each(engines)("an option and its GraphQL twin on $name", async (engine) => {
  const { api, data, graphql, database } = await startExample(engine);

  test("return the churches and members that plain SQL gives", async () => {
    const expected = await database.query(
      "select id, state, country from churches where state = 'Lagos' order by date_created",
    );
    for (const church of expected) {
      church.members = await database.query(
        `select email, username from members where church_id = ${church.id} order by id limit 10`,
      );
    }
    expect(expected).toHaveLength(8);

    const twin = await data(TWIN, { withMembers: true });
    expect(twin.churches.nodes.every((church) => church.members.pageInfo.hasNextPage)).toBe(true);
    expect(flattened(twin)).toEqual(expected);
    expect((await api("churches", optionForPage(1))).data).toEqual(expected);
  });

  test("agree on each church's second page of members", async () => {
    const secondPages = (await api("churches", optionForPage(2))).data;
    for (const [at, church] of (await data(TWIN, { withMembers: true })).churches.nodes.entries()) {
      const next = await data(TWIN, { withMembers: true, memberCursor: church.members.pageInfo.endCursor });
      expect(secondPages[at].members).toHaveLength(10);
      expect(flattened(next)[at]).toEqual(secondPages[at]);
    }
  });

  test("without members, the twin does not read their table", async () => {
    const { data: twin, statements } = await graphql(TWIN, { withMembers: false });
    const { data: churches } = await api("churches", optionForPage(1));
    expect(twin.churches.nodes).toEqual(churches.map(({ id, state, country }) => ({ id, state, country })));
    expect(statements).toEqual([expect.objectContaining({ sql: expect.not.stringContaining("members") })]);
  });
});
