import assert from "node:assert/strict";
import type { Scale } from "../../schema/data/generate.js";
import { ask, graphqlRequest, type Json, optionRequest } from "../support/http.js";
import { withoutConnections } from "./answers.js";
import type { Case, Protocol, Send, Way } from "./measure.js";

/** Runs SQL as another program would. */
type Write = (sql: string) => unknown;

const graphql = (query: string, variables?: object, how?: string): Way => ({
  protocol: "GraphQL",
  how,
  run: async (send) => Object.values(withoutConnections((await send(graphqlRequest(query, variables))).data)).flat(),
});

const getOption = (resource: string, properties: string[] | undefined, rest: object, how?: string): Way => ({
  protocol: "GetOption",
  how,
  run: async (send) =>
    (
      await send(
        optionRequest(resource, { loadedPropertyOption: properties && { loadedProperties: properties }, ...rest }),
      )
    ).data,
});

const page = (pageSize: number, targetNode?: string, pageNo?: number) => ({ targetNode, pageSize, pageNo });
const IN_LAGOS = { country: { contains: "nigeria" }, state: { contains: "lagos" } };

function projections(): Case[] {
  const all = "id name alias denomination churchType state country dateCreated";
  const twenty = { paginationOption: page(20) };
  return [
    {
      name: "Small projection, for phones",
      ways: [graphql("{ churches(first: 20) { nodes { id name } } }"), getOption("churches", ["name"], twenty)],
    },
    {
      name: "Full projection, for the web",
      ways: [graphql(`{ churches(first: 20) { nodes { ${all} } } }`), getOption("churches", undefined, twenty)],
    },
  ];
}

function membersSwitched(withMembers: boolean): Case {
  const query = `query ($where: ChurchWhere, $withMembers: Boolean!) { churches(where: $where, first: 20) { nodes { id state country members(first: 10) @include(if: $withMembers) { nodes { email username } } } } }`;
  const properties = ["state", "country", ...(withMembers ? ["members.email", "members.username"] : [])];
  const rest = {
    searchExpression: "country%nigeria&&state%lagos",
    paginationOption: [page(20), ...(withMembers ? [page(10, "members")] : [])],
  };
  return {
    name: `Members switched ${withMembers ? "on" : "off"}`,
    ways: [graphql(query, { where: IN_LAGOS, withMembers }), getOption("churches", properties, rest)],
  };
}

async function oneTermInThreeProperties(port: number): Promise<Case> {
  const term = "grace";
  const properties = ["name", "alias", "denomination"];
  const list = (where: string): string => `churches(where: ${where}, first: 1000) { nodes { id name } }`;
  const condition = (property: string): string => `{ ${property}: { contains: $term } }`;
  const aliased = graphql(
    `query ($term: String) { ${properties.map((it) => `${it}: ${list(condition(it))}`).join(" ")} }`,
    { term },
    "three aliases",
  );
  const ways = [
    aliased,
    graphql(
      `query ($term: String) { ${list(`{ or: [${properties.map(condition).join(", ")}] }`)} }`,
      { term },
      "one `or`",
    ),
    getOption(
      "churches",
      ["name"],
      { searchExpression: properties.map((it) => `${it}%${term}`).join("||"), paginationOption: page(1000) },
      "one expression",
    ),
  ];
  const [separate, ...joined] = await Promise.all(
    ways.map(async (way) => (await way.run((request) => ask(port, request))).map((row) => row.id)),
  );
  const expectedIds = [...new Set<number>(separate)].sort((a, b) => a - b);
  for (const ids of joined) assert.deepEqual(ids, expectedIds);
  return { name: "One term in three properties", ways, expectedIds };
}

async function nestedPaging(port: number): Promise<Case> {
  const query =
    "query ($after: String) { churches(first: 1) { nodes { id members(first: 10, after: $after) { nodes { email } } } } }";
  const { data } = await ask(
    port,
    graphqlRequest("{ church(id: 1) { members(first: 10) { pageInfo { endCursor } } } }"),
  );
  return {
    name: "Nested paging: the second page of members",
    ways: [
      graphql(query, { after: data.church.members.pageInfo.endCursor }),
      getOption("churches", ["members.email"], { paginationOption: [page(1), page(10, "members", 2)] }),
    ],
  };
}

