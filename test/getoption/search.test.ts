import { describe, expect, test } from "vitest";
import { engines } from "../support/engines.js";
import { startLibrary, tree } from "./library.js";

const is = (property, operator, value) => ({ property, operator, value });
const join = (leftSearch, binaryOperator, rightSearch) => ({ leftSearch, binaryOperator, rightSearch });
const range = (count) => Array.from({ length: count }, (_, at) => at);

describe.each(engines)("searching on $name", async (engine) => {
  const { api, send, ids, data, error } = await startLibrary(engine, { limits: { timeoutMs: 100_000 } });

  test.each([
    ["books", "id=1||id=2&&inPrint=FALSE", [2]],
    ["books", "id=1||(id=2&&inPrint=false)", [1, 2]],
    ["books", " PAGE_COUNT >= 287 ", [2, 3]],
    ["books", "pageCount!=209", [2, 3, 4, 6]],
    ["books", "!(pageCount<287)", [2, 3, 4]],
    ["books", "!(!(id=1||id=2)||id=2)", [1]],
    ["books", "title%SUN", [3, 5]],
    ["books", "title=arrow of god", []],
    ["books", "title=Arrow of God", [2]],
    ["books", 'title%"(50% off) &&"', [4]],
    ["books", "title%^C.*", []],
    ["books", "price<=9.50", [1, 5, 6]],
    ["books", "serialNo=9007199254740993", [1]],
    ["books", "addedAt>2020-01-01T10:30:00+01:00", [1, 2, 3]],
    ["books", "addedAt=2020-06-01", [2]],
    ["books", "pageCount=null", [4]],
    ["books", "pageCount!=null&&price==NULL", []],
    ["books", "author==null", [5]],
    ["books", "author!=null&&id>4", [6]],
    ["books", "author . mentor.name=Achebe", [3, 4]],
    ["books", "author.name!=Achebe", [3, 4, 5]],
    ["authors", "name=null", [3]],
    ["authors", 'name=="null"', [3]],
    ["authors", "name==null", []],
    ["authors", "name!=null", [1, 2, 3, 4]],
    ["authors", "name%ọ̀ṢUN o'b", [4]],
    ["authors", "born<1960-01-01T00:00:01", [1, 4]],
    ["authors", "books.title%a", [1, 2]],
    ["authors", "books.pageCount=209&&books.pageCount=287", [1]],
    ["authors", "books.pageCount!=209", [2, 3, 4]],
    ["authors", "books.chapters.words>35", [2]],
    ["authors", "books.pageCount!=209&&books.pageCount!=433", [3, 4]],
    ["authors", "books.pageCount!=209||books.pageCount!=287", [2, 3, 4]],
    ["books", "author.name%ch&&author.id>1&&author.mentor.id=1", [3, 4]],
    ["books", "author.name!=Achebe||author.id!=1", [3, 4, 5]],
    ["books", "author.name%a&&author.id!=1", [3, 4]],
    ["books", "author==null||author.id!=1", [3, 4, 5]],
  ])("%s: %s", async (resource, expression, expected) => {
    expect(await ids(resource, expression)).toEqual(expected);
    const found = await data(`query ($s: String) { ${resource}(search: $s) { nodes { id } } }`, { s: expression });
    expect(found[resource].nodes.map((row) => row.id)).toEqual(expected);
  });

  test.each([
    ["id=1&&titel%a", "UNKNOWN_PROPERTY", 'Did you mean "title"?', 6],
    ["author.nmae%a", "UNKNOWN_PROPERTY", 'Did you mean "name"?', 7],
    ["title.length=1", "UNKNOWN_PROPERTY", "is a column", 6],
    ["secret=a", "UNKNOWN_PROPERTY", 'no property "secret"', 0],
    ["constructor=a", "UNKNOWN_PROPERTY", "no property", 0],
    ["pageCount= many", "BAD_SEARCH_EXPRESSION", "whole number", 11],
    ['pageCount="null"', "BAD_SEARCH_EXPRESSION", "whole number", 10],
    ["pageCount%2", "BAD_SEARCH_EXPRESSION", "not text", 10],
    ["price>1,5", "BAD_SEARCH_EXPRESSION", "no commas", 6],
    ["addedAt>01/02/2020", "BAD_SEARCH_EXPRESSION", "both ways", 8],
    ["title%a\0b", "BAD_SEARCH_EXPRESSION", "NUL", 6],
    ["chapters=1", "BAD_SEARCH_EXPRESSION", "such as chapters.bookId", 0],
  ])("%j is %s", async (searchExpression, errorCode, advice, position) => {
    const answer = await api("books", { searchExpression });
    expect(answer).toMatchObject({ status: 400, statusCode: 400, isSuccessful: false, data: null, errorCode });
    expect(answer.errorMessage).toContain(advice);
    expect(answer.errorMessage.split("\n")[2]).toBe(`${" ".repeat(position)}^`);
    const viaGraphql = await error("query ($s: String) { books(search: $s) { totalCount } }", { s: searchExpression });
    expect(viaGraphql).toEqual({ code: errorCode, message: answer.errorMessage });
  });

  describe("the tree form", () => {
    test.each([
      ...["&&", "&", " AND "].map((word) => [join(is("id", "<", 3), word, is("In_Print", "=", true)), [1]]),
      ...["||", "|", "Or"].map((word) => [join(is("id", "=", "3"), word, is("id", "==", 2)), [2, 3]]),
      [is("pageCount", "=", null), [4]],
      [is("price", "!=", null), [1, 2, 3, 5, 6]],
      [is("title", "=", null), []],
      [is("title", "%", "(50% off) &&"), [4]],
      [is("title", "%", "Apart "), []],
      [is("title", "%", 50), [4]],
      [
        { SearchType: "Property Search", $type: "PropertySearchExpression", ...is("id", "=", 1), LeftSearch: null },
        [1],
      ],
      [{ searchType: "Binary Search", ...is(null, null, null) }, [1, 2, 3, 4, 5, 6]],
    ])("%j", async (node, expected) => expect(await ids("books", tree(node))).toEqual(expected));

    test("takes the string null as a word", async () => {
      expect(await ids("authors", tree(is("name", "==", "null")))).toEqual([3]);
    });

    test("keeps every digit of a number", async () => {
      const body = JSON.stringify(tree(is("serialNo", "=", 0))).replace(":0", ":9007199254740993");
      expect((await send("/api/books", { method: "POST", body })).data).toMatchObject([{ id: 1 }]);
      const parsed = await error('query ($o: JSON) { getOption(resource: "books", option: $o) }', {
        o: JSON.parse(body),
      });
      expect(parsed.message).toContain("lost digits");
    });

    test.each([
      [join(is("id", "=", 1), "xor", is("id", "=", 2)), "takes && or ||"],
      [join(is("id", "=", 1), null, is("id", "=", 2)), "takes && or ||"],
      [join(is("id", "=", 1), "||", null), "one is empty"],
      [join({}, "&&", is("id", "=", 1)), "one is empty"],
      [{ ...join(is("id", "=", 1), "||", is("id", "=", 2)), ...is("id", "=", 3) }, "mixes"],
      [is("id", "<>", 1), "is one of"],
      [is(null, "=", 1), "a property's name"],
      [{ property: "id", operator: "=" }, "is missing"],
      [is("id", "=", [1, 2]), "not a list"],
      [is("id", "<", null), "only by == and !="],
      [is("id", "=", "x"), "whole number"],
      [is("idd", "=", 1), 'Did you mean "id"?'],
    ])("refuses %j", async (node, advice) => {
      expect(await api("books", tree(node))).toMatchObject({
        status: 400,
        errorMessage: expect.stringContaining(advice),
      });
    });
  });

  describe("5,000 comparisons", () => {
    const tests = range(5000).map((at) => `id=${at + 5}`);

    test.each([
      ["flat", tests.join(" ||")],
      ["bracketed from the left", `${"(".repeat(4999)}${tests[0]}||${tests.slice(1).join(")||")})`],
      ["bracketed from the right", tests.join("||(") + ")".repeat(4999)],
    ])("on one property, %s, run as one IN", async (_, searchExpression) => {
      const answer = await api("books", { searchExpression });
      expect(answer.data.map((row) => row.id)).toEqual([5, 6]);
      expect(answer.statements).toHaveLength(1);
      expect(answer.statements[0].sql).toMatch(/ in \(|= any\b/i);
      expect(answer.statements[0].sql.length).toBeLessThan(2000);
    });

    test("in the tree form run too", async () => {
      const leaf = (at) => JSON.stringify(is("id", "=", at + 5));
      const joins = range(4999).map((at) => `{"leftSearch":${leaf(at)},"binaryOperator":"or","rightSearch":`);
      const body = `{"searchOption":{"expression":${joins.join("")}${leaf(4999)}${"}".repeat(5001)}`;
      expect((await send("/api/books", { method: "POST", body })).data).toMatchObject([{ id: 5 }, { id: 6 }]);
    });

    test("over many properties run", async () => {
      const misses = range(4999).map(
        (at) => [`title%x${at}`, `pageCount>${at + 500}`, `author.name=${at}`, `price<-${at}`][at % 4],
      );
      expect(await ids("books", [...misses, "id=2"].join("||"))).toEqual([2]);
      expect(await ids("books", [...misses.map((it) => `!(${it})`), "id<3"].join("&&"))).toEqual([1, 2]);
    });

    test("through one relation run, when each is negated", async () => {
      const others = range(5000).map((at) => `books.pageCount!=${at + 300}`);
      const { data, statements } = await api("authors", { searchExpression: others.join("&&") });
      expect(data.map((row) => row.id)).toEqual([1, 3, 4]);
      expect(statements[0].sql.length).toBeLessThan(2000);
    });
  });

  test.each([
    [
      "filterComparisons",
      (count) =>
        range(count)
          .map((at) => `id=${at}`)
          .join("||"),
      5000,
    ],
    ["filterDepth", (count) => range(count).reduce((text, at) => `${text}${at % 2 ? "&&" : "||"}id>${at}`, "id=1"), 64],
    ["relationDepth", (count) => `${"mentor.".repeat(count)}id=1`, 12],
  ])("limits.%s holds exactly", async (limit, expression, most) => {
    expect((await api("authors", { searchExpression: expression(most) })).status).toBe(200);
    expect(await api("authors", { searchExpression: expression(most + 1) })).toMatchObject({
      errorCode: "LIMIT_EXCEEDED",
      errorMessage: expect.stringContaining(`limits.${limit}`),
    });
  });

  test("10,001 negations are one", async () => {
    expect(await ids("authors", `${"!(".repeat(10_001)}id>1${")".repeat(10_001)}`)).toEqual([1]);
  });
});
