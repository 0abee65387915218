import { printSchema } from "graphql";
import { beforeAll, describe, expect, test, vi } from "vitest";
import { engines } from "../../support/engines.js";
import { startGateway } from "../../support/gateway.js";
import { ids, pluck, serveScript, walk } from "./every-way.js";

const script = ({ blob, bytes, json }) => `
  create table author (id integer primary key, name text not null, standing integer, bio text);
  insert into author values (1, 'axb', 5, 'x'), (2, 'a_b', null, 'y'), (3, 'Cy', null, 'z'), (4, 'Bo', 7, null), (5, 'Al', 7, null);
  create table post (id integer primary key, author_id integer references author, title text, kind text);
  create index post_author on post (author_id);
  insert into post values
    (1, 1, 'p1', 'news'), (2, 1, 'p2', 'news'), (3, 1, 'p3', 'news'), (4, 1, 'p4', 'news'), (5, 1, 'p5', 'news'),
    (6, 2, 'p6', 'news'), (7, 3, 'p7', 'poem'), (8, 2, 'p8', 'poem');
  create table tick (id integer primary key, at timestamp);
  insert into tick values
    (1, '2021-01-31 10:00:00.123003'), (2, '2021-01-31 10:00:00.123001'), (3, '2021-01-31 10:00:00.123002');
  create table part (id bigint primary key, author_id integer references author, photo ${blob}, extra ${json}, made date);
  create index part_author on part (author_id);
  insert into part values
    (9007199254740992, 1, null, '42', null), (9007199254740993, 1, ${bytes}, '"42"', '2021-01-31'), (9007199254740994, 1, null, null, null);
  create table tag (id integer primary key);
  create table tags (id integer primary key);
  insert into tag values (1);
  insert into tags values (2);
  create table fan (id integer primary key, author_id integer references author);
  insert into fan with recursive n(i) as (select 1 union all select i + 1 from n where i < 100) select i, 3 from n;`;

