import fc from "fast-check";
import { beforeAll, describe, expect, test } from "vitest";
import { engines } from "../../support/engines.js";
import { anyTable, anyToMany, columnsOf, listArgumentsOn, whereOn, written } from "./arbitraries.js";
import { matches, relatedRows, sorted } from "./evaluator.js";
import { serveScript, walk } from "./every-way.js";
import { LEAGUE, SETTINGS, TABLES } from "./league.js";

const PAGE_INFO = "pageInfo { hasNextPage hasPreviousPage startCursor endCursor }";
const anyPaging = fc.record({
  size: fc.nat(5),
  fromEnd: fc.boolean(),
  after: fc.option(fc.nat(50), { freq: 3 }),
  before: fc.option(fc.nat(50), { freq: 2 }),
});

/** Relay's algorithm, over edges that know their `place` in the order. */
function relayPage(edges, { size, fromEnd }, after, before) {
  const between = edges.filter(({ place }) => place > (after?.place ?? -1) && place < (before?.place ?? Infinity));
  const page = fromEnd ? between.slice(Math.max(0, between.length - size)) : between.slice(0, size);
  const more = between.length > size;
  return {
    totalCount: edges.length,
    edges: page.map(({ cursor, node }) => ({ cursor, node })),
    pageInfo: {
      hasNextPage: fromEnd ? edges.some(({ place }) => place >= before?.place) : more,
      hasPreviousPage: fromEnd ? more : edges.some(({ place }) => place <= after?.place),
      startCursor: page[0]?.cursor ?? null,
      endCursor: page.at(-1)?.cursor ?? null,
    },
  };
}

const pagingArguments = ({ size, fromEnd }, after, before) => ({
  [fromEnd ? "last" : "first"]: size,
  after: after?.cursor,
  before: before?.cursor,
});

