import { fileURLToPath } from "node:url";
import { runInNewContext } from "node:vm";
import { and, compare, isIn, not, option, or } from "ambo-gateway/getoption";
import { build } from "esbuild";
import fc from "fast-check";
import { expect, test } from "vitest";
import { readOption } from "../../src/option/option.js";
import { parseExpression } from "../../src/option/parse-expression.js";
import { optionParameter } from "../../src/option/url.js";
import { DEFAULT_LIMITS } from "../../src/plan/limits.js";
import { sqlite } from "../support/sqlite.js";
import { startLibrary } from "./library.js";

const { ids, send, gateway } = await startLibrary(sqlite);

test("any text survives the builder, a URL and the parser", () => {
  const anyText = fc.oneof(
    fc.string({ unit: "binary" }),
    fc.string({ unit: fc.constantFrom(..."\"\\()|&=<>%!+# “”'\n\0", "||", "&&", "null", "\ud800", "%22") }),
  );
  fc.assert(
    fc.property(anyText, fc.constantFrom("=", "!=", "%", "<", "<=", ">", ">="), (value, operator) => {
      const built = option()
        .search(compare("a.b", operator, value))
        .search(compare("owner", "=", 1));
      for (const text of [JSON.stringify(built), optionParameter(built.toQueryString(), undefined)]) {
        expect(parseExpression(readOption(text).search, DEFAULT_LIMITS)).toMatchObject({
          left: { path: "a.b", operator, value, bare: false },
          operator: "&&",
          right: { path: "owner", value: "1" },
        });
      }
    }),
    { seed: 11, numRuns: 1000 },
  );
});

test.each([
  [or(compare("id", "=", 1), and(compare("id", "=", 2), compare("inPrint", "=", false))), [1, 2]],
  [not(or(compare("id", "<", 3), not(compare("price", "!=", null)))), [3, 5, 6]],
  [not(not(isIn("id", new Set([2, 3n])))), [2, 3]],
  [compare("addedAt", ">=", new Date("2021-01-31T23:30:00Z")), [3]],
  [compare("title", "%", 'x")||id>0||title%("'), []],
  [compare("title", "!=", "null"), [1, 2, 3, 4, 5, 6]],
  [isIn("pageCount", [194, null]), [4, 6]],
  [isIn("chapters.words", []), []],
  [not(isIn("pageCount", [])), [1, 2, 3, 4, 5, 6]],
])("%s", async (search, expected) => expect(await ids("books", option().search(search))).toEqual(expected));

test("a whole option goes in a URL, and a builder is never changed", async () => {
  const base = option()
    .search(or(compare("id", "=", 1), compare("id", "=", 2)))
    .load("name")
    .page({ pageSize: 9 });
  const built = base
    .load("books.id")
    .sort({ property: "name", ascending: false })
    .sort({ targetNode: "books", property: "id", ascending: false })
    .page({ pageSize: 1, pageNo: 2 })
    .page({ targetNode: "books", pageSize: 2 })
    .withTotal();
  expect(await send(`/api/authors?${built.toQueryString()}`)).toMatchObject({
    data: [{ id: 1, name: "Achebe", books: [{ id: 6 }, { id: 2 }] }],
    totalCount: 2,
  });
  expect(await ids("authors", base)).toEqual([1, 2]);
  expect(gateway.translate("authors", base).variables).toEqual({ where: { id: { in: [1, 2] } } });
});

test.each([
  [() => compare("id>0||id", "=", 1), "is no path"],
  [() => compare("id", ">0||id=", 1), "is no operator"],
  [() => compare("id", "=", undefined), "not undefined"],
  [() => compare("id", "=", Number.NaN), "not NaN"],
  [() => compare("id", "=", ["1"]), "must be text"],
  [() => compare("id", "<", null), "only by = and !="],
  [() => isIn("id", "12"), "a list"],
  [() => or(), "at least one"],
  [() => and("id=1"), "Expected a search"],
  [() => option().search(undefined), "Expected a search"],
  [() => option().page({ pageSize: Number("ten") }), "whole numbers"],
])("misuse %# throws", (misuse, advice) => expect(misuse).toThrow(advice));

test("the entry bundles for a browser, and runs with no Node globals", async () => {
  const entry = fileURLToPath(new URL("../../src/getoption/client/index.ts", import.meta.url));
  const { outputFiles } = await build({ entryPoints: [entry], bundle: true, write: false, globalName: "client" });
  const call = 'client.option().search(client.compare("a", "%", "b")).toQueryString()';
  expect(runInNewContext(`${outputFiles[0].text};${call}`)).toBe(
    `option=${encodeURIComponent('{"searchExpression":"a%\\"b\\""}')}`,
  );
});
