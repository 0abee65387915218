import { describe, expect, it } from "vitest";
import { examplesFor, openingEntity } from "../../src/workbench/client/examples/examples.js";
import { memberOf } from "../../src/workbench/client/json.js";
import { startExample } from "../example/example.js";
import { engines } from "../support/engines.js";
import { copyOfShared, hasSharedData } from "../support/folders.js";
import { startGateway } from "../support/gateway.js";
import { sqlite } from "../support/sqlite.js";
import { startLibrary } from "./library.js";

/** Runs every example of every entity through both protocols. Gives the resource it opens on, and the examples by resource. */
async function tryExamples({ send, api, data }) {
  const model = JSON.parse((await send("/workbench/model")).text);
  const read = async (resource, option) => memberOf(await api(resource, option), "data") ?? [];
  const examples = {};
  for (const entity of model.entities) {
    const { resource } = entity;
    const hasRows = (await read(resource, { paginationOption: { pageSize: 1 } })).length > 0;
    examples[resource] = await examplesFor(model, entity, read);
    for (const { option } of examples[resource]) {
      const rows = memberOf(await api(resource, JSON.parse(option)), "data");
      expect(rows?.length > 0, `${resource} ${option}`).toBe(hasRows);
      const body = JSON.stringify({ resource, option });
      const { translation } = await send("/workbench/translate", { method: "POST", body });
      const [connection] = Object.values(await data(translation.query, translation.variables));
      expect(connection.nodes, translation.query).toHaveLength(rows.length);
    }
  }
  return { opening: (await openingEntity(model, read)).resource, examples };
}

describe("the workbench's examples", () => {
  it.each(engines)("work on the church example on $name", async (engine) => {
    const { opening, examples } = await tryExamples(await startExample(engine));
    expect(opening).toBe("churches");
    expect(examples.churches.map(({ title }) => title)).toEqual(
      expect.arrayContaining(["With their members", "Three levels deep"]),
    );
  });

  it.skipIf(!hasSharedData()).each(["chinook", "northwind"])("work on %s", async (name) => {
    const { opening, examples } = await tryExamples(await startGateway({ database: copyOfShared(name) }));
    expect(examples[opening].length).toBeGreaterThanOrEqual(6);
  });

  it("work with PascalCase answers and pages that count from 0", async () => {
    const { examples } = await tryExamples(await startLibrary({ getOption: { casing: "pascal", firstPage: 0 } }));
    expect(examples.authors[0].title).toBe("With their books");
  });

  it("work on empty, keyless and awkward tables, and open on one that has rows", async () => {
    const { location } = await sqlite.create(`
      create table shelves (id integer primary key, name text);
      create table boxes (id integer primary key, shelf_id integer references shelves, name text);
      create table codes (code text primary key, picture blob);
      create table readings (value real, note text);
      insert into codes values ('a "b" && (c\\)', x'00'), ('null', null), (' 名前 ', null);
      insert into readings values (-1e-9, null), (null, '%');
    `);
    const { opening, examples } = await tryExamples(await startGateway({ database: location }));
    expect(opening).toBe("readings");
    expect(examples.shelves).toHaveLength(1);
    expect(examples.codes.map(({ title }) => title)).toContain("Look up a set of keys");
  });

  it("work where a table has taken the name of another's filter type", async () => {
    const { location } = await sqlite.create(`
      create table items (id integer primary key);
      create table item_wheres (id integer primary key);
      insert into items values (1);
    `);
    const { examples } = await tryExamples(await startGateway({ database: location }));
    expect(examples.items[0].option).toContain("searchExpression");
  });

  it("use nothing that the policy keeps from the caller", async () => {
    const policy = { Author: { read: { id: { eq: 2 } } }, Book: { read: true, fields: { title: () => false } } };
    const { examples } = await tryExamples(await startLibrary({ policy }));
    expect(JSON.stringify(examples)).toContain("Flann");
    expect(JSON.stringify(examples)).not.toMatch(/Chinua|Achebe|books\.title|password/);
  });
});
