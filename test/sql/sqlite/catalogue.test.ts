import Database from "better-sqlite3";
import { beforeAll, describe, expect, test } from "vitest";
import { ids, pluck, serveEveryWay, serveScript, walk } from "../../execute/read/every-way.js";
import { sqlite } from "../../support/sqlite.js";

describe("a foreign key whose sides differ", () => {
  // The parent's column and its two keys, then the child's column and two ways to refer to the first key.
  const KEYS = [
    ["integer", "1, 2", "text", "'1', 1"],
    ["text", "'1', '2'", "integer", "1, '1'"],
    ["integer", "1, 2", "", "'1', 1.0"],
    ["text", "'1', 'b'", "", "1, '1'"],
    ["real", "1.5, 2", "numeric", "1.5, '1.5'"],
    ["text collate nocase", "'a', 'b'", "text", "'A', 'a'"],
    ["text", "'a', 'A'", "text collate nocase", "'a', 'a'"],
    ["text collate rtrim", "'a', 'b'", "text", "'a  ', 'a'"],
    ["text collate nocase", "'a', 'b'", "text collate rtrim", "'A', 'a'"],
    ["text collate nocase", "'a', 'b'", "text collate nocase", "'A', 'a'"],
    ["text collate nocase", "'1', 'b'", "", "1, '1'"],
    ["text collate nocase", "'1', 'b'", "integer", "1, '1'"],
    ["integer", "1, 2", "text collate nocase", "'1', 1"],
  ];
  let client;
  beforeAll(async () => {
    const rows = (values) => values.split(", ").map((value, at) => `(${at + 1}, ${value})`);
    // The inserts succeed with foreign keys enforced, so SQLite itself takes these rows to be related.
    const tables = KEYS.map(
      ([parent, keys, child, references], at) => `
        create table parent${at} (id integer primary key, code ${parent} unique);
        insert into parent${at} values ${rows(keys)};
        ${["indexed", "scanned"]
          .map(
            (name) => `
          create table ${name}${at} (id integer primary key, up_id ${child} references parent${at} (code));
          insert into ${name}${at} values ${rows(references)};`,
          )
          .join("")}
        create index index${at} on indexed${at} (up_id);`,
    );
    client = await serveScript(sqlite, `pragma foreign_keys = on; ${tables.join("")}`);
  });

  test.each(KEYS.map((key, at) => [key[0], key[2] || "no type", at]))(
    "%s and %s relate the same rows every way",
    async (_a, _b, at) => {
      for (const children of [`indexed${at}List`, `scanned${at}List`]) {
        const data = await client.data(`{
        down: parent${at}List { nodes { it: ${children} { totalCount nodes { id } } } }
        up: ${children} { nodes { up { id } } }
        some: parent${at}List(where: { ${children}: { some: { id: { eq: 1 } } } }) { nodes { id } }
        none: parent${at}List(where: { ${children}: { none: { id: { lt: 2 } } } }) { nodes { id } }
        found: ${children}(where: { up: { id: { eq: 1 } } }) { totalCount }
        sought: ${children}(where: { up: { id: { lt: 2 } } }) { totalCount }
      }`);
        expect(data).toEqual({
          down: {
            nodes: [{ it: { totalCount: 2, nodes: [{ id: 1 }, { id: 2 }] } }, { it: { totalCount: 0, nodes: [] } }],
          },
          up: { nodes: [{ up: { id: 1 } }, { up: { id: 1 } }] },
          some: { nodes: [{ id: 1 }] },
          none: { nodes: [{ id: 2 }] },
          found: { totalCount: 2 },
          sought: { totalCount: 2 },
        });
      }
    },
  );
});

