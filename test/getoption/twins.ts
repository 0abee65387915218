import { and, compare, not, or } from "ambo-gateway/getoption";
import fc from "fast-check";
import { getNamedType, getNullableType, isLeafType, isListType } from "graphql";
import { expect } from "vitest";

const AsyncFunction = (async () => {}).constructor;

/** Runs the JavaScript loop in a translator's note, and returns its rows. */
export function runLoop(note, { query, variables }, request) {
  const code = note.split("\n").filter((line) => line.startsWith("  "));
  return new AsyncFunction("request", "query", "variables", `${code.join("\n")}\nreturn rows;`)(
    request,
    query,
    variables,
  );
}

/** A GraphQL answer in GetOption's shape. `like` says where GetOption writes a decimal as a number. */
export function unwrapped(value, like) {
  if (Array.isArray(value)) return value.map((item, at) => unwrapped(item, like?.[at]));
  if (value === null || typeof value !== "object")
    return typeof like === "number" && value !== null ? Number(value) : value;
  if (value.nodes) return unwrapped(value.nodes, like);
  return Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, unwrapped(inner, like?.[key])]));
}

/** The served types, from the schema, each with some of its rows to draw operands from. */
async function describeTypes({ gateway, api }) {
  const types = new Map();
  for (const root of Object.values(gateway.schema.getQueryType().getFields())) {
    if (!root.args.some((arg) => arg.name === "where")) continue;
    const type = getNamedType(getNamedType(root.type).getFields().nodes.type);
    const { data: rows } = await api(root.name, { paginationOption: { pageSize: 40 } });
    if (rows.length === 0) continue;
    const fields = Object.values(type.getFields());
    const columns = fields.filter(
      (it) => it.name in rows[0] && !isListType(getNullableType(it.type)) && String(getNamedType(it.type)) !== "Bytes",
    );
    types.set(type, {
      resource: root.name,
      rows,
      columns,
      links: fields.filter((it) => !isLeafType(getNamedType(it.type))),
    });
  }
  for (const described of types.values()) {
    described.relations = described.links.flatMap(({ name, type }) => {
      const nodes = getNamedType(type).getFields().nodes;
      const target = types.get(getNamedType((nodes ?? { type }).type));
      return target ? [{ name, many: nodes !== undefined, target }] : [];
    });
  }
  return [...types.values()];
}

/** Draws one option over `root`, with `draw` as its only source of chance. */
function drawOption(root, draw) {
  const pick = (items) => items[draw(items.length)];
  const some = (most, make) => Array.from({ length: draw(most + 1) }, make);
  const walk = (start, allowed = () => true) => {
    const steps = [];
    for (let left = draw(3), type = start; ; type = steps.at(-1).target) {
      const choices = type.relations.filter(allowed);
      if (left-- === 0 || choices.length === 0) {
        const column = pick(type.columns);
        return { steps, type, column, path: [...steps, column].map((it) => it.name).join(".") };
      }
      steps.push(pick(choices));
    }
  };
  const search = (depth) => {
    if (depth > 0 && draw(3) > 0) return pick([and, or, (a, b) => not(or(a, b))])(search(depth - 1), search(depth - 1));
    const { type, column, path } = walk(root);
    const value = pick(type.rows)[column.name];
    if (value === null) return compare(path, pick(["=", "!="]), null);
    if (String(getNamedType(column.type)) === "String" && draw(2))
      return compare(path, "%", value.slice(1, 4).toUpperCase());
    return compare(path, pick(["=", "=", "!=", "<", "<=", ">", ">="]), value);
  };
  const sortOf = (type, targetNode) => ({
    targetNode,
    property: walk(type, (it) => !it.many).path,
    ascending: draw(2) === 0,
  });

  const loaded = some(3, () => walk(root));
  const lists = new Map(
    loaded.flatMap(({ steps }) =>
      steps.flatMap((step, at) =>
        step.many
          ? [
              [
                steps
                  .slice(0, at + 1)
                  .map((it) => it.name)
                  .join("."),
                step.target,
              ],
            ]
          : [],
      ),
    ),
  );
  return {
    searchExpression: draw(5) > 0 ? String(search(2)) : null,
    loadedPropertyOption: { loadedProperties: loaded.map((it) => it.path) },
    sortOption: [
      ...some(2, () => sortOf(root)),
      ...[...lists].flatMap(([path, type]) => some(1, () => sortOf(type, path))),
    ],
    paginationOption: [
      { pageSize: 1 + draw(12), pageNo: pick([1, 1, 2, 3]) },
      ...[...lists.keys()].map((targetNode) => ({ targetNode, pageSize: 1 + draw(4), pageNo: pick([1, 1, 2]) })),
    ],
    withTotal: draw(2) === 0,
  };
}

/** Random options over every type give the rows that their translations give. */
export async function expectTwinsAgree(started, numRuns) {
  const types = await describeTypes(started);
  let withRows = 0;
  await fc.assert(
    fc.asyncProperty(fc.gen(), async (generate) => {
      const draw = (count) => generate(() => fc.noBias(fc.nat(9999))) % count;
      const root = types[draw(types.length)];
      const option = drawOption(root, draw);
      const context = `${root.resource} ${JSON.stringify(option)}`;
      const answer = await started.api(root.resource, option);
      expect(answer.errorMessage, context).toBeNull();

      const translation = started.gateway.translate(root.resource, option);
      const connection = (await started.data(translation.query, translation.variables))[root.resource];
      expect(translation.notes).toEqual([]);
      const rows = connection.nodes;
      expect(unwrapped(rows, answer.data), context).toEqual(answer.data);
      expect(connection.totalCount, context).toBe(answer.totalCount);
      if (rows.length > 0) withRows++;
    }),
    { seed: 5, numRuns, endOnFailure: true },
  );
  expect(withRows).toBeGreaterThan(numRuns / 3);
}
