import { typeOf } from "ambo-gateway";
import { FieldResolver, Resolver } from "type-graphql";
import { beforeAll, describe, expect, test } from "vitest";
import { pluck, serveScript, walk } from "../execute/read/every-way.js";
import { engines } from "../support/engines.js";
import { startGateway } from "../support/gateway.js";

const MUSIC = `
  create table lists (id integer primary key, name text, owner integer);
  create table songs (id integer primary key, title text not null, secs integer, secret boolean not null default false);
  create table entries (list_id integer references lists, song_id integer references songs, shown boolean not null, primary key (list_id, song_id));
  create table follows (id integer primary key, fan_id integer references lists, idol_id integer references lists, unique (fan_id, idol_id));
  create index entries_song on entries (song_id);
  create view lengths as select list_id, sum(secs) as total from entries join songs on id = song_id group by list_id;
  insert into lists values (1, 'Road', 1), (2, 'Rain', 2), (3, 'Empty', 1);
  insert into songs values (1, 'A', 10, false), (2, 'B', 30, true), (3, 'C', 20, false), (4, 'D', null, false);
  insert into entries values (1, 3, true), (1, 1, false), (1, 2, true), (2, 3, true), (2, 4, true);
  insert into follows values (1, 1, 2), (2, 3, 2);`;

const fieldsOf = (gateway, type) => Object.keys(gateway.schema.getType(type).getFields());

