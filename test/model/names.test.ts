import { beforeAll, describe, expect, test } from "vitest";
import { serveScript } from "../execute/read/every-way.js";
import { engines } from "../support/engines.js";

const LONG = ["a", "b", "c", "d"].map((letter) => letter.repeat(40));
const SCRIPT = `
  create table "Order Details" ("OrderID" integer primary key, "first_name" text, "is ""it""?" text, "2nd" text, "größe" text, "名" text, "$1 ?" text);
  insert into "Order Details" values (1, 'a', 'b', 'c', 'd', 'e', 'f');
  create table "it's ""odd""?" (id integer primary key, "a b" text, a_b text, "and" text, "__proto__" text, "%" text, c0 text, o0 text, n text, "value" text);
  insert into "it's ""odd""?" values (1, 'a', 'b', 'c', 'd', 'e', 'f', 'g', 'h', 'i');
  create table "教会" (id integer primary key);
  create table "2020_sales" (id integer primary key);
  create table staff (id integer primary key, boss integer references staff, staff_id integer references staff);
  create table subscriptions (id integer primary key);
  create table nodes (id integer primary key);
  create table page_info (id integer primary key);
  create table dates (id integer primary key);
  create table staff_connection (id integer primary key, node_id integer references nodes);
  create table constructors (id integer primary key, "toString" text, "valueOf" text);
  create table results (id integer primary key, constructor_id integer references constructors);
  insert into constructors values (1, 'a', 'b');
  insert into results values (1, 1);
  create table deep (id integer primary key, ${LONG.map((name) => `${name}_id integer references deep`)});
  insert into deep values (1, 2, null, null, null), (2, null, 3, null, null), (3, null, null, 4, null), (4, null, null, null, 1);`;

describe.each(engines)("names on $name", (engine) => {
  let client;
  beforeAll(async () => {
    client = await serveScript(engine, SCRIPT);
  });
  const fieldsOf = (type) => Object.keys(client.gateway.schema.getType(type).getFields());

  test("any column is served, filtered and sorted", async () => {
    const columns = {
      orderDetails: ["firstName", "isIt", "_2nd", "grosse", "u540d", "_1"],
      itSOdds: ["aB", "aB2", "and_", "proto", "_", "c0", "o0", "n", "value"],
    };
    for (const [list, names] of Object.entries(columns)) {
      const row = Object.fromEntries(names.map((name, at) => [name, "abcdefghi"[at]]));
      const where = names.map((name) => `${name}: { in: ["${row[name]}"] }`);
      const orderBy = names.map((name) => `{ ${name}: DESC }`);
      const { page } = await client.data(
        `{ page: ${list}(where: { ${where} }, orderBy: [${orderBy}], last: 1) { totalCount nodes { ${names} } } }`,
      );
      expect(page).toEqual({ totalCount: 1, nodes: [row] });
      expect((await client.api(list)).data).toMatchObject([row]);
    }
  });

  test("tables get their own names, or substitutes", () => {
    expect(fieldsOf("Query")).toEqual(
      expect.arrayContaining([
        "orderDetail",
        "staff",
        "staffList",
        "subscriptions",
        "nodeRow",
        "nodes",
        "_2020Sales",
        "u6559U4f1a",
        "constructor",
      ]),
    );
    for (const type of ["SubscriptionRow", "NodeRow", "PageInfoRow", "DateRow", "StaffConnection"])
      expect(fieldsOf(type)).toContain("id");
    expect(fieldsOf("StaffConnection2")).toContain("edges");
  });

  test("relations are named after their columns", () => {
    expect(fieldsOf("Staff").slice(4).sort()).toEqual(["bossStaff", "staff", "staffListByBoss", "staffListByStaff"]);
    expect(fieldsOf("StaffConnection")).toEqual(["nodeId", "id", "nodeId_", "node"]);
  });

  test.each([
    /"subscriptions" is served as type SubscriptionRow.*entities\.subscriptions\.name/,
    /"教会" is served as type U6559U4f1a.*entities\["教会"\]\.name/,
    /"staff_connection".*StaffConnection2.*entities\.staff_connection\.name/,
    /Column "a_b" .* is served as "aB2".*columns\["a_b"\]\.name/,
    /Column "2nd" .* is served as "_2nd"/,
  ])("a substitute comes with a warning: %s", (warning) => {
    expect(client.warnings).toContainEqual(expect.stringMatching(warning));
  });

  test("names that every JavaScript object has are names like any other", async () => {
    const query =
      "query ($where: ResultWhere, $order: [ResultOrderBy!]) { results(where: $where, orderBy: $order) { nodes { constructor { toString valueOf } } } }";
    const nodes = [{ constructor: { toString: "a", valueOf: "b" } }];
    for (const variables of [
      { where: { id: { eq: 1 } }, order: [{ id: "ASC" }] },
      { where: { constructor: { toString: { eq: "a" } } } },
    ]) {
      expect(JSON.stringify(await client.data(query, variables))).toBe(JSON.stringify({ results: { nodes } }));
    }
    expect(JSON.stringify(await client.data("{ constructor(id: 1) { id } }"))).toBe('{"constructor":{"id":1}}');
  });

  test("four nested relations with 40-character names", async () => {
    const nested = (inner) => LONG.reduceRight((text, name) => `${name} { ${text} }`, inner);
    const row = LONG.reduceRight((inner, name) => ({ [name]: inner }), { id: 1 });
    expect(await client.data(`{ deep(id: 1) { ${nested("id")} } }`)).toEqual({ deep: row });
    const path = `${LONG.join(".")}.id`;
    const option = {
      searchExpression: `${path}=1`,
      sortOption: { property: path },
      loadedPropertyOption: { loadedProperties: [path] },
    };
    expect((await client.api("deeps", option)).data).toEqual([{ id: 1, ...row }]);
  });
});