describe.each(engines)("paging on $name", (engine) => {
  let client;
  beforeAll(async () => {
    client = await serveScript(engine, LEAGUE, SETTINGS);
  });

  /** Every row of the table in the order, filtered or not, with the cursor that Ambo gives it. */
  async function edgesOf(table, orderBy) {
    const { list } = await client.data(`{ list: ${table.plural}(${written({ orderBy })}) { edges { cursor } } }`);
    return sorted(engine, table, table.rows, orderBy).map((node, place) => ({ ...list.edges[place], node, place }));
  }

  /** A keyless row's cursor is its place in its own list. */
  const within = (table, all, keep) => {
    const edges = all.filter(({ node }) => keep(node));
    return table.key.length > 0 ? edges : edges.map(({ node }, place) => ({ ...all[place], node }));
  };
  const choose = (edges, at) => (at === null ? undefined : edges[at % edges.length]);

  test("walking either way yields each row once, in order", async () => {
    let [walked, byFigure] = [0, 0];
    const cases = anyTable.chain((table) =>
      fc.tuple(fc.constant(table), listArgumentsOn(engine, table), fc.integer({ min: 2, max: 7 })),
    );
    const agrees = async ([table, args, size]) => {
      const rows = sorted(engine, table, table.rows, args.orderBy).filter((row) => matches(table, row, args.where));
      for (const backwards of [false, true]) {
        expect(await walk(client, table.plural, written(args), columnsOf(table), { size, backwards })).toEqual(rows);
      }
      walked += Number(rows.length > size);
      byFigure += Number(rows.length > size && /count|sum|avg|min|max/.test(written(args.orderBy)));
    };
    await fc.assert(fc.asyncProperty(cases, agrees), { numRuns: 40 });
    expect(walked).toBeGreaterThan(15);
    expect(byFigure).toBeGreaterThan(2);
  });

  test("a descending order on an indexed column with few values, among its ties and NULLs", async () => {
    const columns = [
      ["player", "teamId"],
      ["player", "mentorId"],
      ["player", "active"],
      ["player", "name"],
      ["season", "teamId"],
      ["game", "era"],
    ];
    const cases = fc.constantFrom(...columns).chain(([name, column]) =>
      fc.tuple(
        fc.constant(TABLES[name]),
        fc.constantFrom("DESC", "DESC_NULLS_FIRST", "DESC_NULLS_LAST").map((direction) => [{ [column]: direction }]),
        fc.oneof(fc.constant({}), whereOn(engine, TABLES[name], 1)),
        fc.array(anyPaging, { minLength: 4, maxLength: 4 }),
      ),
    );
    const reached = { fromAnEnd: 0, fromACursor: 0, withNull: 0 };
    const agrees = async ([table, orderBy, where, pagings]) => {
      const all = await edgesOf(table, orderBy);
      const edges = within(table, all, (row) => matches(table, row, where));
      for (const paging of pagings) {
        const [after, before] = [paging.after, paging.before].map((at) => choose(all, at));
        const { data, statements } = await client.graphql(`{
          list: ${table.plural}(${written({ where, orderBy, ...pagingArguments(paging, after, before) })}) {
            totalCount edges { cursor node { ${columnsOf(table)} } } ${PAGE_INFO}
          }
        }`);
        expect(data.list).toEqual(relayPage(edges, paging, after, before));
        if (!statements[0].sql.includes("o0 is distinct from") || data.list.edges.length === 0) continue;
        reached[(paging.fromEnd ? before : after) ? "fromACursor" : "fromAnEnd"]++;
        reached.withNull += Number(data.list.edges.some(({ node }) => node[Object.keys(orderBy[0])[0]] === null));
      }
    };
    await fc.assert(fc.asyncProperty(cases, agrees), { numRuns: 30 });
    expect(Math.min(...Object.values(reached)), JSON.stringify(reached)).toBeGreaterThan(2);
  });

  test("an offset skips rows, at the top and under every parent", async () => {
    const cases = anyToMany.chain((way) =>
      fc.tuple(fc.constant(way), listArgumentsOn(engine, way.relation.target), fc.nat(3), fc.constantFrom(1, 2, 5)),
    );
    let withRows = 0;
    const agrees = async ([{ parent, name, relation }, args, size, offset]) => {
      const { target } = relation;
      const all = await edgesOf(target, args.orderBy);
      const pageOf = (rows) => {
        const edges = within(target, all, (row) => rows.includes(row) && matches(target, row, args.where));
        const page = relayPage(edges.slice(offset), { size });
        withRows += Number(page.edges.length > 0);
        return { ...page, totalCount: edges.length, pageInfo: { ...page.pageInfo, hasPreviousPage: true } };
      };
      const selection = `(${written({ ...args, first: size, offset })}) {
        totalCount edges { cursor node { ${columnsOf(target)} } } ${PAGE_INFO}
      }`;
      expect(
        await client.data(
          `{ top: ${target.plural}${selection} all: ${parent.plural} { nodes { inner: ${name}${selection} } } }`,
        ),
      ).toEqual({
        top: pageOf(target.rows),
        all: {
          nodes: sorted(engine, parent, parent.rows).map((row) => ({ inner: pageOf(relatedRows(relation, row)) })),
        },
      });
    };
    await fc.assert(fc.asyncProperty(cases, agrees), { numRuns: 40 });
    expect(withRows).toBeGreaterThan(30);
  });

  test("any page at the top, between any cursors", async () => {
    let afterCursors = 0;
    const cases = anyTable.chain((table) => fc.tuple(fc.constant(table), listArgumentsOn(engine, table), anyPaging));
    const agrees = async ([table, args, paging]) => {
      const all = await edgesOf(table, args.orderBy);
      const edges = within(table, all, (row) => matches(table, row, args.where));
      const [after, before] = [paging.after, paging.before].map((at) => choose(table.key.length > 0 ? all : edges, at));
      const { list } = await client.data(`{
        list: ${table.plural}(${written({ ...args, ...pagingArguments(paging, after, before) })}) {
          totalCount edges { cursor node { ${columnsOf(table)} } } ${PAGE_INFO}
        }
      }`);
      expect(list).toEqual(relayPage(edges, paging, after, before));
      afterCursors += Number(list.edges.length > 0 && Boolean(after ?? before));
    };
    await fc.assert(fc.asyncProperty(cases, agrees), { numRuns: 80 });
    expect(afterCursors).toBeGreaterThan(10);
  });

  test("any page under every parent, with cursors from anywhere in the table", async () => {
    let afterCursors = 0;
    const cases = anyToMany.chain((way) =>
      fc.tuple(fc.constant(way), listArgumentsOn(engine, way.relation.target), anyPaging),
    );
    const agrees = async ([{ parent, name, relation }, args, paging]) => {
      const { target } = relation;
      const all = await edgesOf(target, args.orderBy);
      const [after, before] = [paging.after, paging.before].map((at) =>
        choose(target.key.length > 0 ? all : all.slice(0, 3), at),
      );
      const { list } = await client.data(`{
        list: ${parent.plural} { nodes {
          inner: ${name}(${written({ ...args, ...pagingArguments(paging, after, before) })}) {
            totalCount edges { cursor node { ${columnsOf(target)} } } ${PAGE_INFO}
          }
        } }
      }`);
      for (const [at, row] of sorted(engine, parent, parent.rows).entries()) {
        const children = relatedRows(relation, row);
        const edges = within(target, all, (child) => children.includes(child) && matches(target, child, args.where));
        // A place past the end of a keyless list names none of its rows.
        if (target.key.length === 0 && [after, before].some((it) => it?.place >= edges.length)) continue;
        expect(list.nodes[at].inner).toEqual(relayPage(edges, paging, after, before));
        afterCursors += Number(list.nodes[at].inner.edges.length > 0 && Boolean(after ?? before));
      }
    };
    await fc.assert(fc.asyncProperty(cases, agrees), { numRuns: 100 });
    expect(afterCursors).toBeGreaterThan(30);
  });
});
