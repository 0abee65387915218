import { beforeAll, describe, expect, test } from "vitest";
import { engines } from "../support/engines.js";
import { startGateway } from "../support/gateway.js";

// 100 teams of 999 players are 100,000 rows, with the teams.
const LEAGUE = `
  create table teams (id integer primary key);
  create table players (id integer primary key, team_id integer references teams(id), name text);
  create index players_by_team on players (team_id);
  insert into teams with recursive n(i) as (select 0 union all select i + 1 from n where i < 100) select i from n;
  insert into players with recursive n(i) as (select 0 union all select i + 1 from n where i < 99899) select i, i % 100, 'p' || i from n;`;

describe.each(engines)("on $name", (engine) => {
  let database;
  beforeAll(async () => {
    database = await engine.create(LEAGUE);
  });

  test("100,000 rows are served and 100,001 are refused, on both protocols", async () => {
    const league = await startGateway({ database: database.location, limits: { timeoutMs: 100_000 } });
    const graphql = (first) =>
      league.graphql(`{ teams(first: ${first}) { nodes { players(first: 1000) { nodes { id } } } } }`);
    const api = (pageSize) =>
      league.api("teams", {
        paginationOption: { pageSize },
        loadedPropertyOption: { loadedProperties: ["players.id"] },
      });
    expect((await graphql(100)).data.teams.nodes.flatMap((team) => team.players.nodes)).toHaveLength(99_900);
    expect((await api(100)).data.flatMap((team) => team.players)).toHaveLength(99_900);
    for (const refused of [await graphql(101), await api(101)]) {
      expect(refused.text).toMatch(/limits\.rows is 100000.*LIMIT_EXCEEDED/);
      expect(refused.data).toBeNull();
    }
  });

  test("a row counts each time it appears, and a page is 100 rows when not given", async () => {
    const league = await startGateway({ database: database.location, limits: { rows: 100 } });
    expect((await league.data("{ players { nodes { id } } }")).players.nodes).toHaveLength(100);
    const sameTeam = (first) =>
      league.graphql(`{ players(first: ${first}, search: "teamId=1") { nodes { team { id } } } }`);
    expect((await sameTeam(50)).errors).toBeUndefined();
    expect((await sameTeam(51)).text).toContain("limits.rows is 100");
  });

  test("a runaway filter ends with TIMEOUT, and the next request is served", async () => {
    // With one connection, the next request is served only if the statement has really stopped.
    const league = await startGateway({ database: database.location, limits: { timeoutMs: 500 }, pool: { size: 1 } });
    const search = Array.from({ length: 400 }, (_, at) => `(name!=x${at}&&team.players.name%y${at})`).join("||");
    const isServed = async () => expect(await league.data("{ team(id: 1) { id } }")).toEqual({ team: { id: 1 } });
    expect(await league.error(`{ players(search: "${search}") { totalCount } }`)).toEqual({
      code: "TIMEOUT",
      message: expect.stringContaining("limits.timeoutMs is 500"),
    });
    await isServed();
    expect(await league.api("players", { searchExpression: search })).toMatchObject({
      status: 504,
      errorCode: "TIMEOUT",
    });
    await isServed();
  });
});
