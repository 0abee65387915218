import { sqlStore } from "ambo-gateway";
import { integer, sqliteTable, text } from "drizzle-orm/sqlite-core";
import { describe, expect, it } from "vitest";
import { engines } from "../support/engines.js";
import { sqlite } from "../support/sqlite.js";
import { AT_COMMIT, doomCommit, mapStore, open, withAudit } from "./support.js";

const tables = ({ key, blob, bytes, cycle, laterKey }) => `
  create table shelves (id ${key}, code text not null unique, made timestamp, mark ${blob}, weight double precision,
    big bigint, twice bigint generated always as (big * 2) stored, favourite integer ${cycle});
  create table books (id integer primary key, title text not null,
    shelf_id integer references shelves (id) on delete cascade,
    sequel_of integer references books (id) on delete cascade);
  create table loans (book_id integer references books (id) on delete cascade on update cascade, reader text,
    primary key (book_id, reader));
  create table signs (id integer primary key, code text references shelves (code) on delete set null on update set null);
  create table checks (id integer primary key, sign_id integer references signs (id) deferrable initially deferred);
  ${laterKey}
  insert into shelves (code, made, mark, weight, big) values
    ('a', '2021-01-31 10:00:00.123456', ${bytes}, 0.1, 9007199254740993 / 3), ('b', null, null, 1e300, -1);
  insert into books values (3, 'It''s $1 ?', 1, null), (2, 'Two', 1, 3), (1, 'One', 1, 2), (4, 'Four', 2, null);
  update shelves set favourite = 1 where id = 1;
  insert into loans values (1, 'Ada'), (4, 'Bo');
  insert into signs values (1, 'a'), (2, 'b');`;
const FAVOURITE = "references books (id) on delete set null";
const LIBRARY = {
  sqlite: tables({ key: "integer primary key", blob: "blob", bytes: "x'00ff'", cycle: FAVOURITE, laterKey: "" }),
  postgres: tables({
    key: "integer generated always as identity primary key",
    blob: "bytea",
    bytes: "'\\x00ff'",
    cycle: "",
    laterKey: `alter table shelves add foreign key (favourite) ${FAVOURITE};`,
  }),
};

const WRITES = {
  "a graph": (table) => table("Shelf").add({ code: "c", books: { create: [{ id: 5, title: "Five" }] } }),
  "an update": (table) => table("Shelf").update(1, { made: "2000-01-01", mark: "AQ==", weight: 2, big: 1 }),
  "an upsert": (table) => table("Book").upsert({ id: 4, title: "Other" }),
  "a changed key": (table) => table("Book").update(4, { id: 40 }),
  "a changed column that others refer to": (table) => table("Shelf").update(2, { code: "z" }),
  "a swap of unique values": (table) => [
    table("Shelf").update(1, { code: "t" }),
    table("Shelf").update(2, { code: "a" }),
    table("Shelf").update(1, { code: "b" }),
  ],
  "an update by filter": (table) => table("Book").updateWhere({ shelf: { code: { eq: "a" } } }, { title: "Same" }),
  "a delete that cascades through a cycle": (table) => table("Shelf").remove(1),
  "a delete by filter": (table) => table("Book").removeWhere({ id: { gt: 0 } }),
  "a row that is added, changed and removed": (table) => [
    table("Book").add({ id: 6, title: "Six" }),
    table("Book").update(6, { title: "6" }),
    table("Book").remove(6),
    table("Loan").remove({ bookId: 1, reader: "Ada" }),
  ],
};

const pairs = engines.flatMap((main) => engines.map((second) => ({ main, second })));

