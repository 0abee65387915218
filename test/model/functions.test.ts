import { beforeAll, describe, expect, test } from "vitest";
import { pluck, serveScript, walk } from "../execute/read/every-way.js";
import { engines } from "../support/engines.js";
import { startGateway } from "../support/gateway.js";

const SCRIPT = `
  create type mood as enum ('sad', 'so so');
  create table bands (id int primary key, name text not null);
  create table songs (id int primary key, band_id int references bands, title text not null, plays int not null);
  create index on songs (band_id);
  insert into bands values (1, 'Ada'), (2, 'Bola');
  insert into songs values (1, 1, 'A', 5), (2, 1, 'B', 9), (3, 2, 'C', 7), (4, 2, 'D', 1);
  create function top_songs(least_plays int default 0, first int default 10) returns setof songs stable
    as 'select * from songs where plays >= least_plays order by plays desc limit first' language sql;
  create function song_called(text) returns songs stable as 'select * from songs where title = $1' language sql;
  create function add_up(int, int default 10, int default 100) returns bigint immutable as 'select $1 + $2 + $3' language sql;
  create function moods(variadic m mood[]) returns setof mood immutable as 'select unnest(m)' language sql;
  create function totals() returns table (band_name text, total_plays bigint) stable
    as 'select name, sum(plays) from bands b join songs on band_id = b.id group by name order by 2' language sql;
  create function shout(s songs) returns text stable as 'select s.title || ''!''' language sql;
  create function repeated(s songs, times int) returns text stable as 'select repeat(s.title, times)' language sql;
  create function hits(b bands, over_plays int default 4) returns setof songs stable
    as 'select * from songs where band_id = b.id and plays > over_plays order by plays desc' language sql;
  create function play(band int) returns setof songs
    as 'with played as (update songs set plays = plays + 1 where band_id = band returning *) select * from played order by id desc' language sql;
  create function bump() returns int as 'update songs set plays = plays + 100 where id = 1 returning plays' language sql;
  create function reset() returns void as 'update songs set plays = 0' language sql;
  create function refuse() returns void as 'begin raise exception ''No refunds.''; end' language plpgsql;
  create function pair() returns table (s songs, n int) stable as 'select s, 1 from songs s' language sql;
  create function bundle() returns songs[] stable as 'select array_agg(s) from songs s' language sql;
  create function twice() returns setof songs stable as 'select s.* from songs s, generate_series(1, 2)' language sql;
  create type spot as (x int, y int);
  create function spots() returns spot[] immutable as 'select array[(1, 9), (2, 3)]::spot[]' language sql;
  create function twin(int) returns int stable as 'select 1' language sql;
  create function twin(text) returns int stable as 'select 2' language sql;
  create function anything(anyelement) returns int stable as 'select 1' language sql;`;

const READING = [
  "top_songs",
  "public.song_called",
  "add_up",
  "moods",
  "totals",
  "shout",
  "repeated",
  "hits",
  "twice",
  "spots",
];
const WRITING = ["play", "bump", "reset", "refuse"];