describe.each(engines)("pitfalls of reading on $name", (engine) => {
  let client;
  beforeAll(async () => {
    client = await serveScript(engine, {
      sqlite: script({ blob: "blob", bytes: "x'00ff10'", json: "json" }),
      postgres: script({ blob: "bytea", bytes: "'\\x00ff10'", json: "jsonb" }),
    });
  });
  const loading = (...loadedProperties) => ({ loadedPropertyOption: { loadedProperties } });
  const numberedPages = async (resource, option, count) => {
    const pages = Array.from({ length: count }, (_, at) =>
      client.api(resource, { ...option, paginationOption: { pageSize: 1, pageNo: at + 1 } }),
    );
    return (await Promise.all(pages)).flatMap((page) => ids(page.data));
  };
  const lowNulls = engine.name === "sqlite";

  test.each([
    ["ASC", lowNulls ? [2, 3, 1, 4, 5] : [1, 4, 5, 2, 3]],
    ["DESC", lowNulls ? [4, 5, 1, 2, 3] : [2, 3, 4, 5, 1]],
    ["ASC_NULLS_FIRST", [2, 3, 1, 4, 5]],
    ["ASC_NULLS_LAST", [1, 4, 5, 2, 3]],
    ["DESC_NULLS_FIRST", [2, 3, 4, 5, 1]],
    ["DESC_NULLS_LAST", [4, 5, 1, 2, 3]],
  ])("pages of one over NULLs and ties, %s, yield every row once", async (direction, order) => {
    for (const backwards of [false, true]) {
      expect(ids(await walk(client, "authors", `orderBy: { standing: ${direction} }`, "id", { backwards }))).toEqual(
        order,
      );
    }
    if (direction.includes("NULLS")) return;
    const sortOption = { property: "standing", ascending: direction === "ASC" };
    expect(await numberedPages("authors", { sortOption }, 6)).toEqual(order);
  });

  test("three timestamps inside one millisecond are three pages", async () => {
    expect(await walk(client, "ticks", "orderBy: { at: ASC }", "id at")).toEqual([
      { id: 2, at: "2021-01-31T10:00:00.123001Z" },
      { id: 3, at: "2021-01-31T10:00:00.123002Z" },
      { id: 1, at: "2021-01-31T10:00:00.123003Z" },
    ]);
    expect(await numberedPages("ticks", { sortOption: { property: "at" } }, 3)).toEqual([1, 3, 2]);
  });

  test("an order holds when its column is not selected", async () => {
    expect(ids(await walk(client, "authors", "orderBy: { name: ASC }", "id", { size: 2 }))).toEqual([5, 4, 3, 2, 1]);
    const option = { ...loading("id"), sortOption: { property: "name", ascending: true } };
    expect(await numberedPages("authors", option, 5)).toEqual([5, 4, 3, 2, 1]);
  });

  test("the last two before the third are the first two, with no page before them", async () => {
    const { authors } = await client.data("{ authors(first: 3) { pageInfo { endCursor } } }");
    expect(
      await client.data(
        `{ authors(last: 2, before: "${authors.pageInfo.endCursor}") { nodes { id } pageInfo { hasPreviousPage hasNextPage } } }`,
      ),
    ).toEqual({ authors: { nodes: [{ id: 1 }, { id: 2 }], pageInfo: { hasPreviousPage: false, hasNextPage: true } } });
  });

  test("a nested page is cut for each parent", async () => {
    const { authors } = await client.data("{ authors(first: 3) { nodes { posts(first: 1) { nodes { id } } } } }");
    expect(authors.nodes.map((author) => pluck(author.posts))).toEqual([[1], [6], [7]]);
    const { data } = await client.api("authors", {
      ...loading("posts.id"),
      paginationOption: { targetNode: "posts", pageSize: 1 },
    });
    expect(data.map((author) => ids(author.posts))).toEqual([[1], [6], [7], [], []]);
  });

  test("a parent with many matching children takes one place on the page", async () => {
    const { authors } = await client.data(
      '{ authors(where: { posts: { some: { kind: { eq: "news" } } } }, first: 2) { nodes { id } } }',
    );
    expect(pluck(authors)).toEqual([1, 2]);
    const { data } = await client.api("authors", {
      searchExpression: "posts.kind=news",
      paginationOption: { pageSize: 2 },
    });
    expect(ids(data)).toEqual([1, 2]);
  });

  test("the total counts every page", async () => {
    const { posts } = await client.data(
      '{ posts(where: { kind: { eq: "news" } }, first: 2) { totalCount nodes { id } } }',
    );
    expect(posts).toEqual({ totalCount: 6, nodes: [{ id: 1 }, { id: 2 }] });
    const page = await client.api("posts", {
      searchExpression: "kind=news",
      paginationOption: { pageSize: 2 },
      withTotal: true,
    });
    expect([page.totalCount, ids(page.data)]).toEqual([6, [1, 2]]);
  });

  test("two aliases of a relation keep their own filters", async () => {
    const { author } = await client.data(`{ author(id: 2) {
      news: posts(where: { kind: { eq: "news" } }) { nodes { id } }
      poems: posts(where: { kind: { eq: "poem" } }) { nodes { id } }
    } }`);
    expect([pluck(author.news), pluck(author.poems)]).toEqual([[6], [8]]);
  });

  test("fragments on one relation are merged", async () => {
    const { author } =
      await client.data(`{ author(id: 3) { ...Titles ... on Node { ... on Author { posts { nodes { kind } } } } } }
      fragment Titles on Author { posts { nodes { title } } }`);
    expect(author).toEqual({ posts: { nodes: [{ title: "p7", kind: "poem" }] } });
  });

  test("each run of a document follows its own variables, and reads only what it shows", async () => {
    const query =
      "query ($with: Boolean!) { author(id: 3) { name bio @skip(if: $with) posts @include(if: $with) { nodes { id } } } }";
    for (const included of [true, false, true]) {
      const answer = await client.graphql(query, { with: included });
      expect(answer.data.author).toEqual(
        included ? { name: "Cy", posts: { nodes: [{ id: 7 }] } } : { name: "Cy", bio: "z" },
      );
      expect(answer.batched.statements).toHaveLength(included ? 2 : 1);
      for (const { statements } of [answer, answer.batched]) {
        const sql = statements.map((statement) => statement.sql).join();
        expect([sql.includes('"post"'), sql.includes('"bio"')]).toEqual([included, !included]);
        expect(sql).not.toMatch(/standing|title|count\(/);
      }
    }
  });

  test("a key that a hundred rows share is bound once", async () => {
    const answers = [
      await client.graphql("{ fans { nodes { author { name } } } }"),
      await client.api("fans", loading("author.name")),
    ];
    for (const { batched, text } of answers) {
      expect(text.match(/"name":"Cy"/g)).toHaveLength(100);
      expect(batched.statements).toHaveLength(2);
      expect(JSON.stringify(batched.statements[1].params[0]).match(/\d+/g)).toEqual(["3"]);
    }
  });

  test("a key beyond 2^53 is exact under its parent, in a cursor and as an argument", async () => {
    const query =
      "query ($after: String) { author(id: 1) { parts(first: 2, after: $after) { nodes { id } pageInfo { endCursor } } } }";
    const { parts } = (await client.data(query)).author;
    expect(pluck(parts)).toEqual(["9007199254740992", "9007199254740993"]);
    expect(pluck((await client.data(query, { after: parts.pageInfo.endCursor })).author.parts)).toEqual([
      "9007199254740994",
    ]);
    expect(await client.data("{ part(id: 9007199254740993) { id } }")).toEqual({ part: { id: "9007199254740993" } });
    const { data } = await client.api("authors", {
      searchExpression: "parts.id=9007199254740993",
      ...loading("parts.id"),
    });
    expect(ids(data[0].parts)).toEqual(["9007199254740992", "9007199254740993", "9007199254740994"]);
  });

  test("JSON text, blobs and dates read the same under a parent as at the top", async () => {
    const rows = [
      { photo: null, extra: 42, made: null },
      { photo: "AP8Q", extra: "42", made: "2021-01-31" },
      { photo: null, extra: null, made: null },
    ];
    const { parts, author } = await client.data(
      "{ parts { nodes { photo extra made } } author(id: 1) { parts { nodes { photo extra made } } } }",
    );
    expect([parts.nodes, author.parts.nodes]).toEqual([rows, rows]);
    expect((await client.api("parts")).data).toMatchObject(rows);
    expect((await client.api("authors", loading("parts"))).data[0].parts).toMatchObject(rows);
  });

  test.each(["Pacific/Kiritimati", "America/St_Johns"])(
    "dates are the same instants in a process in %s",
    async (zone) => {
      vi.stubEnv("TZ", zone);
      try {
        expect(new Date(2021, 0).getTimezoneOffset()).not.toBe(0);
        expect(
          await client.data(`{
          ticks(where: { at: { gte: "2021-01-31T11:00:00.123003+01:00", lt: "2021-01-31 10:00:01" } }) { nodes { at } }
          parts(where: { made: { eq: "2021-01-31" } }) { nodes { made } }
        }`),
        ).toEqual({
          ticks: { nodes: [{ at: "2021-01-31T10:00:00.123003Z" }] },
          parts: { nodes: [{ made: "2021-01-31" }] },
        });
        const { data } = await client.api("ticks", { searchExpression: "at=2021-01-31T10:00:00.123003" });
        expect(data).toEqual([{ id: 1, at: "2021-01-31T10:00:00.123003Z" }]);
      } finally {
        vi.unstubAllEnvs();
      }
    },
  );

  test("an underscore is no wildcard", async () => {
    expect(
      pluck((await client.data('{ authors(where: { name: { contains: "A_B" } }) { nodes { id } } }')).authors),
    ).toEqual([2]);
    expect(ids((await client.api("authors", { searchExpression: "name%A_B" })).data)).toEqual([2]);
  });

  test("tag and tags are both served, with a warning", async () => {
    const { tags, tags2 } = await client.data("{ tags { nodes { id } } tags2 { nodes { id } } }");
    expect([pluck(tags), pluck(tags2)]).toEqual([[1], [2]]);
    expect(ids((await client.api("tags2")).data)).toEqual([2]);
    expect(client.warnings).toContainEqual(
      expect.stringMatching(/"tags" is served as type Tag2.*entities\.tags\.name/),
    );
  });

  test("an omitted variable drops its condition, wherever it stands", async () => {
    const conditions = [
      "name: { eq: $text }",
      "name: $filter",
      "not: { name: { in: $texts } }",
      "or: [{ name: $filter }, { bio: { contains: $text } }]",
      "posts: { none: { title: $filter } }",
      "and: { posts: { some: { author: { name: $filter } } } }",
      "posts: { some: { title: { eq: $text } } }",
    ];
    const fields = conditions.map((it, at) => `a${at}: authors(where: { ${it} }) { totalCount }`);
    const data = await client.data(`query ($text: String, $texts: [String!], $filter: StringFilter) { ${fields} }`);
    expect(Object.values(data)).toEqual(conditions.map(() => ({ totalCount: 5 })));
  });

  test("search is ANDed with where", async () => {
    const { posts } = await client.data(
      '{ posts(search: "author.name%_||id=7", where: { kind: { eq: "poem" } }) { nodes { id } } }',
    );
    expect(pluck(posts)).toEqual([7, 8]);
  });

  test.each([
    ["where: { name: { eq: null } }", "BAD_INPUT", /where\.name\.eq is null.*isNull/],
    ["first: -1", "BAD_INPUT", /"first".*0 or more/],
    ["first: 1, last: 1", "BAD_INPUT", /not both/],
    ["last: 1001", "LIMIT_EXCEEDED", /maxPageSize is 1000/],
    ['after: "nonsense"', "BAD_CURSOR", /"after" takes a cursor/],
    ["orderBy: { name: ASC, id: DESC }", "BAD_INPUT", /Write a list/],
    ['search: "nmae=x"', "UNKNOWN_PROPERTY", /"name"/],
  ])("%s is refused", async (args, code, message) => {
    expect(await client.error(`{ authors(${args}) { totalCount } }`)).toEqual({
      code,
      message: expect.stringMatching(message),
    });
  });

  test("a cursor serves only its own type and order, unaltered", async () => {
    const { authors } = await client.data("{ authors(first: 1) { edges { cursor node { nodeId } } } }");
    const [{ cursor, node }] = authors.edges;
    const decoded = (token) => JSON.parse(Buffer.from(token, "base64url"));
    const [version, tag] = decoded(cursor);
    // Clients keep these. Another spelling needs another version.
    expect([decoded(cursor), decoded(node.nodeId)]).toEqual([
      [1, "clpwro", 1],
      [1, "Author", 1],
    ]);
    const forged = [
      [2, tag, 1],
      [version, tag],
      [version, tag, "x"],
      [version, tag, null],
      [version, tag, {}],
      [version, tag, 1, 1],
      7,
    ];
    const lists = [
      `posts(after: "${cursor}")`,
      `authors(after: "${cursor}", orderBy: { id: DESC })`,
      `authors(before: "${cursor.slice(0, -1)}")`,
      ...forged.map((it) => `authors(after: "${Buffer.from(JSON.stringify(it)).toString("base64url")}")`),
    ];
    for (const list of lists) expect((await client.error(`{ ${list} { totalCount } }`)).code, list).toBe("BAD_CURSOR");
    expect((await client.error(`{ node(nodeId: "${cursor}") { nodeId } }`)).code).toBe("BAD_INPUT");
  });

  test("an absent row is null, and aliases may be any name", async () => {
    const { text } = await client.graphql(
      "{ author(id: 99) { id } __proto__: author(id: 1) { __proto__: id then: id toJSON: id } }",
    );
    expect(text).toContain('{"author":null,"__proto__":{"__proto__":1,"then":1,"toJSON":1}}');
  });

  test("the schema of tables related in cycles grows in step with their number", async () => {
    const sizeOf = async (count) => {
      const name = (at) => `t${100 + (at % count)}`;
      const each = (make) => Array.from({ length: count }, (_, at) => make(at)).join(";");
      const tables = each((at) => `create table ${name(at)} (id integer primary key)`);
      const keys = each((at) =>
        [1, 2]
          .map((step) => `alter table ${name(at)} add next${step}_id integer references ${name(at + step)}`)
          .join(";"),
      );
      const { gateway } = await startGateway({ database: (await engine.create(`${tables}; ${keys}`)).location });
      return printSchema(gateway.schema).length;
    };
    const [ten, thirty, fifty] = [await sizeOf(10), await sizeOf(30), await sizeOf(50)];
    expect(fifty - thirty).toBe(thirty - ten);
  });
});
