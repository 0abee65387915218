import { AmboError } from "ambo-gateway";
import { beforeAll, describe, expect, test } from "vitest";
import { z } from "zod";
import { engines } from "../../support/engines.js";
import { open } from "./support.js";

const SCHEMA = `
  create table countries (code text not null primary key);
  create table orgs (id KEY, tenant text not null);
  create table secrets (id KEY, org_id integer not null references orgs (id), login text, unique (org_id, login));
  create table customers (
    id KEY, tenant text not null, email text, salary integer, org_id integer references orgs (id),
    country_id text references countries (code), unique (tenant, email));
  create table tickets (id KEY, tenant text not null);
  create table notes (id KEY, created_by text, edited_by text);
  create table teams (id KEY, name text);
  create table people (id KEY, name text);
  create table team_people (
    team_id integer not null references teams (id), person_id integer not null references people (id), hidden integer,
    primary key (team_id, person_id));
  insert into countries values ('long');
  insert into orgs values (1, 'a'), (2, 'b');
  insert into secrets values (1, 1, 'kim'), (2, 2, 'kim');
  insert into customers (id, tenant, email, salary) values (1, 'a', 'ann@x.org', 5), (2, 'b', 'kim@x.org', 6);
  insert into teams values (1, 'One');
  insert into people values (1, 'Ann'), (2, 'Bob');
  insert into team_people values (1, 1, null), (1, 2, 1);`;

const ANN = { tenant: "a", person: 1 };
const own = (claims) => claims && { tenant: { eq: claims.tenant } };
const member = (claims) => ({ teamPeople: { some: { personId: { eq: claims.person } } } });
const readOnly = { read: true, write: false };
const policy = {
  Country: {
    read(claims) {
      if (claims.throws) throw new AmboError("FORBIDDEN", `Unknown ${claims.throws}.`);
      return true;
    },
  },
  Org: { read: own, write: own },
  Secret: { read: true, write: (claims) => ({ org: own(claims) }) },
  Customer: { read: own, write: own, fields: { salary: { read: false, write: true } } },
  Ticket: { read: own, write: own },
  Note: {
    read: true,
    write: true,
    set: { create: () => ({ createdBy: "ann" }), update: () => ({ editedBy: "ann" }) },
    fields: { createdBy: readOnly, editedBy: readOnly },
  },
  Team: {
    read: true,
    write: (claims) => (claims.viaPeople ? { people: { some: { id: { eq: 1 } } } } : member(claims)),
  },
  Person: { read: true },
  TeamPerson: { read: { hidden: { isNull: true } }, write: (claims) => ({ team: member(claims) }) },
};