describe.each(engines)("on $name", (engine) => {
  let client;
  const start = (config) => startGateway({ database: client.database.location, ...config });
  const entities = {
    Length: { references: { list: { columns: ["listId"], to: "List", reverse: "totals" } } },
    Song: {
      computed: {
        label: { type: "String", sql: `title || ':' || coalesce(secs, 0) -- a ? in a comment` },
        double: { type: "Int", sql: '"secs" * 2' },
      },
    },
  };
  beforeAll(async () => {
    client = await serveScript(engine, MUSIC, { entities });
  });

  describe("a many-to-many relation", () => {
    test("is read, counted, summed and paged in one statement", async () => {
      const { data, statements } = await client.graphql(`{ lists { nodes { songs(first: 2) {
        totalCount aggregate { sum { secs } } nodes { title lists { totalCount } } pageInfo { hasNextPage } } } } }`);
      expect(
        data.lists.nodes.map(({ songs }) => [
          songs.totalCount,
          songs.aggregate.sum.secs,
          pluck(songs, "title"),
          songs.pageInfo.hasNextPage,
        ]),
      ).toEqual([
        [3, 60, ["A", "B"], true],
        [2, 20, ["C", "D"], false],
        [0, null, [], false],
      ]);
      expect(statements).toHaveLength(1);
    });

    test("filters, sorts, groups, and is searched and translated by GetOption", async () => {
      const data = await client.data(`{
        some: lists(where: { songs: { some: { title: { eq: "A" } } } }) { nodes { id } }
        every: lists(where: { songs: { every: { secs: { gt: 0 } } } }) { nodes { id } }
        count: lists(where: { songs: { count: { lte: 2 } } }, orderBy: { songs: { count: ASC } }) { nodes { id } }
        list(id: 1) { songs { groups(by: { secret: VALUE }) { key { secret } count } } } }`);
      expect([pluck(data.some), pluck(data.every), pluck(data.count)]).toEqual([[1], [1, 3], [3, 2]]);
      expect(data.list.songs.groups).toEqual([
        { key: { secret: false }, count: 2 },
        { key: { secret: true }, count: 1 },
      ]);
      const option = { searchExpression: "songs.title=D", loadedPropertyOption: { loadedProperties: ["songs.title"] } };
      expect((await client.api("lists", option)).data).toEqual([{ id: 2, songs: [{ title: "C" }, { title: "D" }] }]);
      const { query, variables } = client.gateway.translate("lists", option);
      expect(variables.where).toEqual({ songs: { some: { title: { eq: "D" } } } });
      expect(pluck((await client.data(query, variables)).lists.nodes[0].songs, "title")).toEqual(["C", "D"]);
      const rows = await client.gateway.unitOfWork((work) =>
        work.repository("Song").get(3, { select: [], include: { lists: { select: ["name"] } } }),
      );
      expect(rows).toEqual({ lists: [{ name: "Road" }, { name: "Rain" }] });
    });

    test("to its own type is named by the link and the column", async () => {
      const { list } = await client.data(
        "{ list(id: 2) { listsViaFollowByFan { nodes { id } } listsViaFollowByIdol { nodes { id } } } }",
      );
      expect(Object.values(list).map((it) => pluck(it))).toEqual([[], [1, 3]]);
    });

    test("gives way to a hand-written field, and is absent without its link or a joining column", async () => {
      @Resolver(() => typeOf("List"))
      class Own {
        @FieldResolver(() => String)
        songs() {
          return "mine";
        }
      }
      const own = await start({ resolvers: [Own] });
      expect((await own.data("{ list(id: 1) { songs songsViaEntry { totalCount } } }")).list).toEqual({
        songs: "mine",
        songsViaEntry: { totalCount: 3 },
      });
      const { gateway } = await start({ entities: { Entry: { exclude: true }, Follow: { hidden: ["fanId"] } } });
      expect(fieldsOf(gateway, "List").filter((name) => /^(songs|lists)/.test(name))).toEqual([]);
    });

    test("obeys the rules of the link and of the target, and the guards of either hop", async () => {
      const policy = {
        List: { read: true },
        Entry: { read: { shown: { eq: true } } },
        Song: { read: { secret: { eq: false } } },
      };
      const query = `{ lists(orderBy: { songs: { sum: { secs: DESC_NULLS_LAST } } }, where: { songs: { count: { lt: 3 }, none: { id: { lt: 3 } } } }) {
        nodes { id songs { totalCount nodes { id } } } } }`;
      for (const execution of ["auto", "batched"]) {
        const { lists } = await (await start({ policy, execution })).data(query);
        expect(lists.nodes.map(({ id, songs }) => [id, songs.totalCount, pluck(songs)])).toEqual([
          [1, 1, [3]],
          [2, 2, [3, 4]],
          [3, 0, []],
        ]);
      }
      for (const [type, field] of [
        ["List", "songs"],
        ["List", "entries"],
        ["Entry", "song"],
      ]) {
        const guarded = await start({ policy: { ...policy, [type]: { ...policy[type], fields: { [field]: false } } } });
        for (const use of [
          "{ nodes { songs { totalCount } } }",
          "(where: { songs: { some: {} } }) { totalCount }",
          "(orderBy: { songs: { count: ASC } }) { totalCount }",
        ]) {
          expect((await guarded.error(`{ lists ${use} }`)).code).toBe("FORBIDDEN");
        }
      }
    });
  });

  test("a declared reference leads both ways", async () => {
    const data = await client.data(`{
      lengths(orderBy: { list: { name: ASC } }) { nodes { list { name } } }
      lists(where: { totals: { some: {} } }) { nodes { totals { totalCount } } } }`);
    expect(data.lengths.nodes).toEqual([{ list: { name: "Rain" } }, { list: { name: "Road" } }]);
    expect(data.lists.nodes).toEqual([{ totals: { totalCount: 1 } }, { totals: { totalCount: 1 } }]);
  });

  describe("a computed column", () => {
    test("is selected, filtered, sorted, paged and grouped, in both protocols", async () => {
      const rows = await walk(
        client,
        "songs",
        'where: { label: { contains: "0" } }, orderBy: { double: DESC_NULLS_LAST }',
        "label",
      );
      expect(rows.map((row) => row.label)).toEqual(["B:30", "C:20", "A:10", "D:0"]);
      const { list } = await client.data(
        "{ list(id: 1) { songs { groups(by: { double: VALUE }) { key { double } max { label } } } } }",
      );
      expect(list.songs.groups[0]).toEqual({ key: { double: 20 }, max: { label: "A:10" } });
      expect((await client.api("songs", { searchExpression: "double>40" })).data).toMatchObject([
        { id: 2, label: "B:30", double: 60 },
      ]);
    });

    test("is not worked out, in a filter, for a row that the caller may not read", async () => {
      // Both engines refuse the size of the least integer, which only song 2 comes to.
      const size = { type: "BigInt", sql: "abs(-9223372036854775807 - (case when secs = 30 then 1 else 0 end))" };
      const config = { entities: { Song: { computed: { size } } } };
      const query = '{ songs(where: { or: [{ title: { ne: "B" } }, { size: { gt: 0 } }] }) { nodes { id } } }';
      expect((await (await start(config)).error(query)).code).toBe("BAD_INPUT");
      const policy = { Song: { read: { entries: { some: { listId: { eq: 2 } } } } } };
      expect(pluck((await (await start({ ...config, policy })).data(query)).songs)).toEqual([3, 4]);
    });

    test("can pick the rows of a write, be guarded, and not be written", async () => {
      const { location } = await engine.create(MUSIC);
      const writer = await startGateway({ database: location, entities, writable: true });
      const data = await writer.data(`mutation {
        updateSongs(where: { double: { gt: 30 }, label: { startsWith: "c" } }, input: { secs: 1 })
        updateSong(id: 3, expect: { label: { eq: "C:1" } }, input: { title: "Z" }) { label } }`);
      expect(data).toEqual({ updateSongs: 1, updateSong: { label: "Z:1" } });
      expect(fieldsOf(writer.gateway, "SongUpdateInput")).not.toContain("label");
      const guarded = await start({
        entities,
        policy: { Song: { read: { double: { lt: 50 } }, fields: { label: false } } },
      });
      expect(pluck((await guarded.data("{ songs { nodes { id } } }")).songs)).toEqual([1, 3]);
      expect((await guarded.error("{ songs { nodes { label } } }")).code).toBe("FORBIDDEN");
    });
  });

  test.each([
    [{ computed: { x: { type: "Int", sql: "sec + 1" } } }, /entities\.Song\.computed\.x: .*sec/],
    [{ computed: { x: { type: "Int", sql: "sum(secs)" } } }, /entities\.Song\.computed\.x: .*aggregate/],
    [{ computed: { title: { type: "Int", sql: "1" } } }, /entities\.Song\.computed\.title: the table has a column/],
    [
      { references: { x: { columns: ["sec"], to: "List" } } },
      /entities\.Song\.references\.x\.columns: .*Did you mean "secs"/,
    ],
    [
      { references: { x: { columns: ["secs"], to: "Lisst" } } },
      /entities\.Song\.references\.x\.to: .*Did you mean "List"/,
    ],
    [{ references: { x: { columns: ["title"], to: "List" } } }, /title is String, and cannot be matched with List\.id/],
    [{ references: { x: { columns: ["secs"], to: "Length" } } }, /Length has no key/],
    [{ references: { title: { columns: ["secs"], to: "List" } } }, /Song already has a field "title"/],
  ])("a wrong setting stops start-up: %j", async (Song, message) => {
    await expect(start({ entities: { Song } })).rejects.toThrow(message);
  });

  test("a warning says whose name a view could not have", async () => {
    const { warnings } = await serveScript(
      engine,
      "create table staff (id integer primary key); create view staff_list as select id from staff",
    );
    expect(warnings).toEqual([expect.stringMatching(/"staff_list".*"staff" has taken the name staffList/)]);
  });
});
