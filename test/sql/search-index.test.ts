import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { runAmbo } from "../support/command.js";
import { engines } from "../support/engines.js";
import { temporaryFolder } from "../support/folders.js";
import { startGateway } from "../support/gateway.js";
import { sqlite } from "../support/sqlite.js";

const TABLES = `
  create table note (id integer primary key, body text, slug text unique);
  create table "odd label" (shelf text, place integer, "the text" text, primary key (shelf, place));`;
const entities = { Note: { searchIndex: ["body"] }, OddLabel: { searchIndex: ["theText"] } };

function ambo(command, database, ...flags) {
  const config = join(temporaryFolder(), "ambo.config.mjs");
  writeFileSync(config, `export default ${JSON.stringify({ entities })};`);
  return runAmbo([command, database.location, "--config", config, ...flags]);
}

/** Two gateways on one database: with `searchIndex`, and without. */
async function bothWays(database) {
  expect((await ambo("index", database, "--apply")).code).toBe(0);
  const indexed = await startGateway({ database: database.location, entities });
  expect(indexed.logs).toEqual([]);
  return { indexed, plain: await startGateway({ database: database.location }) };
}

const SEARCH = `query ($filter: StringFilter) {
  notes(where: { body: $filter }, first: 1000) { nodes { id } }
  others: notes(where: { not: { body: $filter } }) { totalCount }
  oddLabels(where: { theText: $filter }, first: 1000) { nodes { shelf place } }
}`;

describe.each(engines)("searchIndex on $name", (engine) => {
  it("finds the same rows as a scan, also after another program writes", async () => {
    const text = fc.string({ unit: fc.constantFrom(..."aAsSſkKöÖσςΣж%_*\"' (😀"), maxLength: 9, size: "max" });
    const texts = fc.sample(text, 200);
    const database = await engine.create(TABLES);
    const insert = async (from, to) => {
      for (let id = from; id < to; id++) {
        const body = id % 17 === 0 ? null : texts[id];
        await database.query("insert into note (id, body) values (?, ?)", [id, body]);
        await database.query('insert into "odd label" values (?, ?, ?)', [`s${id % 3}`, id, body]);
      }
    };
    await insert(0, 100);
    const { indexed, plain } = await bothWays(database);
    await insert(100, 200);
    await database.query("update note set body = 'ÖSK' || body, id = id + 1000 where id % 5 = 0");
    await database.query(
      `update "odd label" set "the text" = 'ÖSK' || "the text", place = place + 1000 where place % 5 = 0`,
    );
    await database.query("delete from note where id % 7 = 0");
    await database.query('delete from "odd label" where place % 7 = 0');
    await database.query("vacuum");

    let found = 0;
    const part = fc.tuple(fc.constantFrom("ösk", ...texts), fc.nat(3), fc.nat(5));
    const mode = fc.constantFrom("contains", "startsWith", "endsWith");
    await fc.assert(
      fc.asyncProperty(part, mode, fc.boolean(), async ([whole, start, length], operator, upper) => {
        const needle = [...whole].slice(start, start + length + 1).join("");
        const filter = { [operator]: upper ? needle.toUpperCase() : needle };
        const expected = await plain.data(SEARCH, { filter });
        expect(await indexed.data(SEARCH, { filter })).toEqual(expected);
        if ([...needle].length >= 3) found += expected.notes.nodes.length;
      }),
      { numRuns: 150 },
    );
    expect(found).toBeGreaterThan(20);
  });

  it("warns and scans while the index is missing", async () => {
    const database = await engine.create(`${TABLES} insert into note (id, body) values (1, 'Grace');`);
    const { data, logs } = await startGateway({ database: database.location, entities });
    expect(logs.map((line) => line.message)).toContainEqual(expect.stringMatching(/Note\.body .*ambo index --apply/));
    expect((await data(SEARCH, { filter: { contains: "RACE" } })).notes.nodes).toEqual([{ id: 1 }]);
  });
});

