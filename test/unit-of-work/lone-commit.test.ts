import { beforeAll, describe, expect, test } from "vitest";
import { open } from "../execute/write/support.js";
import { engines } from "../support/engines.js";
import { startGateway } from "../support/gateway.js";

const TABLES = `
  create table owners (id KEY);
  create table things (
    id KEY, name text unique ROLLBACK, price decimal(10, 2) default 1.5, made timestamp default '2021-01-31 10:00:00', odd ODD,
    owner_id integer references owners (id) deferrable initially deferred, note text);`;
const SCHEMA = {
  sqlite: TABLES.replaceAll("KEY", "integer primary key")
    .replace("ROLLBACK", "on conflict rollback")
    .replace("ODD", "integer default 'x'"),
  postgres: TABLES.replaceAll("KEY", "serial primary key")
    .replace("ROLLBACK", "")
    .replace("ODD", "numeric default 'NaN'"),
};

describe.each(engines)("a mutation of one statement on $name", (engine) => {
  let app;
  beforeAll(async () => {
    app = await open(engine, SCHEMA, { limits: { answerBytes: 20_000 } });
  });

  test("returns its own answer, which is the one that a read gives", async () => {
    const batched = await startGateway({ database: app.location, execution: "batched" });
    for (const selection of ["id name", "id nodeId __typename label: name price made note"]) {
      const created = await app.graphql(
        `mutation { row: createThing(input: { name: "${selection}" }) { ${selection} } }`,
      );
      const { id } = created.data.row;
      expect(created.data).toEqual(await batched.data(`{ row: thing(id: ${id}) { ${selection} } }`));
      const updated = await app.graphql(
        `mutation { row: updateThing(id: ${id}, input: { name: "${id}" }) { ${selection} } }`,
      );
      expect(updated.data).toEqual(await batched.data(`{ row: thing(id: ${id}) { ${selection} } }`));
      expect([created.statements.length, updated.statements.length]).toEqual([1, 1]);
    }
  });

  test("keeps nothing where its answer misfits or is too large", async () => {
    const long = "x".repeat(30_000);
    expect((await app.graphql('mutation { createThing(input: { name: "odd" }) { odd } }')).data).toBeNull();
    expect((await app.error(`mutation { createThing(input: { name: "long", note: "${long}" }) { note } }`)).code).toBe(
      "LIMIT_EXCEEDED",
    );
    const { id } = (await app.data(`mutation { createThing(input: { note: "${long}" }) { id } }`)).createThing;
    expect((await app.error(`mutation { updateThing(id: ${id}, input: { name: "long" }) { note } }`)).code).toBe(
      "LIMIT_EXCEEDED",
    );
    expect(await app.column("select name from things where name in ('odd', 'long')")).toEqual([]);
  });

  test.each([
    ["a taken value", 'name: "taken"', "id", "CONFLICT"],
    ["a deferred key", "ownerId: 7", "id", "CONSTRAINT_VIOLATION"],
    ["a misfit", 'note: "x"', "odd", expect.any(String)],
  ])("fails alone, by %s, among others that arrive with it", async (cause, input, selection, code) => {
    await app.query("delete from things");
    await app.query("insert into things (name) values ('taken')");
    const fields = Array.from({ length: 24 }, (_, at) =>
      at % 8 === 3
        ? `createThing(input: { ${input} }) { ${selection} }`
        : `createThing(input: { name: "${cause} ${at}" }) { id name }`,
    );
    const answers = await Promise.all(fields.map((field) => app.graphql(`mutation { ${field} }`)));
    expect(answers.flatMap(({ errors }) => errors?.[0].extensions.code ?? [])).toEqual([code, code, code]);
    const acknowledged = answers.flatMap(({ data }) => data?.createThing ?? []).sort((a, b) => a.id - b.id);
    expect(await app.query("select id, name from things where name is null or name <> 'taken' order by id")).toEqual(
      acknowledged,
    );
  });
});
