import "reflect-metadata";
import { sql } from "drizzle-orm";
import { Ctx, Query, Resolver } from "type-graphql";
import { describe, expect, test } from "vitest";
import { as, BLOG, GUARDED, startBlog } from "../plan/blog.js";
import { serveAmbo } from "../support/command.js";
import { engines } from "../support/engines.js";
import { runOn } from "../support/postgres.js";
import { sqlite } from "../support/sqlite.js";

const VALUE = "s3cret-value";
const requestLines = ({ logs }) => logs.filter((line) => line.message === "request");

@Resolver()
class Failing {
  @Query(() => String, { nullable: true })
  byDrizzle(@Ctx() { work }) {
    const statement = sql`select cast(${VALUE} as integer) from nowhere`;
    return work.drizzle((db) => (db.execute ? db.execute(statement) : db.run(statement)));
  }

  @Query(() => String, { nullable: true })
  byOwnDriver(@Ctx() { headers }) {
    const location = headers["x-database"];
    if (location.startsWith("postgres")) return runOn(location, "select $1::integer", [VALUE]);
    throw new Error(`Cannot reach redis://user:${VALUE}@cache`);
  }
}

test("a request gets a line where it failed, with the id that its client got", async () => {
  const blog = await startBlog(sqlite, { log: { slowQueryMs: 60_000 } });
  await blog.api("posts");
  const failed = await blog.send(`/api/posts/${VALUE}?option=${VALUE}`, { headers: { authorization: VALUE } });
  expect(requestLines(blog)).toEqual([
    {
      level: "info",
      message: "request",
      requestId: failed.headers.get("ambo-request-id"),
      protocol: "getoption",
      method: "GET",
      route: "/api/posts",
      status: 400,
      code: failed.errorCode,
      ms: expect.any(Number),
    },
  ]);
});

test("at the level debug, every request gets a line", async () => {
  const blog = await startBlog(sqlite, { log: { level: "debug", slowQueryMs: 60_000 } });
  await blog.graphql("{ __typename }");
  expect(requestLines(blog)).toMatchObject([{ level: "debug", protocol: "graphql", code: "OK" }]);
});

test("the command's log is JSON lines, whatever a client sends", async () => {
  const server = await serveAmbo([(await sqlite.create(BLOG)).location]);
  await server.send(`/api/x%0A{"level":60}`, { headers: { "ambo-request-id": "chosen" } });
  await server.stop();
  const lines = server.output.stderr.trim().split("\n").map(JSON.parse);
  expect(lines.filter((line) => line.msg === "request")).toMatchObject([{ level: 30, route: "/api/x" }]);
  expect(server.output.stderr).not.toContain("chosen");
});

describe.each(engines)("on $name, the log holds no values", (engine) => {
  test("of a slow statement", async () => {
    const blog = await startBlog(engine, { log: { slowQueryMs: 0 } });
    const answer = await blog.graphql(`{ posts(where: { title: { eq: "${VALUE}" } }) { totalCount } }`);
    const requestId = answer.headers.get("ambo-request-id");
    expect(blog.logs).toContainEqual(
      expect.objectContaining({ level: "warn", requestId, sql: expect.stringContaining("posts") }),
    );
    expect(requestLines(blog)).toMatchObject([{ requestId, code: "OK" }]);
    expect(JSON.stringify(blog.logs)).not.toContain(VALUE);
  });

  test("of a statement that failed, whose SQL the client does not see", async () => {
    const blog = await startBlog(engine, { resolvers: [Failing] });
    for (const field of ["byDrizzle", "byOwnDriver"]) {
      const answer = await blog.graphql(
        `{ ${field} }`,
        {},
        { "ambo-explain": "false", "x-database": blog.database.location },
      );
      const requestId = answer.headers.get("ambo-request-id");
      expect(answer.errors).toMatchObject([
        { message: expect.stringContaining(requestId), extensions: { code: "INTERNAL" } },
      ]);
      expect(answer.text).not.toMatch(/select|nowhere/);
      expect(blog.logs.find((line) => line.requestId === requestId && line.err).err.stack).toMatch(/\n\s+at /);
    }
    expect(JSON.stringify(blog.logs)).toContain("nowhere");
    expect(JSON.stringify(blog.logs)).not.toContain(VALUE);
  });

  test("of the claims that made a rule fail", async () => {
    const policy = {
      Post: { read: (claims) => ({ authorId: { eq: claims.sub } }) },
      Author: { read: (claims) => ({ id: { eq: BigInt(claims.sub) } }) },
    };
    const blog = await startBlog(engine, { ...GUARDED, policy });
    await blog.graphql("{ post(id: 1) { id } author(id: 1) { id } }", {}, as({ sub: VALUE }));
    const reasons = blog.logs.flatMap((line) => line.err?.message ?? []);
    expect(reasons).toEqual([
      expect.stringMatching(/^policy\.Post\.read: .*authorId/),
      "policy.Author.read: Cannot convert [value] to a BigInt",
    ]);
    expect(JSON.stringify(blog.logs)).not.toContain(VALUE);
  });
});

test("the log holds no stored value that does not fit its column", async () => {
  const blog = await startBlog(sqlite);
  await blog.database.query("update posts set score = ? where id = 1", [VALUE]);
  expect((await blog.error("{ post(id: 1) { score } }")).message).toMatch(/posts.*score/);
  expect(JSON.stringify(blog.logs)).toContain("score");
  expect(JSON.stringify(blog.logs)).not.toContain(VALUE);
});
