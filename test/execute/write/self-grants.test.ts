import { beforeAll, beforeEach, describe, expect, test } from "vitest";
import { engines } from "../../support/engines.js";
import { open } from "./support.js";

const SCHEMA = `
  create table orgs (id KEY, parent_id integer references orgs (id), name text);
  create table members (
    org_id integer not null default 1 references orgs (id), login text not null, role text not null,
    primary key (org_id, login));
  create table projects (id KEY, org_id integer references orgs (id), title text);
  create view admins as select org_id, login from members where role = 'admin';`;

const admin = ({ sub }) => ({ members: { some: { login: { eq: sub }, role: { eq: "admin" } } } });
const POLICY = {
  Org: { read: true, write: (claims) => ({ or: [admin(claims), { parent: admin(claims) }] }) },
  Member: { read: true, write: (claims) => ({ org: admin(claims) }) },
  Project: { read: true, write: (claims) => ({ org: admin(claims) }) },
};
const auth = { authenticate: (request) => ({ sub: request.headers["x-user"] }) };
const EVE = { "x-user": "eve" };
const ADA = { "x-user": "ada" };
const ME = '{ login: "eve", role: "admin" }';

describe.each(engines)("rules that look through relations on $name", (engine) => {
  let app;
  const members = () => app.column("select org_id || ' ' || login || ' ' || role from members order by 1");
  beforeAll(async () => {
    app = await open(engine, SCHEMA, { policy: POLICY, auth });
  });
  beforeEach(async () => {
    for (const table of ["projects", "members", "orgs"]) await app.query(`delete from ${table}`);
    await app.query("insert into orgs (id) values (1), (2), (3)");
    await app.query("insert into members values (1, 'ada', 'admin'), (2, 'eve', 'admin')");
  });

  test.each([
    'createMember(input: { orgId: 1, login: "eve", role: "admin" }) { role }',
    'createMember(input: { orgId: 3, login: "eve", role: "admin" }) { role }',
    `createMember(input: ${ME}) { role }`,
    'createMember(input: { org: { connect: { id: 1 } }, login: "eve", role: "admin" }) { role }',
    'createMembers(inputs: [{ orgId: 1, login: "x", role: "admin" }, { orgId: 1, login: "eve", role: "admin" }]) { role }',
    'upsertMember(input: { orgId: 1, login: "eve", role: "admin" }) { role }',
    'updateMember(orgId: 2, login: "eve", input: { orgId: 1 }) { role }',
    'updateMember(orgId: 2, login: "eve", input: { org: { connect: { id: 1 } } }) { role }',
    'updateMembers(where: { login: { eq: "eve" } }, input: { orgId: 1 })',
    'updateOrg(id: 2, input: { members: { update: [{ orgId: 2, login: "eve", input: { orgId: 1 } }] } }) { id }',
    `createOrg(input: { parentId: 1, members: { create: [${ME}] } }) { id }`,
    'createOrg(input: { members: { connect: [{ orgId: 2, login: "eve" }] } }) { id }',
    `a: createOrg(input: { id: 9, members: { create: [${ME}] } }) { id }
     b: updateMember(orgId: 9, login: "eve", input: { orgId: 1 }) { role }`,
  ])("refuse %s", async (fields) => {
    expect((await app.error(`mutation { ${fields} }`, {}, EVE)).code).toBe("FORBIDDEN");
    expect(await members()).toEqual(["1 ada admin", "2 eve admin"]);
  });

  test("let an admin add, change and rename members, themselves among them", async () => {
    await app.data(
      `mutation {
        createMember(input: { login: "bob", role: "guest" }) { role }
        updateMembers(where: { orgId: { eq: 1 } }, input: { role: "admin" })
        upsertMember(input: { orgId: 1, login: "ada", role: "admin" }) { role }
        updateMember(orgId: 1, login: "bob", input: { login: "rob" }) { role } }`,
      {},
      ADA,
    );
    expect(await members()).toEqual(["1 ada admin", "1 rob admin", "2 eve admin"]);
  });

  test.each([
    `createOrg(input: { id: 9, members: { create: [${ME}] }, projects: { create: [{ title: "x" }] } }) { id }`,
    'createMember(input: { login: "eve", role: "admin", org: { create: { id: 9 } } }) { role }',
    `a: createOrg(input: { id: 9, parentId: 2 }) { id } b: createMember(input: { orgId: 9, login: "eve", role: "admin" }) { role }`,
  ])("let someone found an organisation: %s", async (fields) => {
    await app.data(`mutation { ${fields} }`, {}, EVE);
    expect(await members()).toEqual(["1 ada admin", "2 eve admin", "9 eve admin"]);
  });

  test("see a view as it was before the write", async () => {
    const references = { org: { columns: ["orgId"], to: "Org", reverse: "admins" } };
    const write = ({ sub }) => ({ org: { admins: { some: { login: { eq: sub } } } } });
    const viewed = await open(
      engine,
      `${SCHEMA} insert into orgs (id) values (1); insert into members values (1, 'ada', 'admin');`,
      {
        entities: { Admin: { references } },
        policy: { Member: { read: true, write } },
        auth,
      },
    );
    const mutation = `mutation { createMember(input: ${ME}) { role } }`;
    expect((await viewed.error(mutation, {}, EVE)).code).toBe("FORBIDDEN");
    expect(await viewed.data(mutation, {}, ADA)).toEqual({ createMember: { role: "admin" } });
  });
});