describe.each(engines)("what a refused write tells and leaves on $name", (engine) => {
  let app;
  const heard = [];
  const as = (claims) => (claims ? { "x-claims": JSON.stringify(claims) } : {});
  const mutate = async (field) => Object.values(await app.data(`mutation { ${field} }`, {}, as(ANN)))[0];
  const refusal = (field, claims: object | null = ANN) => app.error(`mutation { ${field} }`, {}, as(claims));
  beforeAll(async () => {
    app = await open(engine, SCHEMA, {
      policy,
      auth: { authenticate: ({ headers }) => headers["x-claims"] && JSON.parse(headers["x-claims"]) },
      entities: {
        Org: { onWrite: ({ kind }) => void heard.push(kind) },
        Customer: { columns: { email: { validate: z.email() }, countryId: { validate: z.string().length(2) } } },
      },
    });
  });

  test("an increment needs the right to read the field", async () => {
    const expected = { code: "FORBIDDEN", message: "You may not read Customer.salary." };
    expect(await refusal("updateCustomer(id: 1, increment: { salary: 1 }) { id }")).toEqual(expected);
    expect(await refusal("updateCustomers(where: { id: { eq: 1 } }, increment: { salary: 1 })")).toEqual(expected);
    expect(await mutate("updateCustomer(id: 1, input: { salary: 1 }) { id }")).toEqual({ id: 1 });
  });

  test("a chosen id moves the counter only once its write has passed", async () => {
    const next = async () => (await mutate('createTicket(input: { tenant: "a" }) { id }')).id;
    const first = await next();
    for (const field of [
      'createTicket(input: { id: 2000000000, tenant: "b" }) { id }',
      'createTickets(inputs: [{ id: 2000000000, tenant: "b" }, { tenant: "a" }]) { id }',
      `updateTicket(id: ${first}, input: { id: 2000000000, tenant: "b" }) { id }`,
    ])
      expect((await refusal(field)).code).toBe("FORBIDDEN");
    expect(await mutate("updateTickets(where: { id: { eq: -1 } }, input: { id: 2000000000 })")).toBe(0);
    const id = await next();
    expect(id).toBeLessThan(first + 3);
    const mixed = `{ id: ${id + 1}, tenant: "a" }, { id: ${id + 2}, tenant: "a" }, { tenant: "a" }, { id: 70000, tenant: "a" }`;
    expect(await mutate(`createTickets(inputs: [${mixed}]) { id }`)).toEqual(
      [id + 1, id + 2, id + 3, 70000].map((it) => ({ id: it })),
    );
    expect(await next()).toBe(70001);
  });

  test.each([
    'createCustomer(input: { tenant: "a", email: "bad" })',
    'updateCustomer(id: 1, input: { email: "bad" })',
    'upsertCustomer(input: { tenant: "a", email: "bad" })',
  ])("the policy refuses %s before a validator does", async (field) => {
    expect((await refusal(`${field} { id }`, null)).code).toBe("FORBIDDEN");
    expect((await refusal(`${field} { id }`)).code).toBe("BAD_INPUT");
  });

  test("an update of no rows creates no parent", async () => {
    const update = (id) =>
      mutate(`updateCustomers(where: { id: { eq: ${id} } }, input: { org: { create: { tenant: "a" } } })`);
    expect([await update(99), await update(2)]).toEqual([0, 0]);
    expect([await app.column("select id from orgs order by id"), heard]).toEqual([[1, 2], []]);
    expect([await update(1), heard]).toEqual([1, ["create"]]);
  });

  test.each([
    'updateCustomer(id: 1, input: { tenant: "b", email: "NAME@x.org" }) { id }',
    'updateCustomers(where: { id: { eq: 1 } }, input: { tenant: "b", email: "NAME@x.org" })',
    'createCustomer(input: { tenant: "b", email: "NAME@x.org" }) { id }',
    'upsertCustomer(input: { tenant: "b", email: "NAME@x.org" }) { id }',
    'createSecret(input: { orgId: 2, login: "NAME" }) { id }',
    'upsertSecret(input: { orgId: 2, login: "NAME" }) { id }',
  ])("%s does not tell whether the value is taken", async (field) => {
    const taken = await refusal(field.replace("NAME", "kim"));
    expect(taken.code).toBe("FORBIDDEN");
    expect(await refusal(field.replace("NAME", "lee"))).toEqual(taken);
  });

  test("a taken value within the rule is a conflict", async () => {
    expect((await refusal('createSecret(input: { orgId: 1, login: "kim" }) { id }')).code).toBe("CONFLICT");
    expect((await refusal('createCustomer(input: { tenant: "a", email: "ann@x.org" }) { id }')).code).toBe("CONFLICT");
  });

  test("the log keeps Ambo's own words, and no claim in a rule's", async () => {
    await app.graphql("{ tickets { totalCount } }", {}, as({ sub: "no" }));
    await app.graphql("{ countries { totalCount } }", {}, as({ throws: "kim" }));
    expect(app.logs.flatMap((line) => line.err?.message ?? [])).toEqual(
      expect.arrayContaining([
        "policy.Ticket.read: where.tenant.eq has no value.",
        "policy.Country.read: Unknown [value].",
      ]),
    );
  });

  test.runIf(engine.name.toLowerCase() === "sqlite")("the last row numbers cannot be chosen", async () => {
    const create = (id) => `createOrg(input: { id: "${id}", tenant: "a" }) { id }`;
    expect(await refusal(create(2n ** 63n - 1n))).toEqual({
      code: "BAD_INPUT",
      message: expect.stringMatching(/run out/),
    });
    for (const id of [2n ** 53n + 1n, 2n ** 62n]) expect(await mutate(create(id))).toEqual({ id: String(id) });
  });

  test("connecting a pair whose link is unreadable is a conflict", async () => {
    const connect = (id) => `updateTeam(id: 1, input: { people: { connect: [{ id: ${id} }] } }) { id }`;
    expect(await mutate(connect(1))).toEqual({ id: 1 });
    expect((await refusal(connect(2))).code).toBe("CONFLICT");
  });

  test("a team is founded under a rule on the link's foreign key, and not under one through people", async () => {
    const found = "createTeam(input: { people: { connect: [{ id: 1 }] } }) { people { totalCount } }";
    expect((await refusal(found, { ...ANN, viaPeople: true })).code).toBe("FORBIDDEN");
    expect(await mutate(found)).toEqual({ people: { totalCount: 1 } });
  });

  test("an issue with a linked key has the relation's path", async () => {
    const field = 'updateCustomer(id: 1, input: { country: { connect: { code: "long" } } }) { id }';
    const { errors } = await app.graphql(`mutation { ${field} }`, {}, as(ANN));
    expect(errors[0].message).toMatch(/^input\.country: /);
    expect(errors[0].extensions.issues).toMatchObject([{ path: ["input", "country"] }]);
  });

  test("guards keep the columns of set from the other kind of write", async () => {
    const { id } = await mutate("createNote(input: {}) { id }");
    expect((await refusal(`updateNote(id: ${id}, input: { createdBy: "bob" }) { id }`)).code).toBe("FORBIDDEN");
    expect((await refusal('createNote(input: { editedBy: "bob" }) { id }')).code).toBe("FORBIDDEN");
    expect(await mutate(`updateNote(id: ${id}, input: {}) { createdBy editedBy }`)).toEqual({
      createdBy: "ann",
      editedBy: "ann",
    });
  });
});
