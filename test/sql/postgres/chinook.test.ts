import { readFileSync } from "node:fs";
import { join } from "node:path";
import { getNamedType, isLeafType, printSchema } from "graphql";
import { beforeAll, describe, expect, test } from "vitest";
import { copyOfShared, hasSharedData, SHARED_DATA } from "../../support/folders.js";
import { startGateway } from "../../support/gateway.js";
import { postgres } from "../../support/postgres.js";

/** Leaves out what the two copies may differ in: the scale of decimals, and trailing spaces that the dump loses. */
const comparable = (data) =>
  JSON.parse(JSON.stringify(data), (_, value) =>
    typeof value === "string"
      ? value
          .trimEnd()
          .replace(/^(\d+\.\d*?)0*$/, "$1")
          .replace(/^(\d+)\.$/, "$1")
      : value,
  );

describe.skipIf(!hasSharedData())("Chinook on PostgreSQL and on SQLite", () => {
  let clients;
  beforeAll(async () => {
    const { location } = await postgres.create(readFileSync(join(SHARED_DATA, "chinook/chinook.postgres.sql"), "utf8"));
    const limits = { timeoutMs: 60_000 };
    const start = (database) => startGateway({ database, integers: "Int", limits });
    clients = [await start(copyOfShared("chinook")), await start(location)];
  });
  const agreed = async (query, variables) => {
    const [expected, actual] = await Promise.all(clients.map((client) => client.data(query, variables)));
    expect(comparable(actual)).toEqual(comparable(expected));
    return actual;
  };

  test("have one schema, descriptions aside", () => {
    const [expected, actual] = clients.map(({ gateway }) =>
      printSchema(gateway.schema)
        .replace(/"""[\s\S]*?"""/g, "")
        .split(/\s*\n\s*/)
        .sort(),
    );
    expect(actual).toEqual(expected);
  });

  test("have the same rows, under the same cursors", async () => {
    let rows = 0;
    for (const { name, type } of Object.values(clients[0].gateway.schema.getQueryType().getFields())) {
      const nodes = getNamedType(type).getFields?.().nodes;
      if (!nodes) continue;
      const fields = Object.values(getNamedType(nodes.type).getFields()).filter((it) =>
        isLeafType(getNamedType(it.type)),
      );
      const query = `query ($after: String) { page: ${name}(first: 1000, after: $after) {
        nodes { ${fields.map((it) => it.name)} } pageInfo { hasNextPage endCursor } } }`;
      for (let page; !page || page.pageInfo.hasNextPage; rows += page.nodes.length) {
        ({ page } = await agreed(query, { after: page?.pageInfo.endCursor }));
      }
    }
    expect(rows).toBe(15_607);
  });

  test.each([
    `{ albums(where: { artist: { name: { contains: "led" } }, tracks: { some: { milliseconds: { gt: 400000 } } } }
        search: "title%live||title%disc", orderBy: [{ artist: { name: ASC } }, { title: DESC }], first: 10) {
      totalCount edges { cursor node { title } } nodes { tracks(last: 3) { nodes { name } aggregate { sum { milliseconds } } } } } }`,
    `{ customers(where: { or: [{ city: { startsWith: "SÃO" } }, { lastName: { endsWith: "ÖDER" } }] }) {
      nodes { supportRep { reportsToEmployee { lastName } } invoices(orderBy: [{ total: DESC }], first: 2) { totalCount nodes { total invoiceDate } } } } }`,
    `{ invoices(where: { invoiceDate: { gte: "2023-06-01" }, billingState: { ne: "CA" } }) {
      aggregate { sum { total } min { invoiceDate } max { total } avg { customerId } } } }`,
    `{ tracks(orderBy: [{ composer: DESC_NULLS_LAST }], where: { playlistTracks: { every: { playlistId: { lt: 9 } } } }, first: 30) { nodes { name } } }`,
  ])("answer query %# alike", async (query) => {
    expect(JSON.stringify(await agreed(query))).not.toContain('"nodes":[]');
  });
});
