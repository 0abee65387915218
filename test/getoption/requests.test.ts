import { once } from "node:events";
import { createServer, request } from "node:http";
import { json, text } from "node:stream/consumers";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { afterFile } from "../support/cleanup.js";
import { sqlite } from "../support/sqlite.js";
import { startLibrary } from "./library.js";

const { url, gateway, logs } = await startLibrary(sqlite);

/** Sends the path's own bytes, which `fetch` would tidy. */
async function raw(path, { body, to = url, ...options } = {}) {
  const headers = { ...options.headers, ...(body !== undefined && { "content-length": Buffer.byteLength(body) }) };
  const method = options.method ?? (body === undefined ? "GET" : "POST");
  const sent = request(to, { path: Buffer.from(path).toString("latin1"), method, headers });
  const [response] = await once(sent.end(body), "response");
  return { ...(await json(response)), headers: response.headers };
}

const OPTION = '{"searchExpression":"title%C++ (&&id>0"}'.replace("C++ (", '\\"C++ (\\"');
const ENCODED = encodeURIComponent(OPTION);
const FORM = String(new URLSearchParams({ option: OPTION }));
const FORM_TYPE = { "content-type": "application/x-www-form-urlencoded" };

describe("an option arrives", () => {
  test.each([
    ["percent-encoded", `?option=${ENCODED}`],
    ["form-encoded, with + for a space", `?${FORM}`],
    ["under another case", `/?Option=${ENCODED}&`],
    ["beside a cache-buster and a key", `?_=17&option=${ENCODED}&api_key=k&lang=en`],
    ["typed by hand", '?option={"searchExpression":"id=4"}'],
    ["as a body with no content type", "", { body: OPTION }],
    ["as JSON that claims to be a form", "", { body: OPTION, headers: FORM_TYPE }],
    ["as a form", "", { body: FORM, headers: FORM_TYPE }],
    ["as a body that starts with option=", "", { body: `option=${OPTION}` }],
    ["as the body of a GET", "", { body: OPTION, method: "GET" }],
    ["in the URL of a POST", `?option=${ENCODED}`, { body: "" }],
  ])("%s", async (_, query, options) => {
    expect((await raw(`/api/books${query}`, options)).data).toMatchObject([{ id: 4 }]);
  });

  test.each(["", "?", "?option=", "?_=17", "?access_token=t"])("or not at all: %j", async (query) => {
    expect((await raw(`/API/books${query}`)).data).toHaveLength(6);
  });
});

describe("a URL that would lose part of a filter is refused", () => {
  test.each([
    ['option={"searchExpression":"id>1&&id<3"}', "raw & or &&"],
    [`option=${encodeURI('{"searchExpression":"id>1&&id<3"}')}`, "raw & or &&"],
    ['option={"searchExpression":"title%sun"}', "raw %"],
    ['option={"searchExpression":"title%be"}', "raw %"],
    ['option={"searchExpression":"title%50"}', "raw %"],
    ['option={"searchExpression":"title%20th"}', "raw %"],
    ['option={"searchExpression":"title%25C++"}', "raw +"],
    [`option=${encodeURI('{"searchExpression":"title%C++ x"}')}`, "raw +"],
    ["option=%7B%22searchExpression%22%3A%22title%3D%F6%22%7D", "not UTF-8"],
    ['option={"searchExpression":"title=C', "raw & or #"],
  ])("%s, with the advice to encode or POST", async (query, cause) => {
    const { statusCode, errorMessage } = await raw(`/api/books?${query}`);
    expect(statusCode).toBe(400);
    expect(errorMessage).toContain(cause);
    expect(errorMessage).toMatch(/Percent-encode.*POST/);
  });

  test.each([
    [`option=${encodeURIComponent(ENCODED)}`, "still percent-encoded"],
    [`option=${ENCODED}&option={}`, "twice"],
    [`options=${ENCODED}`, '"options"'],
    [`option={}&optoin=${ENCODED}`, '"optoin"'],
    [ENCODED, "reads only"],
    [`option%3D${ENCODED}`, "reads only"],
    ["option[searchExpression]=id=1", "reads only"],
    ["searchExpression=id=1", '"searchExpression"'],
    ["option=&limit=1", '"limit"'],
    ["option={}&author_id=1", '"author_id"'],
    ["option={}&$filter=x", '"$filter"'],
    ["option={}&pageSize=1", '"pageSize"'],
    ["option=undefined", "a JSON object"],
  ])("%s", async (query, cause) => {
    expect(await raw(`/api/books?${query}`)).toMatchObject({
      errorCode: "BAD_OPTION",
      errorMessage: expect.stringContaining(cause),
    });
  });

  test("an option in both the URL and the body", async () => {
    expect((await raw(`/api/books?option=${ENCODED}`, { body: "{}" })).errorMessage).toContain("Keep one");
  });
});

