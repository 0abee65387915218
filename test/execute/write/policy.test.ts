import { beforeAll, describe, expect, test } from "vitest";
import { ADA, ADMIN, BOLA, GUARDED, POLICY, startBlog } from "../../plan/blog.js";
import { engines } from "../../support/engines.js";

const contentsOf = ({ database }) =>
  Promise.all(
    ["authors", "posts", "comments", "secrets"].map((table) => database.query(`select * from ${table} order by id`)),
  );

describe.each(engines)("the policy on $name", (engine) => {
  const start = (policy = POLICY) => startBlog(engine, { ...GUARDED, policy, writable: true });
  let blog;
  beforeAll(async () => {
    blog = await start();
  });

  test.each([
    ["create for another", 'createPost(input: { title: "x", authorId: 2 }) { id }', "FORBIDDEN"],
    ["create for nobody", 'createPost(input: { title: "x" }) { id }', "FORBIDDEN"],
    [
      "one of many",
      'createPosts(inputs: [{ title: "x", authorId: 1 }, { title: "y", authorId: 2 }]) { id }',
      "FORBIDDEN",
    ],
    [
      "connect a new row to another",
      'createPost(input: { title: "x", author: { connect: { id: 2 } } }) { id }',
      "FORBIDDEN",
    ],
    ["update another's", 'updatePost(id: 3, input: { title: "x" }) { id }', "FORBIDDEN"],
    ["update an unseen row", 'updatePost(id: 4, input: { title: "x" }) { id }', "NOT_FOUND"],
    [
      "probe an unseen row with expect",
      'updatePost(id: 4, input: {}, expect: { title: { eq: "x" } }) { id }',
      "NOT_FOUND",
    ],
    ["give one's own away", "updatePost(id: 1, input: { authorId: 2 }) { id }", "FORBIDDEN"],
    ["give many away", "updatePosts(where: { id: { gt: 0 } }, input: { authorId: 2 })", "FORBIDDEN"],
    ["take another's", "updatePost(id: 3, input: { authorId: 1 }) { id }", "FORBIDDEN"],
    [
      "take another's by connect",
      "updateAuthor(id: 1, input: { posts: { connect: [{ id: 3 }] } }) { id }",
      "FORBIDDEN",
    ],
    ["take another's by upsert", 'upsertPost(input: { id: 3, title: "x", authorId: 1 }) { id }', "FORBIDDEN"],
    ["take an unseen row by upsert", 'upsertPost(input: { id: 4, title: "x", authorId: 1 }) { id }', "FORBIDDEN"],
    ["create for another by upsert", 'upsertPost(input: { id: 50, title: "x", authorId: 2 }) { id }', "FORBIDDEN"],
    [
      "find a row by a guarded field, by upsert",
      'upsertAuthor(input: { ssn: "ssn-1", name: "Ada" }) { id }',
      "FORBIDDEN",
    ],
    ["delete another's", "deletePost(id: 5) { id }", "FORBIDDEN"],
    ["delete where only create is granted", "deleteComment(id: 1) { id }", "FORBIDDEN"],
    ["delete so, nested", "updatePost(id: 1, input: { comments: { delete: [{ id: 1 }] } }) { id }", "FORBIDDEN"],
    [
      "update so, nested",
      'updatePost(id: 1, input: { comments: { update: [{ id: 1, input: { body: "x" } }] } }) { id }',
      "FORBIDDEN",
    ],
    [
      "create an ungranted child",
      'updateAuthor(id: 1, input: { secrets: { create: [{ body: "x" }] } }) { id }',
      "FORBIDDEN",
    ],
    [
      "create an ungranted parent",
      'updateAuthor(id: 1, input: { mentor: { create: { name: "x" } } }) { id }',
      "FORBIDDEN",
    ],
    ["connect to an unseen row", "createComment(input: { post: { connect: { id: 4 } } }) { id }", "NOT_FOUND"],
    ["set a guarded field", "updateAuthor(id: 1, input: { salary: 999 }) { id }", "FORBIDDEN"],
    ["clear a guarded field", "updatePost(id: 1, input: { score: null }) { id }", "FORBIDDEN"],
    [
      "set one, nested",
      'updateAuthor(id: 1, input: { posts: { create: [{ title: "x", score: 9 }] } }) { id }',
      "FORBIDDEN",
    ],
    ["filter by a guarded field", 'updateAuthors(where: { salary: { gt: 0 } }, input: { name: "x" })', "FORBIDDEN"],
    [
      "expect of a guarded field",
      'updateAuthor(id: 1, input: { name: "x" }, expect: { salary: { gt: 0 } }) { id }',
      "FORBIDDEN",
    ],
    ["select a guarded field", 'updateAuthor(id: 1, input: { name: "x" }) { salary }', "FORBIDDEN"],
  ])("refuses to %s, and keeps nothing", async (_, field, code) => {
    const before = await contentsOf(blog);
    const mutation = `mutation { first: updatePost(id: 2, input: { title: "changed" }) { id } ${field} }`;
    expect((await blog.error(mutation, {}, ADA)).code).toBe(code);
    expect(await contentsOf(blog)).toEqual(before);
  });

  test("allows what it grants, and a write by filter reaches only that", async () => {
    const own = await start();
    const mutation = `mutation {
      updateAuthor(id: 2, input: { posts: { create: [{ title: "new", comments: { create: [{ body: "x" }] } }] } }) { name }
      upsertPost(input: { id: 4, title: "upserted" }) { title }
      updatePosts(where: { id: { gt: 0 } }, input: { published: true })
      deletePosts(where: { id: { in: [3, 5] } }) }`;
    expect(await own.data(mutation, {}, BOLA)).toEqual({
      updateAuthor: { name: "Bola" },
      upsertPost: { title: "upserted" },
      updatePosts: 3,
      deletePosts: 1,
    });
    expect(await own.data("mutation { updateAuthor(id: 3, input: { salary: 1 }) { salary } }", {}, ADMIN)).toEqual({
      updateAuthor: { salary: 1 },
    });
    expect(await own.database.query("select title from posts where not published")).toEqual([{ title: "Ada draft" }]);
  });

  test("writes by key a row that may not be read, returns null for it, and lets no filter see it", async () => {
    const blind = await start({ Post: { write: true } });
    const mutation = `mutation { updatePost(id: 1, input: { title: "x" }) { title }
      updatePosts(where: { title: { contains: "draft" } }, input: { title: "y" }) }`;
    expect(await blind.data(mutation)).toEqual({ updatePost: null, updatePosts: 0 });
    expect(await blind.database.query("select title from posts where title in ('x', 'y')")).toEqual([{ title: "x" }]);
  });

  test("does not name the key of an unseen row that an upsert matched", async () => {
    const own = await start({
      Author: { read: { id: { eq: 1 } }, write: { id: { eq: 1 } } },
      Post: { read: true, write: true },
    });
    const error = await own.error(
      'mutation { upsertAuthor(input: { ssn: "ssn-3", name: "x", posts: { create: [{ title: "x" }] } }) { id } }',
    );
    expect(error).toEqual({ code: "FORBIDDEN", message: expect.not.stringContaining("3") });
  });

  test("guards a foreign key from being set where its relation is guarded", async () => {
    const own = await start({
      Author: { read: true, write: true },
      Post: { read: true, write: true, fields: { author: { write: false } } },
    });
    for (const field of [
      "updatePost(id: 1, input: { authorId: 2 })",
      "updatePost(id: 1, input: { author: { connect: { id: 2 } } })",
      "updateAuthor(id: 2, input: { posts: { connect: [{ id: 1 }] } })",
    ]) {
      expect((await own.error(`mutation { ${field} { id } }`)).code).toBe("FORBIDDEN");
    }
  });
});
