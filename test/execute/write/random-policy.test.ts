import "reflect-metadata";
import { randomUUID } from "node:crypto";
import fc from "fast-check";
import { Arg, Ctx, Mutation, Resolver } from "type-graphql";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { engines } from "../../support/engines.js";
import { actionOf, applied, changesOf, Impossible, idOf, judge, TYPES } from "./judge.js";
import { randomRules, randomWorld, randomWrite, withIds } from "./random-writes.js";
import { open } from "./support.js";

const RUNS = Number(process.env.RUNS ?? 250);
const SCHEMA = `
  create table orgs (id integer primary key, parent_id integer references orgs (id), open integer);
  create table members (id integer primary key, org_id integer references orgs (id), login text, rank integer);
  create table docs (id integer primary key, org_id integer references orgs (id), login text, rank integer);
  create table shares (org_id integer references orgs (id), doc_id integer references docs (id), primary key (org_id, doc_id));`;

@Resolver()
class ThroughRepositories {
  @Mutation(() => Boolean)
  async write(@Arg("json", () => String) json, @Ctx() { work }) {
    const { kind, type, id, where, input, inputs, increment } = JSON.parse(json);
    const rows = work.repository(type);
    if (kind === "create" || kind === "createMany") rows.add(inputs ?? input);
    if (kind === "upsert") rows.upsert(input);
    if (kind === "update") rows.update(id, input, { increment });
    if (kind === "updateMany") rows.updateWhere(where, input, { increment });
    if (kind === "delete") rows.remove(id);
    if (kind === "deleteMany") rows.removeWhere(where);
    return true;
  }
}

function fieldOf({ kind, type, byRepository, ...args }) {
  if (byRepository) return `write(json: ${JSON.stringify(JSON.stringify({ kind, type, ...args }))})`;
  const name = kind.endsWith("Many") ? `${kind.slice(0, -4)}${type}s` : kind + type;
  const literal = JSON.stringify(args).replace(/"(\w+)":/g, "$1: ");
  return `${name}(${literal.slice(1, -1)})${"where" in args ? "" : " { id }"}`;
}

/** The rules arrive as claims, so that one gateway serves them all. */
const policyOf = (type) => ({
  read: true,
  write: Object.fromEntries(["create", "update", "delete"].map((action) => [action, (claims) => claims[type][action]])),
});

/** What the settings of `withFeatures` make of a row's values. */
function adjust(type, action, { ...values }) {
  if ("login" in values) values.login = values.login.trim().toLowerCase();
  if (values.login === "") throw new Impossible();
  if (type !== "Doc" || action !== "update") return values;
  if ((values.login ?? "me") !== "me") throw new Impossible();
  return { ...values, login: "me" };
}

function withFeatures(policy, heard) {
  const settings = (type) => ({
    onWrite: ({ kind, before, after }, { work }) => work.afterCommit(() => heard.push({ type, kind, before, after })),
    columns: TYPES[type].columns.includes("login")
      ? { login: { validate: z.string().trim().toLowerCase().min(1) } }
      : {},
  });
  const mutations = ["create", "createMany", "upsert", "update", "updateMany"];
  return {
    policy: { ...policy, Doc: { ...policy.Doc, set: { update: () => ({ login: "me" }) } } },
    entities: {
      Org: settings("Org"),
      Share: settings("Share"),
      Member: settings("Member"),
      Doc: { ...settings("Doc"), mutations },
    },
    idempotency: true,
  };
}

/** What the judge makes of a request's fields, each in the world that those before it leave. */
function verdictOn(start, rules, writes, features) {
  const verdict = { world: start, changes: [], matches: true, earned: true, plain: true };
  const newRows = new Set();
  try {
    for (const write of writes) {
      const deletesDocs = (write.type === "Doc" && write.kind.startsWith("delete")) || write.input?.docs?.delete;
      if (features && deletesDocs && !write.byRepository) throw new Impossible();
      const changes = changesOf(verdict.world, rules, write, features ? adjust : (_type, _action, values) => values);
      for (const { type, before, after } of changes) if (!before) newRows.add(`${type} ${idOf(after)}`);
      const found = judge(verdict.world, rules, changes, newRows, { atOnce: write.kind.endsWith("Many") });
      for (const name of Object.keys(found)) verdict[name] &&= found[name];
      verdict.world = applied(verdict.world, changes);
      verdict.changes.push(...changes);
    }
  } catch (error) {
    if (!(error instanceof Impossible)) throw error;
    return { matches: false, earned: false, plain: false };
  }
  return verdict;
}

