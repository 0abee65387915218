import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { engines } from "../../support/engines.js";
import { open } from "./support.js";

// Three levels of tables, and a plain model of them: for each level, a map from id to { parentId, label }.
const LEVELS = [
  { type: "Root", table: "roots", children: "limbs" },
  { type: "Limb", table: "limbs", children: "twigs", parent: "root" },
  { type: "Twig", table: "twigs", parent: "limb" },
];
const TREE = `
  create table roots (id integer not null primary key, label text);
  create table limbs (id integer not null primary key, label text, root_id integer references roots (id));
  create table twigs (id integer not null primary key, label text, limb_id integer references limbs (id));`;
const IDS = [1, 2, 3, 4, 5, 6];

const id = fc.constantFrom(...IDS);
const newId = fc.integer({ min: 6, max: 60 });
const few = (item) => fc.array(item, { maxLength: 2 });
const optional = (model) => fc.record(model, { requiredKeys: [] });
const label = fc.option(fc.constantFrom("a", "b", "it's"));

function changes(level, direction) {
  const { parent, children } = LEVELS[level];
  const model = { label };
  if (parent && direction !== "down")
    model[parent] = fc.oneof(
      fc.constant(null),
      fc.record({ connect: fc.record({ id }) }),
      fc.record({ create: newRow(level - 1, "up") }),
    );
  if (children && direction !== "up") {
    model[children] = fc.oneof(
      optional({ create: few(newRow(level + 1, "down")), connect: few(fc.record({ id })) }),
      optional({
        delete: few(fc.record({ id })),
        update: few(fc.record({ id, input: changes(level + 1, "down") })),
        connect: few(fc.record({ id })),
        create: few(newRow(level + 1, "down")),
      }),
    );
  }
  return optional(model);
}

function newRow(level, direction) {
  return fc.tuple(newId, changes(level, direction)).map(([id, input]) => ({ id, ...input }));
}

const operation = fc.oneof(
  ...LEVELS.flatMap((_, level) => [
    newRow(level).map((input) => ({ kind: "create", level, input })),
    fc.tuple(id, changes(level)).map(([id, input]) => ({ kind: "update", level, id, input })),
    fc
      .tuple(fc.oneof(id, newId), changes(level))
      .map(([id, input]) => ({ kind: "upsert", level, input: { id, ...input } })),
    id.map((id) => ({ kind: "delete", level, id })),
  ]),
);

class Refused extends Error {}

class Model {
  levels = LEVELS.map(
    (_, level) => new Map(IDS.map((id) => [id, { label: "x", parentId: level > 0 ? Math.ceil(id / 3) : null }])),
  );

  row(level, id, parentId) {
    const row = this.levels[level].get(id);
    if (!row || (parentId !== undefined && row.parentId !== parentId)) throw new Refused();
    return row;
  }

  parentOf(level, input) {
    const parent = input[LEVELS[level].parent];
    if (parent?.create) this.create(level - 1, parent.create);
    if (parent?.connect) this.row(level - 1, parent.connect.id);
    return parent && (parent.create ?? parent.connect).id;
  }

  create(level, input, under) {
    const parentId = this.parentOf(level, input) ?? under ?? null;
    if (this.levels[level].has(input.id)) throw new Refused();
    this.levels[level].set(input.id, { label: input.label ?? null, parentId });
    this.children(level, input.id, input);
  }

  update(level, id, input, under) {
    const parentId = this.parentOf(level, input);
    const row = this.row(level, id, under);
    if (parentId !== undefined) row.parentId = parentId;
    if (input.label !== undefined) row.label = input.label;
    this.children(level, id, input);
  }

  delete(level, id, under) {
    this.row(level, id, under);
    if ([...(this.levels[level + 1]?.values() ?? [])].some((child) => child.parentId === id)) throw new Refused();
    this.levels[level].delete(id);
  }

  children(level, id, input) {
    const nested = input[LEVELS[level].children] ?? {};
    for (const child of nested.delete ?? []) this.delete(level + 1, child.id, id);
    for (const child of nested.update ?? []) this.update(level + 1, child.id, child.input, id);
    for (const child of nested.connect ?? []) this.row(level + 1, child.id).parentId = id;
    for (const child of nested.create ?? []) this.create(level + 1, child, id);
  }

  /** Whether the whole request is kept. */
  apply(operations) {
    const before = structuredClone(this.levels);
    try {
      for (const { kind, level, id, input } of operations) {
        if (kind === "delete") this.delete(level, id);
        else if (kind === "update") this.update(level, id, input);
        else if (kind === "upsert" && this.levels[level].has(input.id)) this.update(level, input.id, input);
        else this.create(level, input);
      }
      return true;
    } catch (error) {
      if (!(error instanceof Refused)) throw error;
      this.levels = before;
      return false;
    }
  }

