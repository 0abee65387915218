import { createGateway } from "ambo-gateway";
import { beforeAll, describe, expect, test } from "vitest";
import { serveScript } from "../execute/read/every-way.js";
import { engines } from "../support/engines.js";

const SCRIPT = `
  create table people (id bigint primary key, full_name text, password_hash text, age integer);
  create table pets (id integer primary key, owner_id bigint references people);
  create table audit (id integer primary key, person_id bigint references people, detail json);
  create view adults as select id, full_name from people;
  insert into people values (1, 'Ada', 'hash', 36);
  insert into pets values (5, 1);`;

describe.each(engines)("the entities setting on $name", (engine) => {
  let client;
  beforeAll(async () => {
    client = await serveScript(engine, SCRIPT, {
      integers: "Int",
      entities: {
        Person: {
          name: "Human",
          plural: "folk",
          description: "Somebody.",
          hidden: ["passwordHash"],
          defaultLoaded: ["animals"],
          columns: { full_name: { name: "called", description: "In full." }, age: { type: "BigInt" } },
          relations: { pets: "animals" },
        },
        audit: { exclude: true },
        Adult: { key: ["id"], singular: "grownUp" },
      },
    });
  });

  test("renames, describes, retypes, hides and excludes", () => {
    const { schema } = client.gateway;
    const fields = Object.values(schema.getType("Human").getFields());
    expect(fields.map((it) => `${it.name}: ${it.type}`)).toEqual([
      "nodeId: ID!",
      "id: Int!",
      "called: String",
      "age: BigInt",
      "animals: PetConnection!",
    ]);
    expect([schema.getType("Human").description, fields[2].description]).toEqual(["Somebody.", "In full."]);
    expect(Object.keys(schema.getQueryType().getFields()).sort()).toEqual([
      "adults",
      "folk",
      "getOption",
      "grownUp",
      "human",
      "node",
      "pet",
      "pets",
    ]);
    expect(client.warnings).toEqual([]);
  });

  test("applies to GetOption too", async () => {
    expect((await client.api("folk")).data).toEqual([
      { id: 1, called: "Ada", age: 36, animals: [{ id: 5, ownerId: 1 }] },
    ]);
    expect((await client.api("folk", { searchExpression: "password_hash%h" })).errorCode).toBe("UNKNOWN_PROPERTY");
    expect((await client.api("audit")).isSuccessful).toBe(false);
  });

  test("a view with a declared key has rows by key, node ids and keyset cursors", async () => {
    const { grownUp, adults } = await client.data("{ grownUp(id: 1) { nodeId } adults { pageInfo { endCursor } } }");
    expect(await client.data(`{ node(nodeId: "${grownUp.nodeId}") { ... on Adult { fullName } } }`)).toEqual({
      node: { fullName: "Ada" },
    });
    await client.database.query("insert into people (id) values (0), (2)");
    expect(await client.data(`{ adults(after: "${adults.pageInfo.endCursor}") { nodes { id } } }`)).toEqual({
      adults: { nodes: [{ id: 2 }] },
    });
  });

  test.each([
    [{ Persn: {} }, /no entity "Persn"\. Did you mean "Person"/],
    [{ Person: {}, people: {} }, /"Person" and "people" are one table/],
    [{ Person: { hidden: ["pasword_hash"] } }, /entities\.Person\.hidden.*Did you mean "passwordHash"/],
    [{ Person: { hidden: ["id"] } }, /"id" is part of the key/],
    [{ Person: { key: ["idd"] } }, /entities\.Person\.key: there is no column "idd"/],
    [{ Person: { key: ["id", "id"] } }, /entities\.Person\.key: "id" is listed twice/],
    [{ Audit: { key: ["detail"] } }, /entities\.Audit\.key: "detail" has no order/],
    [{ Adult: { hidden: ["id", "fullName"] } }, /entities\.Adult\.hidden.*entities\.Adult\.exclude/],
    [{ Person: { searchIndex: ["age"] } }, /"age" is not a text column/],
    [{ Person: { columns: { agee: {} } } }, /columns: there is no column "agee"/],
    [{ Person: { columns: { age: { dateFormat: "DD/MM" } } } }, /columns\.age\.dateFormat must be/],
    [{ Person: { relations: { pet: "x" } } }, /relations: there is no relation "pet"\. Did you mean "pets"/],
    [{ Person: { defaultLoaded: ["age"] } }, /defaultLoaded: there is no relation "age"/],
  ])("%j is refused at start-up", async (entities, message) => {
    await expect(createGateway({ database: client.database.location, entities })).rejects.toThrow(message);
  });
});
