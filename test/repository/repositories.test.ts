import { repositoryOf } from "ambo-gateway";
import { sql } from "drizzle-orm";
import { describe, expect, test } from "vitest";
import { open, SHELF } from "../execute/write/support.js";
import { engines } from "../support/engines.js";

const execute = (db, statement) => (db.run ? db.run(statement) : db.execute(statement));

describe.each(engines)("repositories on $name", (engine) => {
  test("each way to read takes a typed query or an option", async () => {
    const { run } = await open(engine);
    await run(async (work) => {
      const books = work.repository("Book");
      expect(work.repository("Book")).toBe(books);
      expect(await books.get(3)).toEqual({ id: 3, authorId: 2, title: "Three", pages: 100 });
      expect(await books.get({ id: 99 })).toBeNull();
      const typed = { select: ["id", "title"], where: { authorId: { eq: 1 } }, orderBy: { title: "DESC" } };
      const option = {
        searchExpression: "authorId=1",
        sortOption: { property: "title" },
        loadedPropertyOption: { loadedProperties: ["title"] },
      };
      const rows = [
        { id: 2, title: "Two" },
        { id: 1, title: "One" },
      ];
      for (const query of [typed, { option }, { option: JSON.stringify(option) }]) {
        expect(await books.find(query)).toEqual(rows);
        expect(await books.first(query)).toEqual(rows[0]);
        expect(await books.count(query)).toBe(2);
        expect(await books.exists(query)).toBe(true);
      }
      for (const query of [
        { ...typed, limit: 1, offset: 1 },
        { option: { ...option, paginationOption: { pageSize: 1, pageNo: 2 } } },
      ])
        expect(await books.page(query)).toEqual({ rows: [rows[1]], total: 2 });
      for (const none of [{ search: "title%zz" }, { where: { authorId: { eq: 9 } } }]) {
        expect([await books.exists(none), await books.first(none), await books.page(none)]).toEqual([
          false,
          null,
          { rows: [], total: 0 },
        ]);
      }
      const include = {
        books: {
          select: ["title"],
          limit: 1,
          include: { reviews: { select: ["stars"], orderBy: { stars: "ASC" } }, author: { select: ["name"] } },
        },
      };
      expect(await work.repository("Author").get(1, { select: [], include })).toEqual({
        books: [{ title: "One", reviews: [{ stars: 3 }, { stars: 5 }], author: { name: "Ada" } }],
      });
    });
  });

  test("reads that share a statement answer as they would alone", async () => {
    const tables = (collation) => `
      create table codes (id KEY, code varchar(3) ${collation} unique, size smallint);
      create table logs (size smallint, line text);
      create index codes_by_size on codes (size);
      create index logs_by_size on logs (size);
      insert into codes values (1, 'abc', 1), (2, '7', 1), (3, null, 2);
      insert into logs values (1, 'a'), (1, 'a'), (2, 'b');`;
    const { run } = await open(engine, tables(engine.name === "sqlite" ? "collate nocase" : ""));
    const conditions = [
      ...["abc", "ABC", "abcd", "7", "07"].map((value) => ["Code", "code", value]),
      ...[1, 2, 70_000].flatMap((value) => [
        ["Code", "id", value],
        ["Code", "size", value],
        ["Log", "size", value],
      ]),
    ];
    // `in` is never shared.
    const answers = (operator) =>
      run((work) =>
        Promise.all(
          conditions.flatMap(([type, column, value]) =>
            [{}, { limit: 0 }, { limit: 1, offset: 1 }].flatMap((page) => {
              const query = { ...page, where: { [column]: operator(value) } };
              return ["find", "first", "exists", "count", "page"].map((method) => work.repository(type)[method](query));
            }),
          ),
        ),
      );
    expect(await answers((value) => ({ eq: value }))).toEqual(await answers((value) => ({ in: [value] })));
  });

  test("mistakes that would widen a read or a write are refused", async () => {
    const { run, column } = await open(engine);
    for (const [use, message] of [
      [(books) => books.find({ wehre: {} }), /not "wehre". Did you mean/],
      [(books) => books.find("title=One"), /A query is an object/],
      [(books) => books.find({ where: { title: "One" } }), /such as { eq/],
      [(books) => books.get(undefined), /needs a value for id/],
      [(books) => books.add({ titel: "X" }), /no property "titel"/],
      [(books) => books.add({ title: "X", pages: "many" }), /pages takes a whole number/],
      [(books) => books.removeWhere({ id: { eq: undefined } }), /where.id.eq has no value/],
      [(books) => books.removeWhere(undefined), /takes an object/],
      [(books) => books.updateWhere({}, { pages: 1 }), /is empty/],
      [(books) => books.remove(3, { expect: undefined }), /takes an object/],
    ]) {
      await expect(run((work) => use(work.repository("Book")))).rejects.toThrow(message);
    }
    expect(await column("select pages from books")).toEqual([100, 100, 100]);
  });

  test("writes yield their rows when awaited, and are sent when not", async () => {
    const { run, column } = await open(engine);
    await run(async (work) => {
      const books = work.repository("Book");
      const book = await books.add({ title: "Four", author: { connect: 2 } });
      expect(book).toMatchObject({ title: "Four", authorId: 2, pages: 100 });
      expect(await books.update(book, { pages: 5 }, { expect: { pages: { eq: 100 } } })).toEqual({ ...book, pages: 5 });
      expect(await books.upsert({ id: book.id, title: "4" })).toEqual({ ...book, pages: 5, title: "4" });
      expect(await books.updateWhere({ authorId: { eq: 2 } }, { pages: 6 })).toBe(2);
      expect(await books.removeWhere({ pages: { eq: 6 } })).toBe(2);
      work.repository("Author").remove(1, { cascade: { books: { reviews: true } } });
    });
    expect(await column("select name from authors union all select title from books")).toEqual(["Ben"]);
  });

  test("a read sees the writes queued before it, and none queued after", async () => {
    const { run } = await open(engine);
    await run(async (work) => {
      const authors = work.repository("Author");
      const snapshot = () => authors.get(2, { select: ["name"], include: { books: { select: ["title"] } } });
      const before = snapshot();
      authors.update(2, { name: "B", books: { update: [{ id: 3, input: { title: "3" } }] } });
      const between = snapshot();
      await authors.update(2, { name: "C", books: { delete: [3] } });
      expect(await Promise.all([before, between, snapshot()])).toEqual([
        { name: "Ben", books: [{ title: "Three" }] },
        { name: "B", books: [{ title: "3" }] },
        { name: "C", books: [] },
      ]);
    });
  });

  test("a failed write fails the unit of work, even if it is caught", async () => {
    const { run, column } = await open(engine);
    const running = run(async (work) => {
      await work.repository("Tag").add({ code: "new" });
      await work
        .repository("Tag")
        .add({ code: "old" })
        .then(undefined, () => {});
    });
    await expect(running).rejects.toMatchObject({ code: "CONFLICT" });
    expect(await column("select code from tags")).toEqual(["old"]);
  });

  test("a write that is queued as the unit ends is kept or refused, never dropped", async () => {
    const { run, column } = await open(engine);
    const accepted = [];
    let stopped;
    await run((work) => {
      stopped = (async () => {
        for (let at = 0; at < 500; at++) {
          work.repository("Tag").add({ code: `${at}` });
          accepted.push(`${at}`);
          await (at % 50 === 49 ? new Promise(setImmediate) : undefined);
        }
      })().catch((error) => error);
    });
    expect(await stopped).toSatisfy((error) => error === undefined || /has ended/.test(error.message));
    expect((await column("select code from tags where code <> 'old'")).sort()).toEqual(accepted.sort());
  });

  test("an ended unit of work refuses use, through Drizzle too", async () => {
    const { run, column } = await open(engine);
    const { books, db } = await run((work) => work.drizzle((db) => ({ books: work.repository("Book"), db })));
    await expect(books.get(1)).rejects.toThrow(/has ended/);
    expect(() => books.add({ title: "Late" })).toThrow(/has ended/);
    const failure = await (async () => execute(db, sql`delete from tags`))().catch((error) => error);
    expect((failure.cause ?? failure).message).toMatch(/has ended/);
    expect(await column("select code from tags")).toEqual(["old"]);
  });

  test("Drizzle runs inside the transaction, and its own transactions are savepoints", async () => {
    const { run, column } = await open(engine);
    const running = run(async (work) => {
      const tags = work.repository("Tag");
      expect((await tags.get("old")).label).toBeNull();
      tags.add({ code: "new" });
      await work.drizzle((db) => db.transaction((tx) => execute(tx, sql`update tags set label = 'set'`)));
      const failing = work.drizzle((db) =>
        db.transaction((tx) => execute(tx, sql`insert into tags (code) values ('old')`)),
      );
      await expect(failing).rejects.toMatchObject({ code: "CONFLICT" });
      expect([(await tags.get("old")).label, (await tags.get("new")).label]).toEqual(["set", "set"]);
      throw new Error("Undo it.");
    });
    await expect(running).rejects.toThrow("Undo it.");
    expect(await column("select label from tags")).toEqual([null]);
  });

  test("after a caught Drizzle failure, success is reported only if the writes are kept", async () => {
    const { run, column } = await open(engine);
    const running = run(async (work) => {
      work.repository("Tag").add({ code: "new" });
      await work.drizzle((db) => execute(db, sql`insert into tags (code) values ('old')`)).catch(() => {});
    });
    const outcome = await running.then(
      () => ["new", "old"],
      () => ["old"],
    );
    expect(await column("select code from tags order by code")).toEqual(outcome);
  });

  test("a registered subclass is the table's repository", async () => {
    class Books extends repositoryOf("Book") {
      async review(id, stars) {
        await this.work.repository("Review").add({ bookId: id, stars });
        return this.get(id, { select: [], include: { reviews: { select: ["stars"] } } });
      }
    }
    class Stranger extends repositoryOf("Tag") {}
    const { run } = await open(engine, SHELF, { repositories: [Books] });
    await run(async (work) => {
      expect(work.repository("Book")).toBe(work.repository(Books));
      expect(await work.repository(Books).review(3, 4)).toEqual({ reviews: [{ stars: 4 }] });
      expect(() => work.repository(Stranger)).toThrow(/Stranger is not registered/);
      expect(() => work.repository("Bok")).toThrow(/Did you mean "Book"/);
    });
  });

  test("a gateway that is not writable reads, and refuses to write", async () => {
    const { run, column } = await open(engine, SHELF, { writable: false });
    expect(await run((work) => work.repository("Book").count())).toBe(3);
    await expect(run((work) => work.repository("Book").remove(3))).rejects.toThrow(/not writable/);
    const failure = await run((work) => work.drizzle((db) => execute(db, sql`delete from tags`))).catch((it) => it);
    expect(`${failure.message} ${failure.cause?.message}`).toMatch(/cannot write|read-?only/);
    expect(await column("select code from tags")).toEqual(["old"]);
  });
});
