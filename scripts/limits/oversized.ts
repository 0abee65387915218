import { graphqlRequest } from "../support/http.mjs";

const times = (count, make) => Array.from({ length: count }, (_, at) => make(at));
const nest = (depth, open, core, close) => open.repeat(depth) + core + close.repeat(depth);
const post = (path, body) => ({ method: "POST", path, body });
const option = (json) => post("/api/churches", typeof json === "string" ? json : JSON.stringify(json));
const expression = (searchExpression) => option({ searchExpression });
const where = (json) =>
  post(
    "/graphql",
    `{"query":"query ($w: ChurchWhere) { churches(where: $w) { totalCount } }","variables":{"w":${json}}}`,
  );
const alternating = (levels, wrap, core) => times(levels, (at) => at % 2).reduce(wrap, core);
const path = (depth) => times(depth, (at) => (at % 2 ? "church" : "members")).join(".");

/** The limit that must refuse each request, what the request is, and how to make it. */
export const OVERSIZED = [
  ["bodyBytes", "A body of 9 MiB", () => option(" ".repeat(9 * 1024 * 1024))],
  ["headerBytes", "A URL of 70 KB", () => ({ method: "GET", path: `/api/churches?option=${"x".repeat(70_000)}` })],
  ["headerBytes", "A URL of 1 MB", () => ({ method: "GET", path: `/graphql?query=${"x".repeat(1_000_000)}` })],
  ["documentTokens", "8 MB of fields", () => graphqlRequest(`{ ${"a ".repeat(4_000_000)} }`)],
  ["documentTokens", "8 MB of comments", () => graphqlRequest(`${"#\n".repeat(2_600_000)}{ __typename }`)],
  [
    "documentFields",
    "2,001 aliases of one field",
    () => graphqlRequest(`{ ${times(2_001, (at) => `a${at}: __typename`)} }`),
  ],
  [
    "documentFields",
    "1,000 fragments that each double",
    () =>
      graphqlRequest(
        `{ ...F1000 } fragment F0 on Query { __typename } ${times(1_000, (at) => `fragment F${at + 1} on Query { ...F${at} ...F${at} }`)}`,
      ),
  ],
  ["documentFields", "One field 1,000 times", () => graphqlRequest(`{ ${"church(id: 1) { id } ".repeat(1_000)} }`)],
  [
    "documentFields",
    "1,400 fragments in one place",
    () =>
      graphqlRequest(
        `{ ${times(1_400, (at) => `...F${at}`)} } ${times(1_400, (at) => `fragment F${at} on Query { __typename }`)}`,
      ),
  ],
  [
    "documentFields",
    "500,000 loaded properties",
    () => option({ loadedPropertyOption: { loadedProperties: times(500_000, () => "name") } }),
  ],
  [
    "relationDepth",
    "A selection 14 relations deep",
    () => graphqlRequest(`{ church(id: 1) { ${nest(7, "members { nodes { church { ", "id", " } } }")} } }`),
  ],
  [
    "relationDepth",
    "4,000 inline fragments in one another",
    () => graphqlRequest(nest(4_000, "{ ...", "{ __typename }", "}")),
  ],
  [
    "relationDepth",
    "A loaded property 13 deep",
    () => option({ loadedPropertyOption: { loadedProperties: [path(13)] } }),
  ],
  ["relationDepth", "A path 500,000 deep in an expression", () => expression(`${path(500_000)}.id=1`)],
  ["filterComparisons", "A where of 5,001", () => where(`{"or":[${times(5_001, (at) => `{"id":{"gt":${at}}}`)}]}`)],
  [
    "filterComparisons",
    "A where of 100,000",
    () => where(`{"or":[${times(100_000, (at) => `{"id":{"gt":${at % 10}}}`)}]}`),
  ],
  ["filterComparisons", "An expression of 5,001", () => expression(times(5_001, (at) => `id>${at}`).join("||"))],
  ["filterComparisons", "An expression of 8 MB", () => expression(`${"id>1||".repeat(1_300_000)}id>1`)],
  [
    "filterDepth",
    "A where of 65 levels",
    () =>
      where(
        JSON.stringify(
          alternating(65, (inner, odd) => ({ [odd ? "or" : "and"]: [{ id: { gt: 0 } }, inner] }), { id: { gt: 0 } }),
        ),
      ),
  ],
  ["filterDepth", "A where 1,000,000 deep", () => where(nest(1_000_000, '{"not":', "{}", "}"))],
  [
    "filterDepth",
    "A literal 7,000 deep",
    () => graphqlRequest(`{ getOption(resource: "churches", option: ${nest(7_000, "[", "", "]")}) }`),
  ],
  [
    "filterDepth",
    "An expression of 65 levels",
    () => expression(alternating(65, (inner, odd) => `id>0${odd ? "||" : "&&"}(${inner})`, "id>0")),
  ],
  ["filterDepth", "An expression in 4,000,000 brackets", () => expression(nest(4_000_000, "(", "id>0", ")"))],
  ["filterDepth", "An option 4,000,000 deep", () => option(`{"searchOption":${nest(4_000_000, "[", "", "]")}}`)],
  ["maxPageSize", "A page of 1,001", () => graphqlRequest("{ churches(first: 1001) { nodes { id } } }")],
];