describe("searchIndex on SQLite", () => {
  const idsWith = async (gateway, contains) =>
    (await gateway.data(SEARCH, { filter: { contains } })).notes.nodes.map((note) => note.id);

  it("goes through FTS5 in both protocols, but not for text shorter than a trigram", async () => {
    const { indexed } = await bothWays(await sqlite.create(TABLES));
    const sqlOf = async (searchExpression) => (await indexed.api("notes", { searchExpression })).statements[0].sql;
    expect(await sqlOf("body%abc")).toMatch(/_ambo_search1_note_body_\w+ match/);
    expect(await sqlOf("body%ab")).not.toMatch(/_ambo_search/);
    expect((await indexed.graphql(SEARCH, { filter: { contains: "abc" } })).statements[0].sql).toMatch(/ match /);
  });

  it("pages through common text and rare text alike", async () => {
    const database = await sqlite.create(`${TABLES}
      with recursive n(i) as (select 1 union all select i + 1 from n where i < 6000)
      insert into note (id, body) select i, 'common ' || iif(i % 1000 = 0, 'rare ', '') || (i % 7) from n;`);
    const { indexed, plain } = await bothWays(database);
    const page = `query ($text: String, $after: String) {
      notes(where: { body: { contains: $text }, id: { gt: 3 } }, orderBy: { body: DESC }, first: 2, after: $after) {
        nodes { id } pageInfo { hasNextPage endCursor }
      }
    }`;
    for (const text of ["COMMON", "RARE"]) {
      const first = await plain.data(page, { text });
      const next = { text, after: first.notes.pageInfo.endCursor };
      expect(first.notes.nodes).toHaveLength(2);
      expect(await indexed.data(page, { text })).toEqual(first);
      expect(await indexed.data(page, next)).toEqual(await plain.data(page, next));
      const either = `body%${text}||body%absent`;
      for (const searchExpression of [`body%${text}`, either, `(${either})&&id>2000`]) {
        const option = { searchExpression, paginationOption: { pageSize: 2, pageNo: 2 } };
        const [{ data, text: body }, expected] = [await indexed.api("notes", option), await plain.api("notes", option)];
        expect(data, body).toHaveLength(2);
        expect(data).toEqual(expected.data);
        const total = `{ notes(search: "${searchExpression}") { totalCount aggregate { max { id } } } }`;
        expect(await indexed.data(total)).toEqual(await plain.data(total));
      }
    }
  });

  it("follows writes that replace or ignore rows", async () => {
    const database = await sqlite.create(`${TABLES} insert into note values (1, 'first', 'a'), (2, 'second', 'b');`);
    const { indexed } = await bothWays(database);
    await database.query("pragma recursive_triggers = off");
    await database.query("insert or replace into note values (3, 'third', 'a')");
    await database.query("insert or replace into note values (2, 'fourth', 'b')");
    await database.query("insert or ignore into note values (1, 'fifth', 'c'), (2, 'sixth', 'd')");
    const found = await Promise.all(
      ["first", "second", "third", "fourth", "fifth", "sixth"].map((it) => idsWith(indexed, it)),
    );
    expect(found).toEqual([[], [], [3], [2], [1], []]);
  });

  it("finds every letter that has a case, in its other case", async () => {
    const letters = Array.from({ length: 0x1e944 }, (_, point) => String.fromCodePoint(point)).filter(
      (letter) => letter !== letter.toUpperCase() && /^(.)\1$/iu.test(letter + letter.toUpperCase()),
    );
    const database = await sqlite.create(TABLES);
    for (const [id, letter] of letters.entries())
      await database.query("insert into note (id, body) values (?, ?)", [id, `<${letter}>`]);
    const { indexed } = await bothWays(database);
    const or = letters.map((letter) => ({ body: { contains: `<${letter.toUpperCase()}>` } }));
    const query = "query ($or: [NoteWhere!]) { notes(where: { or: $or }, first: 1000) { nodes { id } } }";
    const found = new Set();
    for (let start = 0; start < or.length; start += 100) {
      const { notes } = await indexed.data(query, { or: or.slice(start, start + 100) });
      for (const { id } of notes.nodes) found.add(id);
    }
    expect(found.size).toBe(letters.length);
  });

  it("distrusts an index that lost a trigger, until it is built again", async () => {
    const database = await sqlite.create(TABLES);
    await ambo("index", database, "--apply");
    const [trigger] = await database.query("select name from sqlite_schema where name like '%note%on_insert'");
    await database.query(`drop trigger ${trigger.name}`);
    await database.query("insert into note (id, body) values (1, 'unseen')");
    expect(await idsWith(await startGateway({ database: database.location, entities }), "unseen")).toEqual([1]);
    expect(await idsWith((await bothWays(database)).indexed, "unseen")).toEqual([1]);
  });

  it.each([
    ["drops", "drop table old_note; drop table old_label"],
    ["keeps", ""],
  ])("scans at once after a migration that rebuilds the tables and %s the old ones", async (_, cleanUp) => {
    const database = await sqlite.create(TABLES);
    const { indexed } = await bothWays(database);
    const search = () => indexed.data(SEARCH, { filter: { contains: "unseen" } });
    expect((await search()).notes.nodes).toEqual([]);
    const migration = `alter table note rename to old_note; alter table "odd label" rename to old_label; ${TABLES}
      insert into note (id, body) values (1, 'unseen'), (2, 'other');
      insert into "odd label" values ('a', 1, 'unseen'), ('a', 2, 'other'); ${cleanUp}`;
    for (const statement of migration.split(";").filter((it) => it.trim())) await database.query(statement);
    expect(await search()).toEqual({
      notes: { nodes: [{ id: 1 }] },
      others: { totalCount: 1 },
      oddLabels: { nodes: [{ shelf: "a", place: 1 }] },
    });
  });

  it("is removed whole by the query in the manual", async () => {
    const database = await sqlite.create(TABLES);
    const objects = () => database.query("select name from sqlite_schema order by name");
    const before = await objects();
    await ambo("index", database, "--apply");
    expect(await objects()).not.toEqual(before);
    const [, query] = /```sql\n(.*?)```/s.exec(readFileSync(new URL("../../docs/indexes.md", import.meta.url), "utf8"));
    for (const { statement } of await database.query(query)) await database.query(statement);
    expect(await objects()).toEqual(before);
  });

  it("serves none of the index's own tables", async () => {
    const database = await sqlite.create(TABLES);
    const before = await ambo("schema", database);
    await ambo("index", database, "--apply");
    expect((await ambo("schema", database)).stdout).toBe(before.stdout);
  });
});
