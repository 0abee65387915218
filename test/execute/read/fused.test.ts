import fc from "fast-check";
import { beforeAll, describe, expect, test } from "vitest";
import { engines } from "../../support/engines.js";
import { anyTable, listArgumentsOn, written } from "./arbitraries.js";
import { serveScript } from "./every-way.js";
import { LEAGUE, SETTINGS } from "./league.js";

// `serveScript` requires the same bytes of fused, batched and graphql-js execution. These tests make sure
// that the first really is fused, over the widest range of selections and values.

/** Some of the parts in any order, a few under an alias of their own. */
const someOf = (parts) =>
  fc
    .array(fc.tuple(fc.oneof(...parts), fc.boolean()), { minLength: 1, maxLength: 4 })
    .map((fields) =>
      fields.map(([field, aliased], at) => (aliased || field.includes("(") ? `f${at}: ${field}` : field)),
    );
const inBraces = (name, parts) =>
  // An alias that two merged fields both used could stand for two things.
  someOf(parts).map(
    (fields) => `${name} { ${[...new Map(fields.map((it) => [/^\w+/.exec(it)[0], it])).values()].join(" ")} }`,
  );
const constants = (names) => names.map((name) => fc.constant(name));

function rowOf(engine, name, table, depth) {
  const own = constants([...Object.keys(table.columns), "__typename", ...(table.key.length > 0 ? ["nodeId"] : [])]);
  const relations = Object.entries(table.relations).filter(([, relation]) => depth > 0 && relation.indexed);
  const related = fc
    .constantFrom(...(relations.length > 0 ? relations : [undefined]))
    .chain((it) => (it ? (it[1].many ? listOf : rowOf)(engine, it[0], it[1].target, depth - 1) : own[0]));
  return inBraces(name, [fc.oneof(...own), related]);
}

function listOf(engine, name, table, depth) {
  const keyed = table.key.length > 0;
  const paging = fc.tuple(fc.constantFrom("first", keyed ? "last" : "first"), fc.constantFrom(3, 2, 1, 0, 4));
  const flags = ["hasNextPage", "hasPreviousPage", ...(keyed ? ["startCursor", "endCursor"] : [])];
  return fc
    .tuple(listArgumentsOn(engine, table), paging, fc.constantFrom(0, 0, 1, 2))
    .chain(([args, [side, size], offset]) =>
      inBraces(`${name}(${written({ ...args, [side]: size, ...(side === "first" && { offset }) })})`, [
        rowOf(engine, "nodes", table, depth),
        inBraces("edges", [rowOf(engine, "node", table, depth), ...constants(keyed ? ["cursor"] : [])]),
        fc.oneof(inBraces("pageInfo", constants(flags)), ...constants(["totalCount", "__typename"])),
      ]),
    );
}

const FLOATS = [0.1, 0.1 + 0.2, 1 / 3, -1.5, 5e-324, 1.7976931348623157e308, 1e21, 1e-7, 123456789012345680, 100, -0];
const TEXTS = [
  "",
  '"',
  "\\",
  "\\u0041",
  "\x01\x08\t\n\f\r\x1f\x7f",
  "ends in \x01",
  '\x01""',
  'a\\"\\\n',
  "\u2028\ufeff\uffff",
  "😀𐐀",
  "null",
  '{"a":1}',
  "$& $1",
  "</script>",
];
const INTEGERS = [0n, -1n, 2n ** 53n - 1n, 2n ** 53n, 2n ** 53n + 1n, -(2n ** 53n), 2n ** 63n - 1n, -(2n ** 63n)];
const DOCUMENTS = [
  '"42"',
  "null",
  "true",
  "[1,[],{}]",
  '{"__proto__":{"a":"\\u0001"}}',
  "[12345678901234567890]",
  "[0.12345678901234567890]",
];

