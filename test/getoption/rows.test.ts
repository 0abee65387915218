import { describe, expect, test } from "vitest";
import { engines } from "../support/engines.js";
import { load, startLibrary } from "./library.js";

const ALL_BOOKS = [1, 2, 3, 4, 5, 6];

describe.each(engines)("rows on $name", async (engine) => {
  const { api, send, rows, ids, data } = await startLibrary(engine);

  describe("loadedProperties", () => {
    test("absent gives every visible column, in the envelope", async () => {
      const { text } = await send("/api/Book/1", { headers: { "ambo-explain": "false" } });
      expect(JSON.parse(text)).toEqual({
        isSuccessful: true,
        data: {
          id: 1,
          authorId: 1,
          title: "Things Fall Apart",
          pageCount: 209,
          price: 9.5,
          inPrint: true,
          addedAt: "2020-01-01T10:00:00Z",
          serialNo: "9007199254740993",
        },
        errorMessage: null,
        statusCode: 200,
      });
    });

    test("go to any depth, and only the top level carries its key", async () => {
      expect(
        await rows("authors/2", load(" Books.TITLE ", "books.chapters.words", "mentor.mentor.name", "", null)),
      ).toEqual({
        id: 2,
        books: [
          { title: "Half of a Yellow Sun", chapters: [{ words: 40 }] },
          { title: "C++ (50% off) && more", chapters: [] },
        ],
        mentor: { mentor: null },
      });
    });

    test("a relation's name gives all its columns, whatever else is named", async () => {
      expect(await rows("books/3", load("chapters.words", "chapters", "id", "ID"))).toEqual({
        id: 3,
        chapters: [{ bookId: 3, label: "one", words: 40 }],
      });
    });

    test("are not thinned by a search through them", async () => {
      expect(await rows("authors", { searchExpression: "books.id=3", ...load("books.id") })).toEqual([
        { id: 2, books: [{ id: 3 }, { id: 4 }] },
      ]);
    });
  });

  describe("sorting and paging", () => {
    test.each([
      [{ sortOption: { property: "in_print" } }, [1, 3, 4, 6, 2, 5]],
      [{ sortOption: [{ property: "inPrint", ascending: true }, { property: "id" }] }, [5, 2, 6, 4, 3, 1]],
      [{ searchExpression: "id!=5", sortOption: { property: "author.born", ascending: false } }, [3, 4, 1, 2, 6]],
      [{ paginationOption: { pageSize: 4 } }, [1, 2, 3, 4]],
      [{ paginationOption: [{ pageSize: 4, pageNo: 2, targetNode: "" }] }, [5, 6]],
      [{ paginationOption: { pageSize: 4, pageNo: 3 } }, []],
      [{ paginationOption: { pageNo: 3 } }, ALL_BOOKS],
      [{ paginationOption: { pageSize: 2 ** 31 - 1 } }, ALL_BOOKS],
      [{ paginationOption: { pageSize: "9223372036854775807", pageNo: "9223372036854775807" } }, []],
      [{ paginationOption: { targetNode: "chapters", pageSize: 1 } }, ALL_BOOKS],
    ])("%j", async (option, expected) => expect(await ids("books", option)).toEqual(expected));

    test("apply under each parent, at any depth", async () => {
      const answer = await api("authors", {
        ...load("books.id", "books.chapters.words"),
        sortOption: [
          { targetNode: "books", property: "title" },
          { targetNode: "Books.Chapters", property: "words", ascending: true },
        ],
        paginationOption: [
          { pageSize: 2 },
          { targetNode: "books", pageSize: 1 },
          { targetNode: "books.chapters", pageSize: 2, pageNo: 2 },
        ],
      });
      expect(answer.data).toEqual([
        { id: 1, books: [{ id: 1, chapters: [{ words: 30 }] }] },
        { id: 2, books: [{ id: 3, chapters: [] }] },
      ]);
    });

    test("withTotal counts the search, not the page, in the same statement", async () => {
      for (const [paginationOption, length] of [
        [{ pageSize: 2 }, 2],
        [{ pageSize: 2, pageNo: 9 }, 0],
        [null, 4],
      ]) {
        const answer = await api("books", { searchExpression: "inPrint=true", paginationOption, withTotal: true });
        expect([answer.totalCount, answer.data.length, answer.statements.length]).toEqual([4, length, 1]);
      }
      expect(await api("books")).not.toHaveProperty("totalCount");
    });

    test("a .NET client's defaults are no constraint", async () => {
      const option = {
        PaginationOption: { PageNo: 0, PageSize: 0 },
        SearchOption: { Expression: null },
        SearchExpression: "",
        SortOption: { Property: null, Ascending: false },
        LoadedPropertyOption: { LoadedProperties: [] },
      };
      expect(await rows("books", option)).toEqual(await rows("books", {}));
    });
  });

  test.each([
    [load("titel"), "UNKNOWN_PROPERTY", 'In loadedProperties: Book has no property "titel". Did you mean "title"?'],
    [load("secret"), "UNKNOWN_PROPERTY", "no property"],
    [load("chapters."), "UNKNOWN_PROPERTY", "stray dot"],
    [load(`author.${"mentor.".repeat(12)}id`), "LIMIT_EXCEEDED", "limits.relationDepth"],
    [load(...Array(2001).fill("id")), "LIMIT_EXCEEDED", "limits.documentFields"],
    [{ sortOption: { property: "secret" } }, "UNKNOWN_PROPERTY", "In sortOption.property"],
    [{ sortOption: { property: "chapters.words" } }, "BAD_OPTION", "name it in targetNode"],
    [{ sortOption: { property: "author" } }, "BAD_OPTION", "such as author.id"],
    [{ paginationOption: { targetNode: "chaptres" } }, "UNKNOWN_PROPERTY", 'Did you mean "chapters"?'],
    [{ paginationOption: { targetNode: "author", pageSize: 1 } }, "BAD_OPTION", "the path of a list"],
    [{ paginationOption: [{ pageSize: 1 }, { pageSize: 2 }] }, "BAD_OPTION", "twice"],
    [{ paginationOption: { pageSize: 2, pageNo: 0 } }, "BAD_OPTION", "getOption.firstPage"],
  ])("refusal %#", async (option, errorCode, advice) => {
    expect(await api("books", option)).toMatchObject({
      status: 400,
      errorCode,
      errorMessage: expect.stringContaining(advice),
    });
  });

  describe("by id", () => {
    test.each([
      ["chapters/1,two", { words: 30 }],
      ["chapters/1%2Ctwo/", { words: 30 }],
      ["chapters/1,a%2Cb", { words: 20 }],
      ["tags/a,b", { name: "a,b" }],
      ["tags/x%2Fy%20%C3%A9", { name: "x/y é" }],
    ])("%s", async (path, row) => expect(await rows(path, {})).toMatchObject(row));

    test.each([
      ["books/7", {}, 404, 'no Book with the id "7"'],
      ["books/1", { searchExpression: "inPrint=false" }, 404, "matches the search"],
      ["books/1/chapters", {}, 404, "loadedProperties"],
      ["books//", {}, 404, "/api/:resource"],
      ["boks", {}, 404, 'Did you mean "books"?'],
      ["books/one", {}, 400, "whole number"],
      ["books/%ZZ", {}, 400, "%25"],
      ["chapters/1", {}, 400, "bookId,label"],
      ["titles/1", {}, 400, "no key"],
    ])("%s with %j is %i", async (path, option, status, advice) => {
      expect(await api(path, option)).toMatchObject({
        status,
        statusCode: status,
        errorMessage: expect.stringContaining(advice),
      });
    });

    test("leaves the top level unpaged", async () => {
      expect(await rows("books/2", { paginationOption: { pageSize: 5, pageNo: 3 } })).toMatchObject({ id: 2 });
    });
  });

  test("the getOption field gives the same data, from an object or from text", async () => {
    const option = { searchExpression: "id<3", ...load("price", "author.name"), withTotal: true };
    for (const o of [option, JSON.stringify(option)]) {
      const { getOption } = await data('query ($o: JSON) { getOption(resource: "Books", option: $o) }', { o });
      expect(getOption).toEqual(await rows("books", option));
    }
  });

  describe("settings", () => {
    test("firstPage 0, and PascalCase", async () => {
      const pascal = await startLibrary(engine, { getOption: { firstPage: 0, casing: "pascal" } });
      const option = {
        ...load("pageCount", "author.name"),
        paginationOption: { pageSize: 1, pageNo: 1 },
        withTotal: true,
      };
      expect(JSON.parse((await pascal.api("books", option, { "ambo-explain": "false" })).text)).toEqual({
        IsSuccessful: true,
        Data: [{ Id: 2, PageCount: 287, Author: { Name: "Achebe" } }],
        TotalCount: 6,
        ErrorMessage: null,
        StatusCode: 200,
      });
      const refused = await pascal.api(
        "books",
        { paginationOption: { pageSize: 1, pageNo: -1 } },
        { "ambo-explain": "false" },
      );
      expect(JSON.parse(refused.text)).toEqual({
        IsSuccessful: false,
        Data: null,
        ErrorMessage: expect.stringContaining("count from 0"),
        ErrorCode: "BAD_OPTION",
        StatusCode: 400,
      });
    });

    test("defaultLoaded nests, stops at a cycle, and gives way to loadedProperties", async () => {
      const embedded = await startLibrary(engine, {
        entities: { Author: { defaultLoaded: ["books", "mentor"] }, Book: { defaultLoaded: ["author", "chapters"] } },
      });
      const author = await embedded.rows("authors/2", {});
      expect(author.mentor).toEqual({ id: 1, name: "Achebe", born: "1930-11-16", mentorId: null });
      expect(author.books[0].chapters).toEqual([{ bookId: 3, label: "one", words: 40 }]);
      expect(author.books[0]).not.toHaveProperty("author");
      const paged = await embedded.rows("authors/1", { paginationOption: { targetNode: "books", pageSize: 2 } });
      expect(paged.books).toHaveLength(2);
      expect(await embedded.rows("authors/2", load("name"))).toEqual({ id: 2, name: "Adichie" });
    });

    test("a guarded column is left out of the default, and refused by name", async () => {
      const guarded = await startLibrary(engine, { policy: { Book: { read: true, fields: { price: false } } } });
      expect(await guarded.rows("books/1", {})).not.toHaveProperty("price");
      for (const option of [
        load("price"),
        load("chapters.book", "chapters.book.price"),
        { searchExpression: "price>1" },
      ]) {
        expect((await guarded.api("books", option)).errorCode).toBe("FORBIDDEN");
      }
    });

    test("an unpaged list past the row limit is refused, not shortened", async () => {
      const small = await startLibrary(engine, { limits: { rows: 5 } });
      expect((await small.api("books")).errorMessage).toContain("limits.rows");
      expect(await small.ids("books", "id<6")).toHaveLength(5);
    });
  });
});