test("a foreign key compares in the collation that the primary key gives its column", async () => {
  const client = await serveScript(
    sqlite,
    `create table land (code text, primary key (code collate nocase));
    create table town (id integer primary key, land_id text references land);
    insert into land values ('ng');
    insert into town values (1, 'NG');`,
  );
  expect(await client.data("{ lands { nodes { towns { nodes { id } } } } towns { nodes { land { code } } } }")).toEqual(
    {
      lands: { nodes: [{ towns: { nodes: [{ id: 1 }] } }] },
      towns: { nodes: [{ land: { code: "ng" } }] },
    },
  );
});

describe("a file that is not quite sound", () => {
  let client;
  beforeAll(async () => {
    const { location } = await sqlite.create(`
      pragma foreign_keys = off;
      create table town (id integer primary key autoincrement, zip text);
      insert into town values (2, 'x'), (1, 'x');
      create table house (
        id integer primary key, ghost_id integer references ghost, town_id integer references TOWN (ID),
        zip text references town (zip), odd_id integer references town (missing)
      );
      insert into house values (1, 1, 99, 'x', 1);
      create table gone (id);
      create view stale as select * from gone;
      drop table gone;
      create view alien as select no_such_function(id) from town;
      create view circle as select * from circle;
      create view twice as select id, id from house;
      create virtual table sermon using fts5(body);
      insert into sermon values ('amen');
      create table nully (code text primary key);
      insert into nully values (null), ('a');
      create table contact (id integer primary key, name text collate nocase);
      create index contact_name on contact (name);
      insert into contact (name) values ('b'), ('a');
      create table _ambo_own (id);
      analyze;`);
    // As in files from Android, whose collations no other program has.
    const editor = new Database(location).unsafeMode();
    editor.exec(`pragma writable_schema = on;
      update sqlite_schema set sql = replace(sql, 'nocase', 'LOCALIZED') where name = 'contact';
      insert into sqlite_schema values ('table', 'vector', 'vector', 0, 'create virtual table vector using vec0(a)')`);
    editor.close();
    client = await serveEveryWay(location);
  });

  test("serves what SQLite can run, and none of its internal tables", () => {
    const lists = Object.values(client.gateway.schema.getQueryType().getFields()).filter((it) =>
      /Connection/.test(it.type),
    );
    expect(lists.map((it) => it.name).sort()).toEqual(["contacts", "houses", "nullies", "sermons", "towns", "twices"]);
    expect(client.warnings.toSorted()).toEqual([
      expect.stringMatching(/^Table "nully" has NULL in its primary key/),
      expect.stringMatching(/^View "alien" is not served.*no_such_function/),
      expect.stringMatching(/^View "circle" is not served/),
      expect.stringMatching(/^View "stale" is not served.*gone/),
      expect.stringMatching(/^Virtual table "vector" is not served.*vec0/),
    ]);
  });

  test("a key to nothing is no relation, a dangling one is null, and one to many rows leads to the first", async () => {
    const fields = Object.keys(client.gateway.schema.getType("House").getFields());
    expect(fields.slice(6)).toEqual(["town", "zipTown"]);
    expect(await client.data("{ house(id: 1) { town { id } zipTown { id } } }")).toEqual({
      house: { town: null, zipTown: { id: 1 } },
    });
  });

  test("virtual tables, repeated column names and NULL keys are read", async () => {
    expect(
      await client.data(
        '{ sermons(search: "body%AM") { nodes { body } } twices { nodes { id id1 } } nullies { nodes { code } } }',
      ),
    ).toEqual({
      sermons: { nodes: [{ body: "amen" }] },
      twices: { nodes: [{ id: 1, id1: 1 }] },
      nullies: { nodes: [{ code: null }, { code: "a" }] },
    });
  });

  test("a collation that only another program has gives way to BINARY", async () => {
    expect(ids(await walk(client, "contacts", "orderBy: { name: ASC }", "id name"))).toEqual([2, 1]);
    const { contacts } = await client.data(
      '{ contacts(where: { name: { eq: "a" } }) { totalCount nodes { id name } } }',
    );
    expect(pluck(contacts)).toEqual([2]);
  });
});
