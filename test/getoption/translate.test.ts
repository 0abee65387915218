import { spawnSync } from "node:child_process";
import { parse, validate } from "graphql";
import { describe, expect, test } from "vitest";
import { AMBO, runAmbo } from "../support/command.js";
import { temporaryFolder } from "../support/folders.js";
import { startGateway } from "../support/gateway.js";
import { sqlite } from "../support/sqlite.js";
import { load, startLibrary } from "./library.js";
import { runLoop, unwrapped } from "./twins.js";

const { gateway, data, rows, location } = await startLibrary(sqlite, { limits: { maxPageSize: 2 } });

const OPTION = {
  searchExpression: "title%a&&(id=1||id=2||id=3)&&chapters.words!=40&&price!=null",
  ...load("title", "author.name", "chapters.words"),
  sortOption: [{ property: "author.name" }, { targetNode: "chapters", property: "words", ascending: true }],
  paginationOption: [{ pageSize: 2 }, { targetNode: "chapters", pageSize: 1 }],
  withTotal: true,
};

test("an option with an exact twin reads as a person would write it", () => {
  expect(gateway.translate("books", OPTION)).toEqual({
    query: `query Books($where: BookWhere) {
  books(where: $where, orderBy: [{ author: { name: DESC } }], first: 2) {
    totalCount
    nodes {
      id
      title
      author {
        name
      }
      chapters(orderBy: [{ words: ASC }], first: 1) {
        nodes {
          words
        }
      }
    }
  }
}`,
    variables: {
      where: {
        title: { contains: "a" },
        id: { in: [1, 2, 3] },
        chapters: { none: { words: { eq: 40 } } },
        price: { isNull: false },
      },
    },
    notes: [],
  });
});

test.each([
  ["books", { pageSize: 2, pageNo: 3 }, "books(first: 2, offset: 4)"],
  ["books", { pageSize: 2, pageNo: 7 }, "offset: 12"],
  ["books", { pageSize: 2, pageNo: 2_000_000_000 }, "offset: 2147483647"],
  ["authors", [{ pageSize: 2 }, { targetNode: "books", pageSize: 1, pageNo: 2 }], "books(first: 1, offset: 1)"],
])("a numbered page of %s, %j, is an offset", async (resource, paginationOption, written) => {
  const option = { paginationOption, ...load(resource === "books" ? "id" : "books.id") };
  const { query, variables, notes } = gateway.translate(resource, option);
  expect({ query, notes }).toEqual({ query: expect.stringContaining(written), notes: [] });
  expect(unwrapped((await data(query, variables))[resource])).toEqual(await rows(resource, option));
});

describe("where GraphQL has no twin, the note's loop gives the option's rows", () => {
  test.each([
    ["books", {}, "unpaged"],
    ["titles", { sortOption: { property: "title" } }, "unpaged"],
    ["books", { paginationOption: { pageSize: 5 } }, "asks for 5 rows"],
    ["books", { paginationOption: { pageSize: 3, pageNo: 2 } }, "asks for 3 rows"],
    ["titles", { paginationOption: { pageSize: 3, pageNo: 2 } }, "asks for 3 rows"],
    ["books", { paginationOption: { pageSize: 3, pageNo: 7 } }, "asks for 3 rows"],
    ["authors/1", load("books.id"), "author.books is unpaged", (row) => row.books],
    [
      "authors",
      { ...load("books.id"), paginationOption: [{ pageSize: 1 }, { targetNode: "books", pageSize: 3 }] },
      "one parent at a time",
      ([row]) => row.books,
    ],
  ])("%s %j", async (resource, option, reason, part = (all) => all) => {
    const translation = gateway.translate(resource, option);
    expect(translation.notes).toEqual([expect.stringContaining(reason)]);
    const expected = part(await rows(resource, option));
    expect(unwrapped(await runLoop(translation.notes[0], translation, data), expected)).toEqual(expected);
  });
});

test.each([
  "author==null",
  "author!=null&&author.name!=Achebe",
  "pageCount>200&&pageCount<400",
  "id!=1&&id!=2&&!(title%sun)",
  "serialNo=9007199254740993",
  "author.born=1930-11-16T12:00",
  Array.from({ length: 5000 }, (_, at) => (at % 2 ? `title=${at}` : `pageCount>${at + 280}`)).join("||"),
  Array.from({ length: 64 }, (_, at) => `${at % 2 ? "&&id>" : "||id<"}${at % 5}`)
    .join("")
    .replace(/^/, "id=1"),
])("search %# keeps its rows", async (searchExpression) => {
  const option = { searchExpression, ...load("id"), paginationOption: { pageSize: 2 }, withTotal: true };
  const { query, variables } = gateway.translate("books", option);
  const { books } = await data(query, variables);
  const all = await rows("books", { searchExpression, ...load("id") });
  expect(books).toEqual({ nodes: all.slice(0, 2), totalCount: all.length });
});

test("a row by id is looked up by its key, or by a list where it has a search", async () => {
  const byKey = gateway.translate("/api/chapters/1,a%2Cb", load("words"));
  expect(await data(byKey.query, byKey.variables)).toEqual({ chapter: { bookId: 1, label: "a,b", words: 20 } });
  const searched = gateway.translate("books/2", { searchExpression: "id>0", ...load("id") });
  expect(await data(searched.query, searched.variables)).toEqual({ books: { nodes: [{ id: 2 }] } });
  expect(searched.notes).toEqual([expect.stringContaining("takes no filter")]);
});

test("two lists of one name get a cursor each", () => {
  const { query, variables } = gateway.translate("authors", load("books.id", "mentor.books.id"));
  expect(variables).toEqual({ after: null, booksAfter: null, booksAfter2: null });
  expect(validate(gateway.schema, parse(query))).toEqual([]);
});

test("names follow the schema, whatever the casing and however a type was renamed", async () => {
  const other = await sqlite.create(
    "create table tag (id integer primary key); create table tag_where (id integer primary key); insert into tag values (1), (2)",
  );
  const started = await startGateway({ database: other.location, getOption: { casing: "pascal" } });
  const { query, variables } = started.gateway.translate("tags", { searchExpression: "id=2" });
  expect((await started.data(query, variables)).tags.nodes).toEqual([{ id: 2 }]);
});

describe("ambo translate", () => {
  const args = ["translate", location, "--resource", "books"];

  test("prints a document, or JSON from standard input", async () => {
    const { code, stdout } = await runAmbo([
      ...args,
      "{searchExpression: title%sun, loadedPropertyOption: {loadedProperties: [title]}}",
    ]);
    expect(code).toBe(0);
    expect(validate(gateway.schema, parse(stdout))).toEqual([]);
    expect(stdout).toMatch(/# +"contains": "sun"[\s\S]*# Note: books is unpaged/);
    const options = { input: JSON.stringify(OPTION), cwd: temporaryFolder() };
    const piped = spawnSync(process.execPath, [AMBO, ...args, "-", "--json"], options);
    expect(JSON.parse(piped.stdout)).toEqual(gateway.translate("books", OPTION));
  });

  test("refuses a bad option as the route does", async () => {
    expect(await runAmbo([...args, '{"searchExpression":"id<>1"}'])).toEqual({
      code: 1,
      stdout: "",
      stderr: '"<>" is no operator. Write !=. See position 2 of the expression:\nid<>1\n  ^\n',
    });
  });
});
