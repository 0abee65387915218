import fc from "fast-check";
import { beforeAll, describe, expect, test } from "vitest";
import { engines } from "../../support/engines.js";
import {
  anyTable,
  anyToMany,
  columnsOf,
  conditionOnJson,
  conditionOnList,
  figuresOf,
  listArgumentsOn,
  orderOn,
  whereOn,
  written,
} from "./arbitraries.js";
import { aggregate, matches, relatedRows, sorted } from "./evaluator.js";
import { serveScript } from "./every-way.js";
import { LEAGUE, SETTINGS, TABLES, VALUES } from "./league.js";

describe.each(engines)("filters, orders and aggregates on $name agree with the evaluator", (engine) => {
  let client;
  beforeAll(async () => {
    client = await serveScript(engine, LEAGUE, SETTINGS);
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
      fc.tuple(fc.constant(table.name), fc.record({ where: whereOn(engine, table), orderBy: orderOn(table) })),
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
    const withRows = { direct: 0, manyToMany: 0, thinned: 0 };
    const cases = anyToMany.chain((way) => fc.tuple(fc.constant(way), listArgumentsOn(engine, way.relation.target, 2)));
    const agrees = async ([{ parent, name, relation }, args]) => {
      const { target } = relation;
      const { list } = await client.data(
        `{ list: ${parent.plural} { nodes { inner: ${name}(${written(args)}) { totalCount nodes { ${columnsOf(target)} } } } } }`,
      );
      const lists = sorted(engine, parent, parent.rows).map((row) =>
        expected(target, relatedRows(relation, row), args),
      );
      expect(list.nodes).toEqual(lists.map((nodes) => ({ inner: { totalCount: nodes.length, nodes } })));
      if (!lists.some((nodes) => nodes.length > 1)) return;
      withRows[relation.via ? "manyToMany" : "direct"]++;
      withRows.thinned += Number(lists.flat().length < parent.rows.flatMap((row) => relatedRows(relation, row)).length);
    };
    await fc.assert(fc.asyncProperty(cases, agrees), { numRuns: 100 });
    expect(Math.min(...Object.values(withRows)), JSON.stringify(withRows)).toBeGreaterThan(5);
  });

  test.each([
    ["meta", conditionOnJson(), 13],
    ["tags", conditionOnList(engine), engine.name === "postgres" ? 7 : 4],
  ])("every condition on %s, and its negation", async (column, conditions, operators) => {
    const { player } = TABLES;
    const telling = new Set();
    const agrees = async (batch) => {
      const wheres = batch.flatMap((it) => [{ [column]: it }, { not: { [column]: it } }]);
      const fields = wheres.map((where, at) => `f${at}: players(${written({ where })}) { nodes { id } }`);
      for (const [at, { nodes }] of Object.values(await client.data(`{ ${fields} }`)).entries()) {
        const where = wheres[at];
        expect(nodes, written(where)).toEqual(expected(player, player.rows, { where }).map(({ id }) => ({ id })));
        if (nodes.length % player.rows.length > 0 && !where.not) telling.add(Object.keys(where[column]).at(-1));
      }
    };
    const batches = fc.array(fc.noBias(conditions), { minLength: 10, maxLength: 10 });
    // Few random conditions find a document, so under some seeds an operator would tell no rows apart.
    const sure = [
      ...["eq", "ne", "lt", "lte", "gt", "gte", "has"].map((it) => ({ [it]: { lt: 6, gt: 4 }[it] ?? 5 })),
      ...[{ in: [5] }, { notIn: [5] }, { contains: "L" }, { startsWith: "ö" }, { endsWith: "L" }],
    ];
    const examples = column === "meta" ? [[sure]] : [];
    await fc.assert(fc.asyncProperty(batches, agrees), { numRuns: 2 * operators, examples, endOnFailure: true });
    expect(telling.size).toBe(operators);
  });

  test("aggregates cover the filter and not the page", async () => {
    let beyondThePage = 0;
    const cases = anyToMany.chain((way) => fc.tuple(fc.constant(way), listArgumentsOn(engine, way.relation.target)));
    const agrees = async ([{ parent, name, relation }, args]) => {
      const { target } = relation;
      const asked = figuresOf(target);
      const answerFor = (rows) => {
        const kept = expected(target, rows, args);
        beyondThePage += Number(kept.length > 1);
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
        top: answerFor(target.rows),
        parents: {
          nodes: sorted(engine, parent, parent.rows).map((row) => ({ inner: answerFor(relatedRows(relation, row)) })),
        },
      });
    };
    await fc.assert(fc.asyncProperty(cases, agrees), { numRuns: 30 });
    expect(beyondThePage).toBeGreaterThan(40);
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
    expect(statements[0].sql.match(/from ("\w+"\.)?"(team|game)"/g)).toHaveLength(2);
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

  test.each([
    "teams.level>0",
    "teams.id=1||teams.id=2||teams.level<1",
    "teams.id!=1&&teams.id!=2",
    "teams.id=1&&teams.id=2",
    "fans.teamId=1||teams.id=2||fans.team.id=3",
    "seasons.team.id=1||seasons.players.id=2",
    "playersViaRivalryByPlayer.id=1||playersViaRivalryByRival.id=2",
    "seed>2&&seededTeam!=null",
  ])("the search %s finds what its translation does", async (searchExpression) => {
    const option = { searchExpression, paginationOption: { pageSize: 99 } };
    const { query, variables } = client.gateway.translate("players", option);
    const rows = expected(TABLES.player, TABLES.player.rows, variables);
    expect((await client.api("players", option)).data).toEqual(rows);
    expect((await client.data(query, variables)).players.nodes).toEqual(rows);
    expect(rows.length).toBeGreaterThan(0);
  });

  test("a unique key finds its row, and nothing where there is none", async () => {
    for (const [table, field] of [
      [TABLES.team, "teamByName"],
      [TABLES.entry, "entryByEraAndCodeAndPlayerId"],
    ]) {
      const rows = table.rows.filter((row) => table.unique.every((it) => row[it] !== null));
      const keys = [...rows, { ...rows[0], name: "none", code: "none" }].map((row) =>
        Object.fromEntries(table.unique.map((it) => [it, row[it]])),
      );
      const fields = keys.map((key, at) => `f${at}: ${field}(${written(key)}) { ${columnsOf(table)} }`);
      expect(Object.values(await client.data(`{ ${fields} }`))).toEqual([...rows, null]);
      expect(rows.length).toBeGreaterThan(2);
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
