import fc from "fast-check";
import { beforeAll, describe, expect, test } from "vitest";
import { engines } from "../../support/engines.js";
import { anyTable, anyToMany, columnsOf, listArgumentsOn, orderOn, whereOn, written } from "./arbitraries.js";
import { aggregate, matches, relatedRows, sorted } from "./evaluator.js";
import { serveScript } from "./every-way.js";
import { LEAGUE, TABLES, VALUES } from "./league.js";

describe.each(engines)("filters, orders and aggregates on $name agree with the evaluator", (engine) => {
  let client;
  beforeAll(async () => {
    client = await serveScript(engine, LEAGUE);
  });
  const expected = (table, rows, { where, orderBy }) =>
    sorted(
      engine,
      table,
      rows.filter((row) => matches(table, row, where)),
      orderBy,
    );

  test("at the top", async () => {
    const cases = anyTable.chain((table) =>
      fc.tuple(fc.constant(table.name), fc.record({ where: whereOn(table), orderBy: orderOn(table) })),
    );
    const sizes = new Set();
    const agrees = async ([name, args]) => {
      const table = TABLES[name];
      const { list } = await client.data(
        `{ list: ${table.plural}(${written(args)}) { totalCount nodes { ${columnsOf(table)} } } }`,
      );
      const nodes = expected(table, table.rows, args);
      expect(list).toEqual({ totalCount: nodes.length, nodes });
      sizes.add(nodes.length);
    };
    await fc.assert(fc.asyncProperty(cases, agrees), { numRuns: 150 });
    expect(sizes.size).toBeGreaterThan(12);
  });

  test("under every parent", async () => {
    const cases = anyToMany.chain((way) => fc.tuple(fc.constant(way), listArgumentsOn(way.relation.target, 2)));
    const agrees = async ([{ parent, name, relation }, args]) => {
      const { target } = relation;
      const { list } = await client.data(
        `{ list: ${parent.plural} { nodes { inner: ${name}(${written(args)}) { totalCount nodes { ${columnsOf(target)} } } } } }`,
      );
      const lists = sorted(engine, parent, parent.rows).map((row) =>
        expected(target, relatedRows(relation, row), args),
      );
      expect(list.nodes).toEqual(lists.map((nodes) => ({ inner: { totalCount: nodes.length, nodes } })));
    };
    await fc.assert(fc.asyncProperty(cases, agrees), { numRuns: 80 });
  });

  test("aggregates cover the filter and not the page", async () => {
    const cases = anyToMany.chain((way) => fc.tuple(fc.constant(way), listArgumentsOn(way.relation.target)));
    const agrees = async ([{ parent, name, relation }, args]) => {
      const { target } = relation;
      const typed = (...types) => Object.keys(target.columns).filter((it) => types.includes(target.columns[it]));
      const [numbers, ordered] = [typed("int", "float"), typed("int", "float", "text", "time")];
      const asked = Object.entries({ sum: numbers, avg: numbers, min: ordered, max: ordered });
      const figuresOf = (rows) => {
        const kept = expected(target, rows, args);
        const figure = (kind, column) => {
          const value = aggregate(
            kind,
            target.columns[column],
            kept.map((row) => row[column]),
          );
          return kind === "avg" && value !== null ? expect.closeTo(value, 10) : value;
        };
        const figures = asked.map(([kind, columns]) => [
          kind,
          Object.fromEntries(columns.map((it) => [it, figure(kind, it)])),
        ]);
        return { nodes: kept.slice(0, 1), aggregate: Object.fromEntries(figures) };
      };
      const figures = asked.map(([kind, columns]) => `${kind} { ${columns} }`);
      const selection = `(${written(args)} first: 1) { nodes { ${columnsOf(target)} } aggregate { ${figures} } }`;
      expect(
        await client.data(
          `{ top: ${target.plural}${selection} parents: ${parent.plural} { nodes { inner: ${name}${selection} } } }`,
        ),
      ).toEqual({
        top: figuresOf(target.rows),
        parents: {
          nodes: sorted(engine, parent, parent.rows).map((row) => ({ inner: figuresOf(relatedRows(relation, row)) })),
        },
      });
    };
    await fc.assert(fc.asyncProperty(cases, agrees), { numRuns: 30 });
  });

  test("runs of conditions through one relation keep their meaning, in few subqueries", async () => {
    const { player } = TABLES;
    const runs = [
      (id) => ({ team: { id: { ne: id } } }),
      (id) => ({ not: { team: { id: { ne: id } } } }),
      (id) => ({ games: { some: { score: { ne: id } } } }),
      (id) => ({ games: { none: { score: { eq: id } } } }),
    ];
    const ask = (where) =>
      client.graphql(`query ($where: PlayerWhere) { players(where: $where) { nodes { ${columnsOf(player)} } } }`, {
        where,
      });
    for (const where of runs.flatMap((run) => [{ and: [1, 2].map(run) }, { or: [1, 2].map(run) }])) {
      expect((await ask(where)).data.players.nodes).toEqual(expected(player, player.rows, { where }));
    }
    const where = { and: Array.from({ length: 1_000 }, (_, at) => [runs[0](at + 3), runs[3](at + 3)]).flat() };
    const { data, statements } = await ask(where);
    expect(data.players.nodes).toEqual(expected(player, player.rows, { where }));
    expect(statements[0].sql.match(/"(team|game)"/g)).toHaveLength(2);
  });

  test("every text as a part of every other, in any letter case", async () => {
    const { label } = TABLES;
    for (const text of VALUES.text) {
      const where = { or: [{ name: { contains: text } }, { code: { endsWith: text } }] };
      const { labels } = await client.data(
        `query ($where: LabelWhere) { labels(where: $where) { nodes { ${columnsOf(label)} } } }`,
        { where },
      );
      expect(labels.nodes).toEqual(expected(label, label.rows, { where }));
    }
  });

  test("every keyed row is found by its key and by its node id", async () => {
    for (const table of Object.values(TABLES).filter((it) => it.key.length > 0)) {
      const rows = sorted(engine, table, table.rows).slice(0, 7);
      const { list } = await client.data(`{ list: ${table.plural}(first: 7) { nodes { nodeId type: __typename } } }`);
      const fields = list.nodes.flatMap(({ nodeId, type }, at) => [
        `key${at}: ${table.name}(${written(Object.fromEntries(table.key.map((it) => [it, rows[at][it]])))}) { ${columnsOf(table)} }`,
        `node${at}: node(nodeId: "${nodeId}") { ... on ${type} { ${columnsOf(table)} } }`,
      ]);
      const answer = await client.graphql(`{ ${fields} }`);
      expect(Object.values(answer.data)).toEqual(rows.flatMap((row) => [row, row]));
      expect(answer.batched.statements).toHaveLength(1);
    }
  });
});