describe.each(pairs)("a $second.name store beside $main.name", async ({ main, second }) => {
  const setting = await withAudit(main);
  const library = await second.create(LIBRARY);
  // `own` sorts after `library`, so its hook runs between the store's commit and the main one.
  const own = mapStore();
  const stores = { library: sqlStore(library.location), own };
  const { run, logs } = await open({ ...setting.config, journal: setting.folder, stores });
  const dump = () =>
    Promise.all(
      ["shelves", "books", "loans", "signs"].map((name) => library.query(`select * from ${name} order by 1, 2`)),
    );
  const doomed = async (write, inBetween) => {
    own.hooks.write = (_, row) => row && inBetween();
    const attempt = run((work) => {
      write((name) => work.store("library", name));
      work.store("own").add({});
      doomCommit(work);
    });
    await expect(attempt).rejects.toMatchObject(AT_COMMIT);
  };

  it.each(Object.keys(WRITES))("undoes %s exactly, after its own commit", async (name) => {
    const before = await dump();
    await doomed(WRITES[name], async () => expect(await dump()).not.toEqual(before));
    expect(await dump()).toEqual(before);
    expect(logs.filter((it) => it.rows)).toEqual([]);
  });

  it("keeps nothing in the main database when the store's commit fails", async () => {
    const attempt = run((work) => {
      work.repository("Member").add({ id: 1, name: "Ada" });
      work.store("library", "Check").add({ id: 1, signId: 77 });
    });
    await expect(attempt).rejects.toMatchObject(AT_COMMIT);
    expect(await setting.names()).toEqual([]);
  });

  it("commits with the main database, and reads relations and its own writes", async () => {
    const shelf = await run((work) => {
      work.repository("Member").add({ id: 1, name: "Ada" });
      work.store("library", "Book").add({ id: 7, title: "Seven", shelfId: 2 });
      expect(work.store("library", "Book")).toBe(work.store("library", "Book"));
      expect(() => work.store("library")).toThrow('work.store("library", table)');
      return work.store("library", "Shelf").get(2, { select: ["code"], include: { books: { select: ["title"] } } });
    });
    expect(shelf).toEqual({ code: "b", books: [{ title: "Four" }, { title: "Seven" }] });
    expect(await setting.names()).toEqual(["Ada"]);
    expect(await library.query("select title from books where id = 7")).toEqual([{ title: "Seven" }]);
  });

  it("leaves, and logs, rows that another program wrote or built on before the undoing", async () => {
    await doomed(
      (table) => [
        table("Book").updateWhere({ id: { lt: 3 } }, { title: "Ours" }),
        table("Book").add({ id: 8, title: "New" }),
      ],
      async () => {
        await library.query("update books set title = 'Theirs' where id = 1");
        await library.query("insert into loans values (8, 'Cy')");
      },
    );
    const titles = await library.query("select title from books where id in (1, 2, 8) order by id");
    expect(titles.map((row) => row.title)).toEqual(["Theirs", "Two", "New"]);
    expect(await library.query("select reader from loans where book_id = 8")).toEqual([{ reader: "Cy" }]);
    expect(logs.find((it) => it.rows).rows).toHaveLength(2);
  });

  it("lets two gateways take turns, with none of one's writes undone by the other", async () => {
    const config = { ...setting.config, stores: { library: stores.library }, pool: { waitMs: 60_000 } };
    const gateways = [await open(config), await open(config)];
    const attempt = (nth) =>
      gateways[nth % 2].run(async (work) => {
        const shelves = work.store("library", "Shelf");
        shelves.update(2, { big: (await shelves.get(2)).big + 1 });
        if (nth % 3 === 0) doomCommit(work);
      });
    await Promise.allSettled(Array.from({ length: 12 }, (_, nth) => attempt(nth)));
    expect(await library.query("select big from shelves where id = 2")).toEqual([{ big: 7 }]);
  });

  it("refuses the main database as a store", async () => {
    await expect(open({ ...setting.config, stores: { again: sqlStore(setting.config.database) } })).rejects.toThrow(
      "stores.again: It is the same as the main database.",
    );
  });
});

it("takes Drizzle tables, and restores the columns and tables that they leave out", async () => {
  const notes = sqliteTable("notes", { id: integer().primaryKey(), body: text() });
  const second = await sqlite.create(`
    create table notes (id integer primary key, body text, extra);
    create table tags (id integer primary key, note integer references notes on delete cascade);
    create table marks (note integer references notes on delete cascade);
    insert into notes values (1, 'a', 1.0), (2, 'b', null); insert into tags values (1, 1); insert into marks values (2)`);
  const { config } = await withAudit(sqlite);
  const { run } = await open({ ...config, stores: { second: sqlStore(second.location, { schema: { notes } }) } });
  const attempt = run(async (work) => {
    await work.store("second", notes).remove(1);
    doomCommit(work);
  });
  await expect(attempt).rejects.toMatchObject(AT_COMMIT);
  expect(await second.query("select body, typeof(extra) as kind from notes join tags on note = notes.id")).toEqual([
    { body: "a", kind: "real" },
  ]);
  await expect(run((work) => work.store("second", notes).remove(2))).rejects.toThrow(
    'Rows of "marks" refer to this row',
  );
});