describe.each(engines.filter(({ name }) => name === "postgres"))("database functions", (engine) => {
  let client;
  const start = (config) => startGateway({ database: client.database.location, ...config });
  beforeAll(async () => {
    client = await serveScript(engine, SCRIPT, { functions: READING });
  });

  test("only the listed ones are served, with their scalars, records and rows", async () => {
    expect(Object.keys(client.gateway.schema.getQueryType().getFields())).not.toContain("twin");
    expect(
      await client.data(`{
        a: addUp(arg1: 1) b: addUp(arg1: 1, arg2: 2) moods(m: [so_so, sad]) totals { bandName totalPlays }
        found: songCalled(arg1: "C") { id band { name } } none: songCalled(arg1: "'; --") { id } }`),
    ).toEqual({
      ...{ a: 111, b: 103, moods: ["so_so", "sad"], found: { id: 3, band: { name: "Bola" } }, none: null },
      totals: [
        { bandName: "Bola", totalPlays: 8 },
        { bandName: "Ada", totalPlays: 14 },
      ],
    });
    expect(await client.error("{ addUp(arg1: 1, arg3: 2) }")).toEqual({
      code: "BAD_INPUT",
      message: expect.stringContaining("arg2"),
    });
  });

  test("a set of rows is a connection, in the function's order unless another is asked for", async () => {
    for (const backwards of [false, true]) {
      expect((await walk(client, "topSongs", "leastPlays: 2", "id", { backwards })).map((it) => it.id)).toEqual([
        2, 3, 1,
      ]);
    }
    const { data, statements } = await client.graphql(
      '{ topSongs(first_: 3, orderBy: { title: DESC }, where: { title: { ne: "B" } }) { totalCount nodes { id shout band { name } } } }',
    );
    expect(data.topSongs).toEqual({
      totalCount: 2,
      nodes: [
        { id: 3, shout: "C!", band: { name: "Bola" } },
        { id: 1, shout: "A!", band: { name: "Ada" } },
      ],
    });
    expect(statements).toHaveLength(1);
  });

  test("one that takes a row is a field of its type, which filters and options can use", async () => {
    const data = await client.data(`{
      bands { nodes { hits(first: 5) { totalCount nodes { repeated(times: 2) } } big: hits(overPlays: 8) { groups(by: { title: VALUE }) { count } } } }
      with: bands(where: { hits: { count: { eq: 1 } } }) { nodes { id } }
      songs(where: { shout: { gt: "B!" } }, orderBy: { shout: DESC }) { nodes { id } } }`);
    expect(
      data.bands.nodes.map(({ hits, big }) => [hits.totalCount, pluck(hits, "repeated"), big.groups.length]),
    ).toEqual([
      [2, ["BB", "AA"], 1],
      [1, ["CC"], 0],
    ]);
    expect([pluck(data.with), pluck(data.songs)]).toEqual([[2], [4, 3]]);
    const option = { searchExpression: "hits.shout=C!", loadedPropertyOption: { loadedProperties: ["hits.id"] } };
    expect((await client.api("bands", { ...option, searchExpression: 'hits.shout="C!"' })).data).toEqual([
      { id: 2, hits: [{ id: 3 }] },
    ]);
  });

  test("its order holds for options and repositories too", async () => {
    const loadedPropertyOption = { loadedProperties: ["hits.id"] };
    const { data } = await client.api("bands", { searchExpression: "id=1", loadedPropertyOption });
    const band = await client.gateway.unitOfWork((work) => work.repository("Band").first({ include: { hits: true } }));
    expect([data[0].hits, band.hits].map((hits) => hits.map(({ id }) => id))).toEqual([
      [2, 1],
      [2, 1],
    ]);
  });

  test("cursors pass through every copy of a row that it repeats", async () => {
    const { twice } = await client.data("{ twice(orderBy: { title: DESC }, first: 3) { pageInfo { endCursor } } }");
    const rest = await client.data(
      `{ twice(orderBy: { title: DESC }, after: "${twice.pageInfo.endCursor}") { nodes { id } } }`,
    );
    expect(pluck(rest.twice)).toEqual([3, 2, 2, 1, 1]);
  });

  test("an array of composites keeps each one whole", async () => {
    expect(await client.data("{ spots }")).toEqual({ spots: ["(1,9)", "(2,3)"] });
  });

  test("a volatile one is a mutation that runs once, and is rolled back with its request", async () => {
    const database = await engine.create(SCRIPT);
    const writer = await startGateway({
      database: database.location,
      functions: [...READING, ...WRITING],
      writable: true,
    });
    const plays = async () => (await database.query("select plays from songs order by id")).map((row) => row.plays);
    const data = await writer.data(`mutation { play(band: 1) { id plays shout band { songs { totalCount } } } bump
      updateSongs(where: { shout: { eq: "D!" } }, input: { plays: 2 }) }`);
    expect(data.play.map((it) => [it.id, it.plays, it.shout, it.band.songs.totalCount])).toEqual([
      [2, 10, "B!", 2],
      [1, 6, "A!", 2],
    ]);
    expect([data.bump, await plays()]).toEqual([106, [106, 10, 7, 2]]);
    expect(await writer.error("mutation { reset refuse }")).toMatchObject({ code: "CONSTRAINT_VIOLATION" });
    expect(await plays()).toEqual([106, 10, 7, 2]);
    expect([await writer.data("mutation { reset }"), await plays()]).toEqual([{ reset: true }, [0, 0, 0, 0]]);
  });

  test("under a policy each needs a grant, and its rows obey their type's rule", async () => {
    const signedIn = { allow: (claims) => claims !== undefined };
    const config = {
      auth: { authenticate: ({ headers }) => headers["x-user"] && {} },
      functions: { top_songs: signedIn, hits: signedIn, add_up: {}, shout: {}, song_called: { allow: true } },
    };
    const guarded = await start({ ...config, policy: { Band: { read: true }, Song: { read: { id: { ne: 2 } } } } });
    const user = { "x-user": "1" };
    for (const query of [
      "{ topSongs { totalCount } }",
      "{ bands { nodes { hits { totalCount } } } }",
      "{ bands(where: { hits: { some: {} } }) { totalCount } }",
    ]) {
      expect((await guarded.error(query)).code).toBe("FORBIDDEN");
    }
    for (const query of ["{ addUp(arg1: 1) }", "{ songs { nodes { shout } } }"])
      expect((await guarded.error(query, {}, user)).code).toBe("FORBIDDEN");
    const data = await guarded.data(
      '{ topSongs { edges { cursor node { id } } } band(id: 1) { hits { totalCount } } songCalled(arg1: "B") { id } }',
      {},
      user,
    );
    const places = data.topSongs.edges.map(({ cursor, node }) => [
      JSON.parse(Buffer.from(cursor, "base64url"))[2],
      node.id,
    ]);
    expect([places, data.band.hits.totalCount, data.songCalled]).toEqual([
      [
        [1, 3],
        [2, 1],
        [3, 4],
      ],
      1,
      null,
    ]);

    const open = await start(config);
    expect((await open.error("{ topSongs { totalCount } }")).code).toBe("FORBIDDEN");
    expect(await open.data("{ addUp(arg1: 1) songs { totalCount } }")).toEqual({
      addUp: 111,
      songs: { totalCount: 4 },
    });
  });

  test.each([
    ["twin", /"twin" cannot be served: .*overloaded/],
    ["anything", /"anything" cannot be served: .*anyelement/],
    ["pair", /"pair" cannot be served: .*rows of "songs" inside/],
    ["bundle", /"bundle" cannot be served: .*rows of "songs" inside/],
    ["top_song", /"top_song" cannot be served: .*top_songs/],
  ])("%s stops start-up, with the reason", async (name, message) => {
    await expect(start({ functions: [name] })).rejects.toThrow(message);
  });
});

test.each(engines.filter(({ name }) => name === "sqlite"))("SQLite has none to serve", async (engine) => {
  await expect(serveScript(engine, "create table a (id integer primary key)", { functions: ["f"] })).rejects.toThrow(
    "PostgreSQL",
  );
});
