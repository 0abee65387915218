import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { describe, expect, test, vi } from "vitest";
import { gate, startBlog } from "../plan/blog.js";
import { engines } from "../support/engines.js";
import { sqlite } from "../support/sqlite.js";

const until = (condition) => vi.waitUntil(condition, { timeout: 30_000, interval: 20 });
const ADD_TAGS = "create table tags (id integer primary key, name text)";
const TAGS = "{ tags { totalCount } }";

describe.each(engines)("reloading on $name", (engine) => {
  test("serves the new model everywhere, and forgets the documents of the old", async () => {
    const blog = await startBlog(engine, { writable: true });
    const { gateway, database } = blog;
    const SECRETS = "{ secrets { totalCount } }";
    await blog.data(SECRETS);
    await database.query(ADD_TAGS);
    await database.query("drop table secrets");
    expect((await blog.error(TAGS)).code).toBe("GRAPHQL_VALIDATION_FAILED");
    expect(await gateway.reload()).toBe(true);
    await gateway.unitOfWork((work) => void work.repository("Tag").add({ id: 1 }));
    expect(await blog.data(TAGS)).toEqual({ tags: { totalCount: 1 } });
    expect((await blog.api("tags")).data).toEqual([{ id: 1, name: null }]);
    expect((await blog.send("/workbench/model")).text).toContain('"Tag"');
    expect(gateway.schema.getType("Tag")).toBeDefined();
    expect(gateway.translate("tags").query).toContain("tags");
    expect((await blog.error(SECRETS)).code).toBe("GRAPHQL_VALIDATION_FAILED");
  });

  test("that fails keeps the old model and logs why, and watch recovers once the cause is gone", async () => {
    const blog = await startBlog(engine, { watch: true, entities: { Secret: { hidden: ["body"] } } });
    await blog.database.query("alter table secrets rename column body to text");
    await blog.database.query(ADD_TAGS);
    expect(await blog.gateway.reload()).toBe(false);
    expect(blog.logs.find(({ level }) => level === "error").message).toMatch(/not reloaded.*entities\.Secret\.hidden/);
    expect(await blog.data("{ post(id: 1) { id } }")).toEqual({ post: { id: 1 } });
    expect((await blog.api("tags")).status).toBe(404);
    await blog.database.query("alter table secrets rename column text to body");
    await until(async () => (await blog.api("tags")).status === 200);
  });

  test("drops no request", async () => {
    const blog = await startBlog(engine, { writable: true });
    let isReloading = true;
    const client = async (ask) => {
      let count = 0;
      for (; isReloading; count++) await ask();
      return count;
    };
    const clients = Promise.all([
      client(() => blog.data("{ authors { nodes { posts { totalCount } } } }")),
      client(async () => expect((await blog.api("posts")).status).toBe(200)),
      client(() => blog.data("mutation { createComment(input: { postId: 1 }) { id } }")),
    ]);
    for (let count = 0; count < 5; count++) expect(await blog.gateway.reload()).toBe(true);
    isReloading = false;
    const [, , created] = await clients;
    expect((await blog.data("{ comments { totalCount } }")).comments.totalCount).toBe(3 + created);
  });
});

test("a request that a plugin holds ends on the model that it began with, and plugins start once and hear of each schema", async () => {
  const held = gate();
  const heard = [];
  const plugin = {
    serverWillStart: async () => heard.push("start") && { schemaDidLoadOrUpdate: () => void heard.push("schema") },
    requestDidStart: () => held.pass(),
  };
  const blog = await startBlog(sqlite, { apolloPlugins: [plugin] });
  const running = blog.data('{ __type(name: "Tag") { name } post(id: 1) { id } }');
  await until(() => held.waiting === 1);
  await blog.database.query(ADD_TAGS);
  await blog.gateway.reload();
  held.open();
  expect(await running).toEqual({ __type: null, post: { id: 1 } });
  expect(heard).toEqual(["start", "schema", "schema"]);
});

test("nothing keeps a model that has been replaced", async () => {
  setFlagsFromString("--expose-gc");
  const collect = runInNewContext("gc");
  const blog = await startBlog(sqlite, { writable: true, live: true });
  const schemas = [];
  for (let count = 0; count < 6; count++) {
    await blog.gateway.reload();
    await blog.data("{ posts { nodes { author { name } } } }");
    schemas.push(new WeakRef(blog.gateway.schema));
  }
  const stillHeld = () => {
    collect();
    return schemas.slice(0, -2).filter((it) => it.deref()).length;
  };
  expect(schemas.at(-1).deref()).toBe(blog.gateway.schema);
  await expect.poll(stillHeld, { timeout: 30_000 }).toBe(0);
});