const sorting: Case = {
  name: "Sorting",
  ways: [
    graphql("{ churches(orderBy: { dateCreated: DESC }, first: 20) { nodes { id name dateCreated } } }"),
    getOption("churches", ["name", "dateCreated"], {
      sortOption: { property: "dateCreated", ascending: false },
      paginationOption: page(20),
    }),
  ],
};

const threeLevels: Case = {
  name: "Three levels",
  ways: [
    graphql(
      "{ churches(first: 20) { nodes { id name members(first: 10) { nodes { email prayerRequests(first: 3) { nodes { requestNo postedOn } } } } } } }",
    ),
    getOption(
      "churches",
      ["name", "members.email", "members.prayerRequests.requestNo", "members.prayerRequests.postedOn"],
      {
        paginationOption: [page(20), page(10, "members"), page(3, "members.prayerRequests")],
      },
    ),
  ],
};

const NEWEST_FIRST =
  "query ($first: Int, $after: String) { prayerRequests(orderBy: { postedOn: DESC }, first: $first, after: $after) { nodes { id postedOn } pageInfo { endCursor } } }";
const newestFirst = (pageNo: number, how?: string): Way =>
  getOption(
    "prayerRequests",
    ["postedOn"],
    { sortOption: { property: "postedOn", ascending: false }, paginationOption: page(20, undefined, pageNo) },
    how,
  );

async function deepPage(port: number, pageNo: number): Promise<Case> {
  let after: string | undefined;
  for (let left = (pageNo - 1) * 20; left > 0; left -= 1_000) {
    after = (await ask(port, graphqlRequest(NEWEST_FIRST, { first: Math.min(left, 1_000), after }))).data.prayerRequests
      .pageInfo.endCursor;
  }
  return {
    name: `Page ${pageNo.toLocaleString("en-US")}`,
    ways: [graphql(NEWEST_FIRST, { first: 20, after }, "by cursor"), newestFirst(pageNo, "by number")],
  };
}

/** Reads ten pages, newest first, while three rows arrive after each. Both walks start from the same rows. */
async function pagingUnderInserts(port: number, write: Write): Promise<Case> {
  const PAGES = 10;
  const { data } = await ask(port, graphqlRequest(NEWEST_FIRST, { first: PAGES * 20 }));
  const walk = (
    protocol: Protocol,
    how: string,
    readPage: (send: Send, pageNo: number, after?: string) => Promise<Json>,
  ): Way => ({
    protocol,
    how,
    async run(send) {
      const rows: Json[] = [];
      let after: string | undefined;
      for (let pageNo = 1; pageNo <= PAGES; pageNo++) {
        const read = await readPage(send, pageNo, after);
        rows.push(...read.nodes);
        after = read.pageInfo?.endCursor;
        for (let added = 0; added < 3; added++)
          write("insert into prayer_requests (member_id, request_no, subject, posted_on) values (1, -1, 'New', 4e9)");
      }
      write("delete from prayer_requests where posted_on = 4e9");
      return rows;
    },
  });
  return {
    name: "Ten pages while rows are inserted",
    expectedIds: data.prayerRequests.nodes.map((row: Json) => row.id),
    ways: [
      walk(
        "GraphQL",
        "by cursor",
        async (send, _, after) => (await send(graphqlRequest(NEWEST_FIRST, { first: 20, after }))).data.prayerRequests,
      ),
      walk("GetOption", "by number", async (send, pageNo) => ({ nodes: await newestFirst(pageNo).run(send) })),
    ],
  };
}

export async function churchCases(port: number, rows: Scale, write: Write): Promise<Case[]> {
  return [
    ...projections(),
    membersSwitched(true),
    membersSwitched(false),
    await oneTermInThreeProperties(port),
    await nestedPaging(port),
    sorting,
    threeLevels,
    await deepPage(port, Math.min(10_000, Math.floor(rows.prayerRequests / 20))),
    await pagingUnderInserts(port, write),
  ];
}
