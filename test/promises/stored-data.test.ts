import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { open } from "../stores/support.js";
import { runAmbo } from "../support/command.js";
import { engines } from "../support/engines.js";
import { temporaryFolder } from "../support/folders.js";
import { startGateway } from "../support/gateway.js";
import { copyOfFixture, fixture } from "./fixtures.js";
import { ledgerConfig, placesOf } from "./ledger.js";
import { SHOP } from "./shop.js";

const [ONE, TWO, THREE] = [
  { id: 1, text: "one" },
  { id: 2, text: "twö" },
  { id: 3, text: "three" },
];
const everywhere = (rows, appended = rows) => ({ main: rows, appended, rewritten: rows, second: rows, user: rows });
const UNDONE = everywhere([ONE, TWO]);
const KEPT = everywhere([{ id: 1, text: "changed" }, THREE], [ONE, TWO, THREE]);

async function rowsIn(work) {
  const rows = {};
  for (const [name, place] of Object.entries(placesOf(work))) rows[name] = await place.find({ orderBy: { id: "ASC" } });
  return rows;
}

const KILLS = {
  sqlite: [
    ["before", "undo", UNDONE],
    ["after", "keep", KEPT],
  ],
  postgres: [["before", "undo", UNDONE]],
};

describe.each(engines)("data that the release stored, on $name", (engine) => {
  it.each(KILLS[engine.name])(
    "opens whole after a kill just %s the main commit, and takes new writes",
    async (when, outcome, expected) => {
      const name = `${engine.name}-killed-${when}-commit`;
      const restore = async (database) =>
        engine.name === "postgres" ? (await engine.create(fixture(`${name}/${database}.sql`))).location : undefined;
      const config = ledgerConfig(copyOfFixture(name), {
        main: await restore("main"),
        second: await restore("second"),
      });
      const { run, logs } = await open(config);
      const recovered = logs.filter((line) => line.outcome).map((line) => [line.store, line.outcome]);
      expect(recovered.sort()).toEqual(Object.keys(config.stores).map((store) => [store, outcome]));
      expect(await run(rowsIn)).toEqual(expected);

      await run((work) => {
        for (const place of Object.values(placesOf(work))) place.add({ id: 4, text: "four" });
      });
      const withFour = Object.entries(expected).map(([place, rows]) => [place, [...rows, { id: 4, text: "four" }]]);
      expect(await run(rowsIn)).toEqual(Object.fromEntries(withFour));
    },
  );

  it("keeps its indexes: none is served or made again, and searches find old rows and new", async () => {
    const database = engine.name === "sqlite" ? copyOfFixture("sqlite-indexed.sqlite") : await indexedPostgres(engine);
    const entities = { Customer: { searchIndex: ["email"] }, ProductGroup: { searchIndex: ["code"] } };
    const cwd = temporaryFolder();
    writeFileSync(join(cwd, "search.mjs"), `export default ${JSON.stringify({ entities })};`);
    const proposed = await runAmbo(["index", database, "--config", "search.mjs"], { cwd });
    expect(proposed.code).toBe(0);
    expect(proposed.stdout).not.toMatch(/search|\("referrer_id"/);

    const { data, logs, gateway } = await startGateway({ database, entities, writable: true });
    expect(logs.filter(({ message }) => message.includes("search index"))).toEqual([]);
    expect(Object.keys(gateway.schema.getTypeMap()).filter((type) => /ambo/i.test(type))).toEqual([]);
    await data(
      'mutation { createCustomer(input: { email: "bob@example.com" }) { id } createProductGroup(input: { code: "sundry" }) { code } }',
    );
    expect(
      await data(`{
        customers(where: { email: { contains: "B@EXAMPLE" } }) { nodes { email } }
        productGroups(where: { code: { contains: "dry" } }) { nodes { code } } }`),
    ).toEqual({
      customers: { nodes: [{ email: "b@example.org" }, { email: "bob@example.com" }] },
      productGroups: { nodes: [{ code: "dry/é" }, { code: "sundry" }] },
    });
  });
});

/** An index that is built concurrently must be a statement of its own. */
async function indexedPostgres(engine) {
  const { location, query } = await engine.create(SHOP);
  for (const statement of fixture("postgres-indexes.sql")
    .split(/;\n/)
    .filter((it) => it.trim()))
    await query(statement);
  return location;
}
