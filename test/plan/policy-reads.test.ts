import "reflect-metadata";
import { typeOf } from "ambo-gateway";
import { printSchema } from "graphql";
import { Ctx, Query, Resolver } from "type-graphql";
import { beforeAll, describe, expect, test } from "vitest";
import { engines } from "../support/engines.js";
import { ADA, ADMIN, as, BOLA, GUARDED, POLICY, startBlog } from "./blog.js";

@Resolver()
class HandWritten {
  @Query(() => [Number])
  async counts(@Ctx() { work }) {
    return [await work.repository("Post").count(), await work.asSystem().repository("Post").count()];
  }

  @Query(() => Boolean)
  async sharesLoads(@Ctx() { work }) {
    const rows = await Promise.all([work.asSystem().repository("Post").get(4), work.repository("Post").get(4)]);
    return rows[0] === null || rows[1] !== null;
  }

  @Query(() => typeOf("Author"), { nullable: true })
  bolaAsSystem(@Ctx() { work }) {
    return work.asSystem().repository("Author").get(2);
  }
}

const ids = ({ nodes }) => nodes.map((row) => row.id);
const load = (...loadedProperties) => ({ loadedPropertyOption: { loadedProperties } });

describe.each(engines)("the policy on $name", (engine) => {
  describe.each(["auto", "batched"])("with execution %s", (execution) => {
    let blog;
    beforeAll(async () => {
      blog = await startBlog(engine, { ...GUARDED, execution, resolvers: [HandWritten] });
    });

    test("gives each caller their own rows from one document", async () => {
      const seenBy = async (caller) => ids((await blog.data("{ posts { nodes { id } } }", {}, caller)).posts);
      const callers = [ADA, BOLA, {}, ADA];
      expect(await Promise.all(callers.map(seenBy))).toEqual([
        [1, 2, 3, 5],
        [1, 3, 4, 5],
        [1, 3, 5],
        [1, 2, 3, 5],
      ]);
    });

    test("holds for look-ups, node, relations, counts and aggregates", async () => {
      const { nodeId } = (await blog.data("{ post(id: 4) { nodeId } }", {}, BOLA)).post;
      const query = `{ post(id: 4) { id } node(nodeId: "${nodeId}") { nodeId } comments { totalCount }
        author(id: 2) { posts { totalCount aggregate { sum { score } } } } }`;
      expect(await blog.data(query, {}, ADA)).toEqual({
        post: null,
        node: null,
        comments: { totalCount: 2 },
        author: { posts: { totalCount: 1, aggregate: { sum: { score: 4 } } } },
      });
      expect((await blog.send("/api/posts/4", { headers: ADA })).errorCode).toBe("NOT_FOUND");
      expect((await blog.api("posts", { withTotal: true }, ADA)).totalCount).toBe(4);
    });

    test("shows a post whose author is hidden, with a null author", async () => {
      expect(await blog.data("{ post(id: 5) { id author { name } } }")).toEqual({ post: { id: 5, author: null } });
      expect((await blog.api("posts/5", load("author.name"))).data).toEqual({ id: 5, author: null });
    });

    test("holds for filters and sorts through relations", async () => {
      const data = await blog.data(
        `{ some: authors(where: { posts: { some: { title: { contains: "draft" } } } }) { nodes { id } }
           every: authors(where: { posts: { every: { published: { eq: true } } } }) { nodes { id } }
           one: posts(search: "author.name=Chidi") { nodes { id } }
           sorted: posts(orderBy: [{ author: { name: ASC_NULLS_FIRST } }]) { nodes { id } } }`,
        {},
        ADA,
      );
      expect(Object.values(data).map(ids)).toEqual([[1], [2], [], [5, 1, 2, 3]]);
    });

    test("denies what it does not grant: FORBIDDEN at the top, and no rows through a relation", async () => {
      expect((await blog.error("{ secrets { totalCount } }", {}, ADMIN)).code).toBe("FORBIDDEN");
      expect((await blog.api("secrets", {}, ADMIN)).status).toBe(403);
      expect(await blog.data("{ author(id: 1) { secrets { totalCount } } }")).toEqual({
        author: { secrets: { totalCount: 0 } },
      });
    });

    test.each([
      "{ author(id: 1) { salary } }",
      "{ post(id: 1) { author { ... on Author { pay: salary } } } }",
      "{ authors(where: { not: { salary: { gt: 150 } } }) { totalCount } }",
      "{ posts(where: { author: { salary: { isNull: true } } }) { totalCount } }",
      '{ authors(search: "ssn%1") { totalCount } }',
      "{ posts(orderBy: [{ author: { salary: ASC } }]) { totalCount } }",
      "{ authors { aggregate { max { salary } } } }",
      '{ getOption(resource: "authors", option: { searchExpression: "salary>1" }) }',
      "{ bolaAsSystem { salary } }",
    ])("refuses a guarded field in %s, but not to one who may read it", async (query) => {
      expect((await blog.graphql(query, {}, ADMIN)).errors).toBeUndefined();
      expect((await blog.error(query, {}, ADA)).code).toBe("FORBIDDEN");
    });

    test("leaves a guarded field out of GetOption's default selection, and refuses it by name", async () => {
      const ada = { id: 1, name: "Ada", mentorId: null };
      expect((await blog.api("authors/1", {}, ADA)).data).toEqual(ada);
      expect((await blog.api("posts/1", load("author"), ADA)).data.author).toEqual(ada);
      expect((await blog.api("authors/1", {}, ADMIN)).data).toEqual({ ...ada, salary: 100, ssn: "ssn-1" });
      const named = [
        load("salary"),
        load("name", "mentor", "mentor.salary"),
        { searchExpression: "mentor.salary>1" },
        { sortOption: { property: "salary" } },
      ];
      for (const option of named) expect((await blog.api("authors", option, ADA)).errorCode).toBe("FORBIDDEN");
    });

    test("binds repositories, but for asSystem(), and the two share no loaded rows", async () => {
      expect(await blog.data("{ counts sharesLoads bolaAsSystem { posts { totalCount } } }", {}, ADA)).toEqual({
        counts: [4, 5],
        sharesLoads: false,
        bolaAsSystem: { posts: { totalCount: 1 } },
      });
    });

    test("has no hidden column for clients, in suggestions either", async () => {
      expect(printSchema(blog.gateway.schema)).not.toMatch(/password/i);
      const answers = await Promise.all([
        blog.graphql("{ author(id: 1) { passwordHas } }", {}, ADMIN),
        blog.graphql('{ authors(search: "passwordHas%h") { totalCount } }', {}, ADMIN),
        blog.api("authors", load("passwordHas"), ADMIN),
        blog.api("authors", {}, ADMIN),
      ]);
      for (const { text } of answers) expect(text).not.toMatch(/passwordHash|password_hash|hash-/);
      for (const option of [
        load("passwordHash"),
        { searchExpression: "password_hash%h" },
        { sortOption: { property: "passwordHash" } },
      ]) {
        expect((await blog.api("authors", option, ADMIN)).errorCode).toBe("UNKNOWN_PROPERTY");
      }
    });
  });

  test("denies where a rule throws, lacks an operand, or gives anything but true or a where", async () => {
    const verdicts = {
      throws: (claims) => claims.no.such,
      undefinedOperand: (claims) => ({ authorId: { eq: claims.missing } }),
      undefinedUnderNot: (claims) => ({ authorId: { ne: claims.missing } }),
      undefinedBeside: (claims) => ({ published: { eq: true }, authorId: { eq: claims.missing } }),
      undefinedInList: (claims) => ({ authorId: { notIn: [claims.missing] } }),
      nullOperand: () => ({ authorId: { eq: null } }),
      objectOperand: () => ({ authorId: { eq: { gt: 0 } } }),
      empty: () => ({}),
      nothing: () => undefined,
      truthy: () => "yes",
      promise: async () => true,
      rejection: () => Promise.reject(new Error("no")),
    };
    const rule = (claims) => claims.case === "granted" || verdicts[claims.case](claims);
    const policy = { Post: { read: rule }, Author: { read: true, fields: { name: rule } } };
    const blog = await startBlog(engine, { ...GUARDED, policy });
    for (const query of ["{ posts { totalCount } }", "{ author(id: 1) { name } }"]) {
      expect((await blog.graphql(query, {}, as({ case: "granted" }))).errors).toBeUndefined();
      for (const name of Object.keys(verdicts))
        expect((await blog.error(query, {}, as({ case: name }))).code, name).toBe("FORBIDDEN");
    }
  });

  test("guards a relation where its joining column is guarded", async () => {
    const policy = { ...POLICY, Post: { read: true, fields: { authorId: false } } };
    const blog = await startBlog(engine, { ...GUARDED, policy });
    for (const query of ["{ post(id: 1) { author { id } } }", "{ author(id: 1) { posts { totalCount } } }"]) {
      expect((await blog.error(query)).code).toBe("FORBIDDEN");
    }
  });
});
