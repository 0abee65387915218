import fc from "fast-check";
import { beforeAll, describe, expect, test } from "vitest";
import { engines } from "../../support/engines.js";
import { anyTable, anyToMany, figuresOf, groupArgumentsOn, whereOn, written } from "./arbitraries.js";
import { aggregate, grouped, matches, partsOf, relatedRows, sorted } from "./evaluator.js";
import { serveScript } from "./every-way.js";
import { LEAGUE, SETTINGS } from "./league.js";

function selectionOf(table, where, args) {
  const keys = args.by.map((term, at) => {
    const names = partsOf(term).slice(0, -1);
    return `k${at}: key ${names.reduceRight((inner, name) => `{ it: ${name} ${inner} }`, "")}`;
  });
  const figures = figuresOf(table).map(([name, columns]) => `${name} { ${columns} }`);
  return `(${written({ where })} first: 1) { groups(${written(args)}) { ${keys} count ${figures} } }`;
}

function shown(table, { by }, { key, rows }) {
  const keys = by.map((term, at) => [
    `k${at}`,
    partsOf(term)
      .slice(1)
      .reduce((it) => ({ it }), key[at]),
  ]);
  const figure = (name, column) => {
    const value = aggregate(
      name,
      table.columns[column],
      rows.map((row) => row[column]),
    );
    return name === "avg" && value !== null ? expect.closeTo(value, 10) : value;
  };
  const figures = figuresOf(table).map(([name, columns]) => [
    name,
    Object.fromEntries(columns.map((column) => [column, figure(name, column)])),
  ]);
  return Object.fromEntries([...keys, ["count", rows.length], ...figures]);
}

describe.each(engines)("groups on $name agree with the evaluator", (engine) => {
  let client;
  beforeAll(async () => {
    client = await serveScript(engine, LEAGUE, SETTINGS);
  });

  const questionOn = (table) => [fc.oneof(fc.constant({}), whereOn(engine, table, 1)), groupArgumentsOn(table)];
  const expected = (table, rows, where, args) => {
    const groups = grouped(
      engine,
      table,
      rows.filter((row) => matches(table, row, where)),
      args,
    );
    return { groups: groups.map((group) => shown(table, args, group)) };
  };

  /** Runs a property that returns its arguments where they gave several groups, and requires each feature among those. */
  async function holds(cases, agrees, numRuns) {
    const telling = [];
    await fc.assert(
      fc.asyncProperty(fc.noBias(cases), async (it) => void telling.push(await agrees(it))),
      { numRuns },
    );
    const features = [
      /having:\{\w/,
      /orderBy:\[\{key/,
      /orderBy:\[\{[^k]/,
      /first/,
      /offset:[12]/,
      /\w:\{\w+:VALUE/,
      /joined:[^VA].*timeZone/,
    ];
    expect(features.filter((feature) => !telling.some((args) => args && feature.test(written(args))))).toEqual([]);
  }

  test("at the top, in one statement", () =>
    holds(
      anyTable.chain((table) => fc.tuple(fc.constant(table), ...questionOn(table))),
      async ([table, where, args]) => {
        const query = `{ list: ${table.plural}${selectionOf(table, where, args)} }`;
        const { data, errors, statements } = await client.graphql(query);
        expect(errors ?? data.list, query).toEqual(expected(table, table.rows, where, args));
        expect(statements).toHaveLength(1);
        return data.list.groups.length > 1 && args;
      },
      80,
    ));

  test("under every parent, in one statement for them all", () =>
    holds(
      anyToMany.chain((way) => fc.tuple(fc.constant(way), ...questionOn(way.relation.target))),
      async ([{ parent, name, relation }, where, args]) => {
        const { target } = relation;
        const query = `{ list: ${parent.plural} { nodes { inner: ${name}${selectionOf(target, where, args)} } } }`;
        const { data, errors, statements } = await client.graphql(query);
        const lists = sorted(engine, parent, parent.rows).map((row) =>
          expected(target, relatedRows(relation, row), where, args),
        );
        expect(errors ?? data.list.nodes, query).toEqual(lists.map((inner) => ({ inner })));
        expect(statements).toHaveLength(2);
        return lists.some(({ groups }) => groups.length > 1) && args;
      },
      80,
    ));
});