describe.each(engines)("fused execution on $name", (engine) => {
  const isSqlite = engine.name === "sqlite";

  test("equals the others for any selection, in one statement", async () => {
    const client = await serveScript(engine, LEAGUE, SETTINGS);
    const agrees = async (selection) => {
      const answer = await client.graphql(`{ ${selection} }`);
      expect(answer.errors).toBeUndefined();
      // PostgreSQL spells some floats otherwise than a cursor does, and leaves those cursors to batched execution.
      if (isSqlite || !/weight:[AD]|avg:/.test(selection)) expect(answer.statements).toHaveLength(1);
    };
    await fc.assert(
      fc.asyncProperty(
        anyTable.chain((table) => listOf(engine, table.plural, table, 3)),
        agrees,
      ),
      { numRuns: 60 },
    );
  });

  describe("with awkward values", () => {
    let client;
    beforeAll(async () => {
      client = await serveScript(
        engine,
        `create table box (id integer primary key); insert into box values (1);
        create table item (
          id integer primary key, box_id integer references box,
          big bigint, ratio double precision, words text, bits ${isSqlite ? "blob" : "bytea"}, doc json
        );
        create index item_box on item (box_id)`,
      );
    });

    /** Stores the values, and returns the answer's text once the rows have read as `expected` at both depths and on both protocols. */
    async function check(column, stored, expected) {
      await client.database.query("delete from item");
      for (const [id, value] of stored.entries()) {
        await client.database.query(`insert into item (id, box_id, ${column}) values (?, 1, ?)`, [id, value]);
      }
      const sortable = column !== "doc" && (isSqlite || column !== "ratio");
      const cursors = sortable ? `sorted: items(orderBy: { ${column}: DESC }) { edges { cursor } }` : "";
      const answer = await client.graphql(`{ box(id: 1) { items { nodes { ${column} } } ${cursors} } }`);
      const rest = await client.api("items", {
        loadedPropertyOption: { loadedProperties: [column] },
        paginationOption: { pageSize: 99 },
      });
      for (const rows of [answer.data.box.items.nodes, rest.data])
        expect(rows.map((row) => row[column])).toEqual(expected);
      expect([answer.statements.length, rest.statements.length]).toEqual([1, 1]);
      const edges = answer.data.box.sorted?.edges ?? [];
      const after = edges.map(
        ({ cursor }, at) => `a${at}: items(orderBy: { ${column}: DESC }, after: "${cursor}") { nodes { id } }`,
      );
      const following = Object.values(await client.data(`{ __typename ${after} }`)).slice(1);
      expect(following.map((page) => page.nodes.length)).toEqual(edges.map((_, at) => edges.length - 1 - at));
      return answer.text;
    }
    const holds = (examples, arbitrary, use) =>
      fc.assert(
        fc.asyncProperty(
          fc.array(arbitrary, { minLength: 10, maxLength: 10 }),
          async (values) => void (await use(values)),
        ),
        {
          numRuns: 3,
          examples: [[examples]],
          endOnFailure: true,
        },
      );

    test("integers", () =>
      holds(INTEGERS, fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n), (values) =>
        check(
          "big",
          values,
          values.map((it) => (Number.isSafeInteger(Number(it)) ? Number(it) : String(it))),
        ),
      ));

    test("floats", () =>
      holds(FLOATS, fc.double({ noNaN: true, noDefaultInfinity: true }), (values) =>
        check(
          "ratio",
          values,
          values.map((it) => it + 0),
        ),
      ));

    test("text", () =>
      holds(
        isSqlite ? [...TEXTS, "a\0b", "a\0c"] : TEXTS,
        fc.string({ unit: "binary" }).filter((it) => !it.includes("\0")),
        (values) => check("words", values, values),
      ));

    test("bytes", () =>
      holds(
        [Buffer.alloc(0), Buffer.alloc(200, 1), Buffer.from("{}")],
        fc.uint8Array().map((it) => Buffer.from(it)),
        (values) =>
          check(
            "bits",
            values,
            values.map((it) => it.toString("base64")),
          ),
      ));

    test("JSON, with every digit of its numbers", async () => {
      const text = await check(
        "doc",
        DOCUMENTS,
        DOCUMENTS.map((it) => JSON.parse(it)),
      );
      for (const document of DOCUMENTS) expect(text).toContain(`{"doc":${document}}`);
    });

    test("JSON that was stored with its layout", () => {
      const document = { lines: ["a\nb", "\t"], empty: {} };
      return check("doc", [JSON.stringify(document, null, "\t").replaceAll("\n", "\r\n")], [document]);
    });

    test("infinity is an error that names the row", async () => {
      await client.database.query("insert into item (id, box_id, ratio) values (77, 1, ?)", [Infinity]);
      expect(await client.error("{ box(id: 1) { items { nodes { ratio } } } }")).toEqual({
        code: "INTERNAL",
        message: expect.stringMatching(/^Table "item", column "ratio", the row with id = "?77"?: "?Infinity/),
      });
      expect((await client.api("items", { paginationOption: { pageSize: 99 } })).errorCode).toBe("INTERNAL");
    });
  });

  test("rows of 600 columns", async () => {
    const columns = Array.from({ length: 600 }, (_, at) => `c${at}`);
    const values = columns.map((_, at) => [at, `t${at}`, null][at % 3]);
    const client = await serveScript(
      engine,
      `create table wide (id integer primary key, up_id integer references wide, ${columns.map((it, at) => `${it} ${at % 3 ? "text" : "integer"}`)});
      create index wide_up on wide (up_id);
      insert into wide values (1, 1, ${values.map((it) => (typeof it === "string" ? `'${it}'` : String(it)))})`,
    );
    const row = Object.fromEntries(columns.map((it, at) => [it, values[at]]));
    const answer = await client.graphql(
      `{ wides(last: 1) { nodes { up { ${columns} } widesByUp { nodes { ${columns} } } } } }`,
    );
    expect(answer.data.wides.nodes).toEqual([{ up: row, widesByUp: { nodes: [row] } }]);
    const rest = await client.api("wides", { paginationOption: { pageSize: 5 } });
    expect(rest.data).toEqual([{ id: 1, upId: 1, ...row }]);
    expect([answer.statements.length, rest.statements.length]).toEqual([1, 1]);
  });
});
