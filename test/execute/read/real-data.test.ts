import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { dirname } from "node:path";
import Database from "better-sqlite3";
import { buildClientSchema, getIntrospectionQuery, getNamedType, isLeafType } from "graphql";
import { beforeAll, describe, expect, test } from "vitest";
import { afterFile } from "../../support/cleanup.js";
import { serveAmbo } from "../../support/command.js";
import { copyOfShared, hasSharedData } from "../../support/folders.js";

const quote = (name) => `"${name}"`;
const digest = (path) => createHash("sha256").update(readFileSync(path)).digest("hex");
const asSet = (rows) => rows.map((row) => JSON.stringify(row)).sort();

/** A value from the wire, or from plain SQL, in a form in which the two can be compared. */
function plain(value, scalar) {
  if (value === null) return null;
  if (Buffer.isBuffer(value)) return value.toString("base64");
  if (scalar === "DateTime")
    return Date.parse(/Z$/.test(value) ? value : `${value.length > 10 ? value : `${value} 00:00`}Z`);
  return scalar === "Decimal" || /^-?\d+(\.\d+)?$/.test(value) ? Number(value) : value;
}

describe.skipIf(!hasSharedData()).each(["chinook", "northwind"])("ambo serve on %s", (name) => {
  let path, before, server, database, tables;
  beforeAll(async () => {
    path = copyOfShared(name);
    before = digest(path);
    server = await serveAmbo([path]);
    database = new Database(copyOfShared(name), { readonly: true });
    afterFile(() => database.close());
    const schema = buildClientSchema(await server.data(getIntrospectionQuery()));
    const lists = Object.values(schema.getQueryType().getFields()).filter((it) =>
      it.args.some((arg) => arg.name === "where"),
    );
    tables = lists.map((list) => {
      const type = getNamedType(getNamedType(list.type).getFields().nodes.type);
      const fields = Object.values(type.getFields()).filter((field) => field.name !== "nodeId");
      const table = /"(.*)"/.exec(type.description)[1];
      const stored = database.pragma(`table_info(${quote(table)})`);
      const columns = fields
        .filter((field) => isLeafType(getNamedType(field.type)))
        .map((field, at) => ({ ...stored[at], field: field.name, scalar: getNamedType(field.type).name }));
      expect(columns).toHaveLength(stored.length);
      return { table, type, list: list.name, columns, relations: fields.slice(columns.length) };
    });
  });

  async function everyNode(list, selection) {
    const nodes = [];
    for (let info = { hasNextPage: true }; info.hasNextPage; ) {
      const query = `query ($after: String) { page: ${list}(first: 1000, after: $after) { nodes { ${selection} } pageInfo { hasNextPage endCursor } } }`;
      const { page } = await server.data(query, { after: info.endCursor });
      nodes.push(...page.nodes);
      info = page.pageInfo;
    }
    return nodes;
  }

  test("answers for every table and view with the rows of plain SQL", async () => {
    const names = database.prepare(
      "select name from sqlite_schema where type in ('table', 'view') and name not like 'sqlite%'",
    );
    expect(tables.map((it) => it.table).sort()).toEqual(names.pluck().all().sort());
    for (const { table, list, columns } of tables) {
      const valuesBy = (key) => (row) => columns.map((column) => plain(row[column[key]], column.scalar));
      const rows = asSet(
        database
          .prepare(`select * from ${quote(table)}`)
          .all()
          .map(valuesBy("name")),
      );
      const nodes = await everyNode(
        list,
        columns.map((column) => column.field),
      );
      expect(asSet(nodes.map(valuesBy("field"))), table).toEqual(rows);
      expect(asSet((await server.api(list)).data.map(valuesBy("field"))), table).toEqual(rows);
    }
  });

  test("answers for both directions of every foreign key with the pairs of a plain join", async () => {
    const keyOf = ({ columns }) => columns.filter((column) => column.pk > 0);
    let checked = 0;
    for (const child of tables) {
      for (const key of database.pragma(`foreign_key_list(${quote(child.table)})`)) {
        const parent = tables.find((it) => it.table === key.table);
        const selected = [...keyOf(child).map((it) => `c.${it.name}`), ...keyOf(parent).map((it) => `p.${it.name}`)];
        const join = `select ${selected} from ${quote(child.table)} c join ${quote(parent.table)} p on p.${key.to} = c.${key.from}`;
        const pairs = asSet(database.prepare(join).raw().all());
        const by = `\`${child.columns.find((column) => column.name === key.from).field}\``;
        const up = child.relations.find((it) => it.description.endsWith(`by ${by}.`)).name;
        const down = parent.relations.find((it) => it.description.endsWith(`${child.list}, by their ${by}.`)).name;
        const [childKey, parentKey] = [child, parent].map((it) => keyOf(it).map((column) => column.field));
        const pair = (low, high) => [...childKey.map((it) => low[it]), ...parentKey.map((it) => high[it])];
        const upwards = (rows) => asSet(rows.filter((row) => row[up]).map((row) => pair(row, row[up])));
        const downwards = (rows) => asSet(rows.flatMap((row) => row[down].map((low) => pair(low, row))));
        const load = async (list, relation, fields) =>
          (
            await server.api(list, {
              loadedPropertyOption: { loadedProperties: fields.map((it) => `${relation}.${it}`) },
            })
          ).data;

        expect(upwards(await everyNode(child.list, `${childKey} ${up} { ${parentKey} }`)), up).toEqual(pairs);
        expect(upwards(await load(child.list, up, parentKey)), up).toEqual(pairs);
        expect(downwards(await load(parent.list, down, childKey)), down).toEqual(pairs);
        const page = (after) =>
          `${down}(first: 1000, after: "${after}") { nodes { ${childKey} } pageInfo { hasNextPage endCursor } }`;
        const parents = [];
        for (const row of await everyNode(parent.list, `nodeId ${parentKey} ${page("")}`)) {
          let rest = row[down];
          const nodes = [...rest.nodes];
          while (rest.pageInfo.hasNextPage) {
            const query = `{ node(nodeId: "${row.nodeId}") { ... on ${parent.type} { ${page(rest.pageInfo.endCursor)} } } }`;
            rest = (await server.data(query)).node[down];
            nodes.push(...rest.nodes);
          }
          parents.push({ ...row, [down]: nodes });
        }
        expect(downwards(parents), down).toEqual(pairs);
        checked += 2;
      }
    }
    // Each link table also gives its two parents a many-to-many relation.
    const linkTables = { chinook: 1, northwind: 3 }[name];
    expect(checked + 2 * linkTables).toBe(tables.flatMap((it) => it.relations).length);
  });

  test("gives the names that the manual's rules give", () => {
    const names = tables.flatMap(({ type }) => Object.keys(type.getFields()).map((field) => `${type}.${field}`));
    const expected = {
      chinook: ["Customer.supportRep", "Employee.reportsToEmployee", "Employee.employeesByReportsTo", "Artist.albums"],
      northwind: ["OrderDetail.orderId", "Order.shipViaShipper", "Order.orderDetails", "Category.products"],
    };
    expect(names).toEqual(expect.arrayContaining(expected[name]));
  });

  test("leaves the file as it was", async () => {
    expect(await server.stop()).toBe(0);
    expect(digest(path)).toBe(before);
    expect(readdirSync(dirname(path))).toEqual([`${name}.sqlite`]);
  });
});