  get rows() {
    return this.levels.map((rows) =>
      [...rows].sort(([a], [b]) => a - b).map(([id, row]) => [id, row.label, row.parentId]),
    );
  }
}

const literal = (input) => JSON.stringify(input).replace(/"(\w+)":/g, "$1:");

function field({ kind, level, id, input }, at) {
  const args = [id && `id: ${id}`, input && `input: ${literal(input)}`].filter(Boolean);
  return `f${at}: ${kind}${LEVELS[level].type}(${args}) { id }`;
}

describe.each(engines)("graphs on $name", (engine) => {
  test("random nested mutations do what a plain model does, or nothing", async () => {
    const { graphql, query } = await open(engine, TREE);
    const outcomes = { kept: 0, refused: 0 };
    await fc.assert(
      fc.asyncProperty(
        fc.array(fc.array(operation, { minLength: 1, maxLength: 2 }), { minLength: 4, maxLength: 8 }),
        async (requests) => {
          const model = new Model();
          for (const { table } of LEVELS.toReversed()) await query(`delete from ${table}`);
          for (const [level, rows] of model.rows.entries()) {
            const tuples = rows.map(([id, , parentId]) => `(${id}, 'x'${level > 0 ? `, ${parentId}` : ""})`);
            await query(`insert into ${LEVELS[level].table} values ${tuples}`);
          }
          for (const operations of requests) {
            const { errors } = await graphql(`mutation { ${operations.map(field).join(" ")} }`);
            const kept = model.apply(operations);
            outcomes[kept ? "kept" : "refused"]++;
            expect(errors?.[0].extensions.code ?? "kept").toMatch(
              kept ? /^kept$/ : /^(NOT_FOUND|CONFLICT|CONSTRAINT_VIOLATION)$/,
            );
            const stored = [];
            for (const { table, parent } of LEVELS) {
              const rows = await query(`select * from ${table} order by id`);
              stored.push(rows.map((row) => [row.id, row.label, row[`${parent}_id`] ?? null]));
            }
            expect(stored).toEqual(model.rows);
          }
        },
      ),
      { numRuns: 25 },
    );
    expect(Math.min(outcomes.kept, outcomes.refused)).toBeGreaterThan(15);
  });

  test("queued rows go parents first, and their removals children first", async () => {
    const { run, column } = await open(engine, TREE);
    await run((work) => {
      work.repository("Twig").add({ id: 1, limbId: 1 });
      work.repository("Limb").add({ id: 1, rootId: 1 });
      work.repository("Root").add({ id: 1 });
    });
    expect(await column("select limb_id from twigs")).toEqual([1]);
    await run((work) => {
      for (const { type } of LEVELS) work.repository(type).remove(1);
    });
    expect(await column("select id from roots")).toEqual([]);
  });

  test("an order that was good as queued stays good", async () => {
    const { run, column } = await open(engine, TREE);
    await run((work) => {
      work.repository("Limb").add({ id: 1 });
      work.repository("Root").add({ id: 1, limbs: { connect: [1] } });
      work.repository("Twig").add({ id: 1, limb: { create: { id: 2, root: { create: { id: 2 } } } } });
      work.repository("Limb").add({ id: 3, rootId: 2 });
    });
    expect(await column("select root_id from limbs order by id")).toEqual([1, 2, 2]);
  });

  test("tables that refer to each other, and to themselves", async () => {
    const tables = (head) => `
      create table teams (id integer not null primary key, head_id integer ${head});
      create table people (id integer not null primary key, team_id integer references teams (id), boss_id integer references people (id));`;
    const { run, column } = await open(engine, {
      sqlite: tables("references people (id)"),
      postgres: `${tables("")} alter table teams add foreign key (head_id) references people (id)`,
    });
    const adding = (...rows) =>
      run((work) => {
        for (const [type, row] of rows) work.repository(type).add(row);
      });
    await adding(["Person", { id: 1, teamId: 1 }], ["Team", { id: 1 }]);
    await adding(["Team", { id: 2, headId: 2 }], ["Person", { id: 2 }]);
    await adding(["Team", { id: 3 }], ["Person", { id: 3, teamId: 3 }], ["Team", { id: 4, headId: 3 }]);
    await adding(["Person", { id: 4 }], ["Person", { id: 5, boss: { connect: 4 } }]);
    await adding(["Person", Array.from({ length: 3000 }, (_, at) => ({ id: 3005 - at, bossId: 3004 - at }))]);
    expect(await column("select head_id from teams order by id")).toEqual([null, 2, null, 3]);
    expect(await column("select id from people where boss_id = id - 1")).toHaveLength(3001);
  });
});
