import { beforeAll, describe, expect, test } from "vitest";
import { startGateway } from "../../support/gateway.js";
import { postgres } from "../../support/postgres.js";

let database;
beforeAll(async () => {
  database = await postgres.create(`
    create extension pg_trgm;
    create table team (id int primary key);
    create table player (id int primary key, team_id int references team, token uuid, email varchar(60), rank int);
    create table fan (id int primary key, team_id int references team);
    insert into team select generate_series(0, 99);
    insert into player select n, n % 100, md5(n::text)::uuid, md5(n::text) || '@example.com', n % 5 from generate_series(1, 10000) n;
    update player set email = 'Kirsten.Öst@example.com' where id = 9000;
    insert into fan select id, team_id from player;
    create index on player (team_id, id);
    create index on player (token);
    create index on player (email);
    create index on player (rank, id);
    create index on player using gin (email gin_trgm_ops);
    create view plan_use as select generic_plans::int as generic from pg_prepared_statements where statement like '%"' || 'player"%';
    analyze`);
});

/** How many rows of `table` a plan looked at. */
function rowsRead(node, table) {
  const own =
    node["Relation Name"] === table
      ? node["Actual Rows"] + (node["Rows Removed by Filter"] ?? 0) + (node["Rows Removed by Index Recheck"] ?? 0)
      : 0;
  return (node.Plans ?? []).reduce((sum, child) => sum + rowsRead(child, table), own * node["Actual Loops"]);
}

describe.each(["auto", "batched"])("with %s execution", (execution) => {
  let client;
  beforeAll(async () => {
    client = await startGateway({
      database: database.location,
      execution,
      entities: { Player: { searchIndex: ["email"] } },
    });
  });

  async function cost(query, table = "player") {
    const { statements, errors } = await client.graphql(query);
    expect(errors).toBeUndefined();
    let rows = 0;
    for (const { sql, params } of statements) {
      const [explained] = await database.query(`explain (analyze, format json) ${sql}`, params);
      rows += rowsRead(explained["QUERY PLAN"][0].Plan, table);
    }
    expect(rows).toBeGreaterThan(0);
    return rows;
  }

  test("a nested page reads only its own rows", async () => {
    expect(await cost("{ teams(first: 20) { nodes { players(first: 3) { nodes { email } } } } }")).toBeLessThanOrEqual(
      60,
    );
  });

  test("a relation with no index costs one scan", async () => {
    expect(await cost("{ teams(first: 20) { nodes { fans(first: 3) { nodes { id } } } } }", "fan")).toBeLessThanOrEqual(
      10_000,
    );
  });

  test.each(["id", "email", "rank"])("a deep cursor by %s seeks", async (column) => {
    const order = `orderBy: [{ ${column}: ASC }]`;
    const { players } = await client.data(`{ players(${order}, last: 500) { pageInfo { startCursor } } }`);
    const page = `players(${order}, first: 5, after: "${players.pageInfo.startCursor}")`;
    expect(await cost(`{ ${page} { nodes { id } pageInfo { hasNextPage hasPreviousPage } } }`)).toBeLessThan(50);
  });

  test.each([
    'token: { eq: "c4ca4238-a0b9-2382-0dcc-509a6f75849b" }',
    'token: { in: ["c4ca4238-a0b9-2382-0dcc-509a6f75849b", "x"] }',
    'email: { eq: "Kirsten.Öst@example.com" }',
    'email: { contains: "KIRSTEN" }',
    'email: { contains: "sten.öST" }',
  ])("an index serves %s", async (condition) => {
    expect(await cost(`{ players(where: { ${condition} }) { nodes { id } } }`)).toBeLessThan(30);
  });

  test("a thousand conditions through a relation are not planned as a thousand joins", async () => {
    const and = Array.from({ length: 1_000 }, (_, at) => ({
      players: { [at % 2 ? "some" : "none"]: { id: { gt: at % 2 ? at : 10_000 + at } } },
    }));
    const query = "query ($and: [TeamWhere!]) { teams(where: { id: { lt: 2 }, and: $and }) { totalCount } }";
    expect(await client.data(query, { and })).toEqual({ teams: { totalCount: 2 } });
  });

  test("a nested page is not planned anew on each run", async () => {
    const { data } = await startGateway({ database: database.location, execution, pool: { size: 1 } });
    for (let run = 0; run < 8; run++)
      await data("{ teams(first: 20) { nodes { players(first: 3) { nodes { email } } } } }");
    // PostgreSQL plans the first five runs for their own values.
    expect((await data("{ planUses { nodes { generic } } }")).planUses.nodes).toEqual([{ generic: 3 }]);
  });
});
