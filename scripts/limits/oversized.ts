import { times } from "../support/figures.js";
import { graphqlRequest, type Request } from "../support/http.js";

const nest = (depth: number, open: string, core: string, close: string): string =>
  open.repeat(depth) + core + close.repeat(depth);
const post = (path: string, body: string): Request => ({ method: "POST", path, body });
const option = (json: string | object): Request =>
  post("/api/churches", typeof json === "string" ? json : JSON.stringify(json));
const expression = (searchExpression: string): Request => option({ searchExpression });
const where = (json: string): Request =>
  post(
    "/graphql",
    `{"query":"query ($w: ChurchWhere) { churches(where: $w) { totalCount } }","variables":{"w":${json}}}`,
  );
const alternating = <Filter>(levels: number, wrap: (inner: Filter, odd: number) => Filter, core: Filter): Filter =>
  times(levels, (at) => at % 2).reduce(wrap, core);
const create = (inputs: string): Request =>
  post(
    "/graphql",
    `{"query":"mutation ($i: [ChurchCreateInput!]!) { createChurches(inputs: $i) { id } }","variables":{"i":${inputs}}}`,
  );
const list = (count: number, item: string): string => `[${`${item},`.repeat(count - 1)}${item}]`;
/** As many of the item as the largest body has room for. */
const fullList = (item: string): string => list(Math.floor((8 * 2 ** 20 - 200) / (item.length + 1)), item);
const path = (depth: number): string => times(depth, (at) => (at % 2 ? "church" : "members")).join(".");

/** The limit that must refuse each request, what the request is, and how to make it. */
export const OVERSIZED: [string, string, () => Request][] = [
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
  ["filterComparisons", "A where of 8 MiB", () => where(`{"or":${fullList('{"id":{"gt":1}}')}}`)],
  ["filterComparisons", "A where of 8 MiB, all `{}`", () => where(`{"or":${fullList("{}")}}`)],
  ["filterComparisons", "An expression of 5,001", () => expression(times(5_001, (at) => `id>${at}`).join("||"))],
  ["filterComparisons", "An expression of 8 MB", () => expression(`${"id>1||".repeat(1_300_000)}id>1`)],
  [
    "filterDepth",
    "A where of 65 levels",
    () =>
      where(
        JSON.stringify(
          alternating<object>(65, (inner, odd) => ({ [odd ? "or" : "and"]: [{ id: { gt: 0 } }, inner] }), {
            id: { gt: 0 },
          }),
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
  ["inputRows", "A million `{}` inputs, from a caller with no rights", () => create(list(1_000_000, "{}"))],
  ["inputRows", "8 MiB of `{}` inputs", () => create(fullList("{}"))],
  [
    "inputRows",
    "A million `{}` nested in one input",
    () => create(`[{"members":{"create":${list(1_000_000, "{}")}}}]`),
  ],
  ["maxPageSize", "A page of 1,001", () => graphqlRequest("{ churches(first: 1001) { nodes { id } } }")],
];
