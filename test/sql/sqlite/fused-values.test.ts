import Database from "better-sqlite3";
import { sql } from "drizzle-orm";
import fc from "fast-check";
import { expect, test } from "vitest";
import { addFunctions, numberOf } from "../../../src/sql/sqlite/functions.js";
import { jsonSql } from "../../../src/sql/sqlite/json-sql.js";
import { render } from "../../../src/sql/sqlite/render.js";

// Fused statements write common values in plain SQL. Each such short cut must spell what the decoder does.

const sample = (arbitrary) => fc.sample(arbitrary, { numRuns: 500, seed: 13 });
const VALUES = [
  ...sample(fc.tuple(fc.integer({ min: -(10 ** 15), max: 10 ** 15 }), fc.nat(14), fc.nat(5))).map(
    ([digits, dropped, scale]) => Math.trunc(digits / 10 ** dropped) / 10 ** scale,
  ),
  ...sample(fc.double({ noNaN: true })),
  ...[0n, -1n, 2n ** 31n - 1n, 2n ** 31n, -(2n ** 31n), 2n ** 53n - 1n, 2n ** 53n, -(2n ** 63n), 10n ** 11n],
  ...[-0, 0.0001, -0.0001, 0.00001, 5, 1e11, 99_999_999_999.9999, null, Buffer.from([0]), Buffer.from("5")],
  ...["", "5", "05", "5 ", "1.50", "open", "OPEN", "open ", "it's", 'a"\\\n'],
];
const LABELS = ["open", "it's", "5", 'a"\\\n'].map((label, at) => ({ label, name: `L${at}` }));
const TYPES = [
  ...["int", "bigint", "float", "decimal", "string"].map((kind) => ({ kind })),
  { kind: "enum", labels: LABELS },
];

test.each(["integer", "real", "numeric", "text", "text collate nocase", ""])(
  "in a column declared '%s'",
  (engineType) => {
    const database = new Database(":memory:");
    addFunctions(database, () => {});
    database.exec(`create table t (it ${engineType})`);
    const insert = database.prepare("insert into t values (?)");
    for (const value of VALUES) insert.run(value);
    for (const type of TYPES) {
      for (const form of ["graphql", "getoption"]) {
        const column = { type, storage: { engineType }, nullable: true };
        const short = render(jsonSql(column, sql`it`, form)).sql;
        const both = `select '' || ${short} as short, ambo_json(${numberOf({ ...column, form })}, it) as decoded from t`;
        expect(database.prepare(`select * from (${both}) where short is not decoded`).all(), type.kind).toEqual([]);
      }
    }
    database.close();
  },
);
