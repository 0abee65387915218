import { isSpecifiedScalarType } from "graphql";
import { describe, expect, test } from "vitest";
import { startExample } from "../example/example.js";
import { engines } from "../support/engines.js";
import { copyOfShared, hasSharedData } from "../support/folders.js";
import { startGateway } from "../support/gateway.js";

/** Every type, field, argument and enum value of the schema, as `[path, description]`. */
function* descriptions(schema) {
  for (const type of Object.values(schema.getTypeMap())) {
    if (type.name.startsWith("__") || isSpecifiedScalarType(type)) continue;
    yield [type.name, type.description];
    for (const member of [...Object.values(type.getFields?.() ?? {}), ...(type.getValues?.() ?? [])]) {
      yield [`${type.name}.${member.name}`, member.description];
      for (const { name, description } of member.args ?? [])
        yield [`${type.name}.${member.name}(${name}:)`, description];
    }
  }
}

function expectDescribed({ gateway }) {
  const all = [...descriptions(gateway.schema)];
  expect(all.length).toBeGreaterThan(200);
  expect(all.filter(([, text]) => !text?.trim() || /\bundefined\b|\[object /.test(text))).toEqual([]);
}

const EVERY_KIND = {
  sqlite: `
    create table samples (id integer primary key, parent_id integer references samples, a real, b decimal(9, 2),
      c datetime, d date, e boolean, f blob, g json, h, i text generated always as ('i'));
    create table pairs (a integer references samples, b text, primary key (a, b));
    create table notes (line text);
    create view lines as select line from notes;`,
  postgres: `
    create type stage as enum ('new', 'in-progress');
    create table samples (id bigint primary key, parent_id bigint references samples, a real, b numeric(9, 2),
      c timestamptz, d date, e boolean, f bytea, g jsonb, h stage, i text[], j stage[], k uuid, l smallint);
    create table pairs (a bigint references samples, b text, primary key (a, b));
    create table notes (line text);
    create view lines as select line from notes;
    comment on table samples is 'One of each kind.';
    comment on column samples.a is 'A "weight" in grams.';`,
};

describe.each(engines)("descriptions on $name", async (engine) => {
  const { location } = await engine.create(EVERY_KIND);
  const everyKind = await startGateway({ database: location, writable: true });

  test("cover the example", async () => expectDescribed(await startExample(engine)));

  test("cover every kind of table and column", () => expectDescribed(everyKind));

  if (engine.name !== "postgres") return;
  test("are the database's comments where it has them", () => {
    const described = Object.fromEntries(descriptions(everyKind.gateway.schema));
    expect(described).toMatchObject({ Sample: "One of each kind.", "Sample.a": 'A "weight" in grams.' });
  });
});

test.skipIf(!hasSharedData()).each(["chinook", "northwind"])("descriptions cover %s", async (name) => {
  expectDescribed(await startGateway({ database: copyOfShared(name), writable: true }));
});