test("only reading methods are served", async () => {
  expect(await raw("/api/books/1", { method: "DELETE" })).toMatchObject({
    statusCode: 405,
    headers: { allow: "GET, HEAD, POST" },
  });
  expect((await fetch(`${url}/api/books`, { method: "HEAD" })).status).toBe(200);
});

test("arbitrary bytes give rows or a catalogued error", async () => {
  const pieces = [
    ..."{}[]\":,\\'“”()!=<>%.&|+ \0é1",
    ...["&&", "||", "null", "id", "title", "price", "addedAt", "author", "chapters", "1e999", "\\ud800", "2020-01-01"],
  ];
  const soup = fc.array(fc.constantFrom(...pieces), { maxLength: 8 }).map((parts) => parts.join(""));
  const keys = [
    "searchExpression",
    "searchOption",
    "expression",
    "property",
    "operator",
    "value",
    "leftSearch",
    "sortOption",
    "paginationOption",
    "pageSize",
    "pageNo",
    "targetNode",
    "loadedPropertyOption",
    "loadedProperties",
  ];
  const column = fc.constantFrom(
    "id",
    "title",
    "price",
    "addedAt",
    "inPrint",
    "author",
    "author.born",
    "chapters.label",
  );
  const body = fc.oneof(
    fc.uint8Array(),
    soup.map((it) => `{${it}}`),
    fc
      .tuple(column, fc.constantFrom("=", "%", "<", "!="), soup)
      .map((it) => JSON.stringify({ searchExpression: it.join("") })),
    fc
      .object({
        key: fc.constantFrom(...keys),
        values: [soup, column, fc.double(), fc.integer(), fc.constant(null)],
        maxKeys: 2,
      })
      .map((it) => JSON.stringify(it)),
    fc.tuple(fc.nat(OPTION.length - 1), fc.nat(255)).map(([at, byte]) => Buffer.from(OPTION).fill(byte, at, at + 1)),
  );
  const outcomes = new Set();
  await fc.assert(
    fc.asyncProperty(body, fc.constantFrom("body", "query", "id"), async (input, place) => {
      const bytes = Buffer.from(input);
      const escaped = bytes.toString("hex").replace(/../g, "%$&");
      const answer = await (place === "body"
        ? raw("/api/books", { body: bytes })
        : raw(place === "id" ? `/api/tags/${escaped}` : `/api/books?option=${escaped}`));
      outcomes.add(answer.errorCode ?? "rows");
      expect([200, 400, 404]).toContain(answer.statusCode);
    }),
    { seed: 7, numRuns: 500 },
  );
  expect([...outcomes]).toEqual(expect.arrayContaining(["rows", "BAD_OPTION", "BAD_SEARCH_EXPRESSION", "NOT_FOUND"]));
  expect(logs.filter((it) => it.level === "error")).toEqual([]);
});

test("behind a framework, a parsed body is read and a lost one is an error", async () => {
  const front = createServer(async (incoming, response) => {
    const body = await text(incoming);
    if (incoming.headers.keep) incoming.body = JSON.parse(body);
    gateway.handler(incoming, response);
  });
  afterFile(() => front.close());
  await once(front.listen(0, "127.0.0.1"), "listening");
  const to = `http://127.0.0.1:${front.address().port}`;
  expect((await raw("/api/books", { to, body: OPTION, headers: { keep: "yes" } })).data).toMatchObject([{ id: 4 }]);
  const form = JSON.stringify({ option: OPTION });
  expect((await raw("/api/books", { to, body: form, headers: { keep: "yes" } })).data).toMatchObject([{ id: 4 }]);
  expect((await raw("/api/books", { to, body: OPTION })).errorCode).toBe("INTERNAL");
});
