import { getOperationAST, parse } from "graphql";
import { expect } from "vitest";
import { startGateway } from "../../support/gateway.js";

/** An introspection field is not generated, so the whole operation goes through an executor. */
function throughResolvers(query) {
  const end = getOperationAST(parse(query)).selectionSet.loc.end - 1;
  return `${query.slice(0, end)} __type(name: "x") { name } ${query.slice(end)}`;
}

const STRING_EXPONENT_OR_SPACE = /("[^"\\]*(?:\\.[^"\\]*)*")|(\d[\d.]*e[+-]\d+)|\s+/g;

/** The body as text, so that key order and every digit count. Spacing, exponents' spelling and request ids do not. */
function comparable({ text }) {
  return text
    .replace(/,"(extensions":\{")?explain":\{"statements":.*$/s, "}")
    .replace(STRING_EXPONENT_OR_SPACE, (_, string, exponent) => string ?? (exponent ? String(Number(exponent)) : ""))
    .replace(/,?"__type":null/, "")
    .replace(/request id [\w-]+/g, "request id");
}

/**
 * Serves `location` twice, and sends each request every way that Ambo can run it: fused where it can be,
 * batched, through Ambo's executor and through graphql-js's. It requires one answer of all, and returns the first with `batched` beside it.
 */
export async function serveEveryWay(location, config = {}) {
  // A busy machine must not decide an answer.
  const settings = {
    ...config,
    database: location,
    limits: { timeoutMs: 100_000, ...config.limits },
    pool: { waitMs: 100_000, ...config.pool },
  };
  const auto = await startGateway(settings);
  const batched = await startGateway({ ...settings, execution: "batched" });
  const agreed = async (requests) => {
    const [first, ...others] = await Promise.all(requests);
    for (const other of others) expect(comparable(other)).toBe(comparable(first));
    return { ...first, batched: others[0] };
  };
  const graphql = (query, variables) =>
    agreed([
      auto.graphql(query, variables),
      batched.graphql(query, variables),
      auto.graphql(throughResolvers(query), variables),
      batched.graphql(throughResolvers(query), variables),
    ]);
  return {
    gateway: auto.gateway,
    logs: auto.logs,
    warnings: auto.logs.filter((log) => log.level === "warn").map((log) => log.message),
    graphql,
    async data(query, variables) {
      const answer = await graphql(query, variables);
      expect(answer.errors).toBeUndefined();
      return answer.data;
    },
    async error(query, variables) {
      const { errors } = await graphql(query, variables);
      return { code: errors?.[0].extensions.code, message: errors?.[0].message };
    },
    api: (resource, option) => agreed([auto.api(resource, option), batched.api(resource, option)]),
  };
}

/** `serveEveryWay` on a new database. */
export async function serveScript(engine, script, config) {
  const database = await engine.create(script);
  return { database, ...(await serveEveryWay(database.location, config)) };
}

/** One field of each node of a connection. */
export const pluck = (connection, field = "id") => connection.nodes.map((node) => node[field]);

/** The rows of a root list in order, read in pages of `size` from the start or from the end. */
export async function walk(client, list, args, selection, { size = 1, backwards = false } = {}) {
  const [paging, more, next] = backwards
    ? [`last: ${size}, before: $cursor`, "hasPreviousPage", "startCursor"]
    : [`first: ${size}, after: $cursor`, "hasNextPage", "endCursor"];
  const query = `query ($cursor: String) {
    page: ${list}(${args} ${paging}) { nodes { ${selection} } pageInfo { more: ${more} next: ${next} } }
  }`;
  let rows = [];
  for (let info = { more: true }; info.more; ) {
    const { page } = await client.data(query, { cursor: info.next });
    rows = backwards ? [...page.nodes, ...rows] : [...rows, ...page.nodes];
    info = page.pageInfo;
    if (rows.length > 1_000) throw new Error("The pages do not end.");
  }
  return rows;
}

export const ids = (rows) => rows.map((row) => row.id);