async function store({ query }, world) {
  for (const type of ["Share", "Doc", "Member", "Org"]) await query(`delete from ${TYPES[type].table}`);
  for (const [type, { table, columns }] of Object.entries(TYPES)) {
    const literals = (row) => columns.map((name) => JSON.stringify(row[name]).replaceAll('"', "'"));
    await query(`insert into ${table} values ${world[type].map((row) => `(${literals(row)})`)}`);
  }
}

async function worldOf({ query }) {
  const world = {};
  for (const [type, { table, columns }] of Object.entries(TYPES)) {
    const rows = await query(`select * from ${table} order by 1, 2`);
    world[type] = rows.map((row) => Object.fromEntries(Object.values(row).map((value, at) => [columns[at], value])));
  }
  return world;
}

const sorted = (items) =>
  items
    .map((it) =>
      JSON.stringify(it, ["type", "kind", "before", "after", "docId", ...TYPES.Org.columns, ...TYPES.Doc.columns]),
    )
    .sort();

describe.each(engines)("random writes under random rules on $name", (engine) => {
  test.each([
    ["rules alone", false],
    ["set, validate, increment, mutations, counts, many-to-many, hooks and idempotency", true],
  ])("agree with the judge: %s", async (_, features) => {
    const heard = [];
    const policy = Object.fromEntries(Object.keys(TYPES).map((type) => [type, policyOf(type)]));
    const app = await open(engine, SCHEMA, {
      resolvers: [ThroughRepositories],
      auth: { authenticate: (request) => JSON.parse(request.headers["x-rules"]) },
      ...(features ? withFeatures(policy, heard) : { policy }),
    });
    const counts = { allowed: 0, selfGrants: 0, undecided: 0 };
    const routed = fc
      .tuple(randomWrite(features), fc.boolean())
      .map(([write, byRepository]) => ({ ...write, byRepository }));
    const request = fc.oneof(fc.tuple(routed), fc.tuple(routed), fc.tuple(routed, routed)).map(withIds);

    await fc.assert(
      fc.asyncProperty(randomWorld, randomRules(features), request, async (start, rules, writes) => {
        const verdict = verdictOn(start, rules, writes, features);
        const mutation = `mutation { ${writes.map((write, at) => `f${at}: ${fieldOf(write)}`).join(" ")} }`;
        const headers = { "x-rules": JSON.stringify(rules), "idempotency-key": randomUUID() };
        await store(app, start);
        heard.length = 0;
        const answer = await app.graphql(mutation, {}, headers);
        const allowed = !answer.errors;
        const report = `${mutation} gave ${JSON.stringify(answer.errors?.[0] ?? answer.data)}`;

        expect(answer.errors?.[0].extensions.code, report).not.toBe("INTERNAL");
        if (verdict.plain) expect(allowed, report).toBe(true);
        if (!verdict.matches || !verdict.earned) expect(allowed, report).toBe(false);
        if (features && allowed) expect((await app.graphql(mutation, {}, headers)).data).toEqual(answer.data);
        expect(await worldOf(app), report).toEqual(allowed ? verdict.world : start);
        const told = features && allowed ? verdict.changes.map((it) => ({ ...it, kind: actionOf(it) })) : [];
        expect(sorted(heard), report).toEqual(sorted(told));
        counts.allowed += Number(allowed && verdict.changes.length > 0);
        counts.selfGrants += Number(verdict.matches && !verdict.earned);
        counts.undecided += Number(verdict.matches && verdict.earned && !verdict.plain);
      }),
      { numRuns: RUNS, endOnFailure: true },
    );

    // The property would hold trivially if all were refused, none granted itself a right, or the judge took no side.
    if (process.env.RUNS) console.log(counts);
    expect(counts.allowed / RUNS).toBeGreaterThan(0.1);
    expect(counts.selfGrants / RUNS).toBeGreaterThan(0.015);
    expect(counts.undecided / RUNS).toBeLessThan(0.05);
  });
});
