import {
  connectionArgsOf,
  connectionOf,
  createInputOf,
  Needs,
  orderByOf,
  typeOf,
  updateInputOf,
  whereOf,
} from "ambo-gateway";
import { printSchema } from "graphql";
import {
  Arg,
  Args,
  Ctx,
  Field,
  FieldResolver,
  InputType,
  Int,
  Mutation,
  ObjectType,
  Query,
  Resolver,
  Root,
} from "type-graphql";
import { describe, expect, test } from "vitest";
import { open, SHELF } from "../execute/write/support.js";
import { engines } from "../support/engines.js";
import { sqlite } from "../support/sqlite.js";

@ObjectType()
class Shelf {
  @Field(() => Int) size;
  @Field(() => [typeOf("Book")]) books;
}

@InputType()
class Gift {
  @Field(() => String) to;
  @Field(() => createInputOf("Book")) book;
}

@Resolver(() => typeOf("Book"))
class BookResolver {
  @FieldResolver(() => String)
  @Needs("title")
  loud(@Root() book, @Arg("end", () => String, { defaultValue: "!" }) end) {
    return book.title.toUpperCase() + end;
  }

  @FieldResolver(() => typeOf("Author"))
  @Needs("authorId")
  writer(@Root() book, @Ctx() { work }) {
    return work.repository("Author").get(book.authorId);
  }

  @FieldResolver(() => Int)
  @Needs()
  reviewCount(@Root() book, @Ctx() { work }) {
    return work.repository("Review").count({ where: { bookId: { eq: book.id }, stars: { gt: 0 } } });
  }

  @FieldResolver(() => typeOf("Review"), { nullable: true })
  worst(@Root() book, @Ctx() { work }) {
    return work.repository("Review").first({ where: { bookId: { eq: book.id } }, orderBy: { stars: "ASC" } });
  }

  @FieldResolver(() => connectionOf("Book"))
  siblings(@Root() book, @Args(() => connectionArgsOf("Book")) args, @Ctx() { work }) {
    return work.repository("Book").connection(args, { authorId: { eq: book.authorId } });
  }

  @FieldResolver(() => Boolean)
  liked(@Root() book, @Ctx() { work }) {
    work.repository("Review").add({ bookId: book.id, stars: 5 });
    return true;
  }

  @Query(() => Shelf)
  async shelf(
    @Arg("where", () => whereOf("Book")) where,
    @Arg("orderBy", () => [orderByOf("Book")]) orderBy,
    @Ctx() { work },
  ) {
    const { rows, total } = await work.repository("Book").page({ select: ["id"], where, orderBy });
    return { size: total, books: rows };
  }

  @Mutation(() => typeOf("Book"))
  give(@Arg("gift", () => Gift) gift, @Ctx() { work }) {
    return work.repository("Book").add({ ...gift.book, author: { create: { name: gift.to } } });
  }

  @Mutation(() => typeOf("Book"))
  updateBook(@Arg("id", () => Int) id, @Arg("input", () => updateInputOf("Book")) input, @Ctx() { work }) {
    return work.repository("Book").update(id, { ...input, pages: 1 });
  }
}

const MANY = `${SHELF}
  insert into authors (id, name) values ${Array.from({ length: 30 }, (_, at) => `(${at + 10}, 'A${at}')`)};
  insert into books (id, author_id, title) values ${Array.from({ length: 60 }, (_, at) => `(${at + 10}, ${10 + (at % 30)}, 'B${at}')`)};`;

describe.each(engines)("hand-written resolvers on $name", (engine) => {
  const openShelf = (script = SHELF, config = {}) => open(engine, script, { resolvers: [BookResolver], ...config });

  test("@Needs reads the key and the named columns, and no more", async () => {
    const { graphql } = await openShelf();
    const { data, statements } = await graphql('{ book(id: 1) { title: pages loud(end: "?") } }');
    expect(data.book).toEqual({ title: 100, loud: "ONE?" });
    expect(statements.map(({ sql }) => sql).join()).not.toContain("author_id");
  });

  test("a field that loads through a repository is batched, and equals the generated relation", async () => {
    const { graphql, data } = await openShelf(MANY);
    const nodesOf = async (selection) => (await data(`{ books { nodes { ${selection} } } }`)).books.nodes;
    const page =
      '(first: 1, orderBy: [{ id: DESC }], where: { title: { ne: "B59" } }) { totalCount pageInfo { hasNextPage endCursor } nodes { title } }';
    for (const [field, generated, pick] of [
      ["writer { name }", "author { name }", (book) => book.author],
      ["reviewCount", "reviews { totalCount }", (book) => book.reviews.totalCount],
      [
        "worst { stars }",
        "reviews(first: 1, orderBy: [{ stars: ASC }]) { nodes { stars } }",
        (book) => book.reviews.nodes[0] ?? null,
      ],
      [`siblings${page}`, `author { books${page} }`, (book) => book.author.books],
    ]) {
      const answer = await graphql(`{ books { nodes { value: ${field} } } }`);
      expect(answer.data.books.nodes.map((book) => book.value)).toEqual((await nodesOf(generated)).map(pick));
      expect(answer.statements, field).toHaveLength(2);
    }
    expect(
      (await graphql("{ books { nodes { writer { books { nodes { reviewCount } } } } } }")).statements,
    ).toHaveLength(4);
  });

  test("a returned row gets what it lacks, with generated filters reused", async () => {
    const { data } = await openShelf();
    const answer = await data(`{ book(id: 2) { nodeId }
      shelf(where: { author: { name: { eq: "Ada" } } }, orderBy: [{ title: DESC }]) { size books { nodeId title loud writer { name } author { name } } } }`);
    expect(answer.shelf.size).toBe(2);
    expect(answer.shelf.books[0]).toEqual({
      nodeId: answer.book.nodeId,
      title: "Two",
      loud: "TWO!",
      writer: { name: "Ada" },
      author: { name: "Ada" },
    });
  });

  test("mutations reuse generated inputs, and replace the generated field of their name", async () => {
    const { data } = await openShelf();
    expect(
      await data(`mutation {
        give(gift: { to: "Cy", book: { title: "Four", reviews: { create: [{ stars: 2 }] } } }) { loud reviewCount author { name } }
        updateBook(id: 1, input: { reviews: { update: [{ id: 1, input: { stars: 1 } }], delete: [{ id: 2 }] } }) { pages worst { stars } }
      }`),
    ).toEqual({
      give: { loud: "FOUR!", reviewCount: 1, author: { name: "Cy" } },
      updateBook: { pages: 1, worst: { stars: 1 } },
    });
  });

  test("a write that a payload's field queues is committed", async () => {
    const { data, column } = await openShelf();
    await data('mutation { createBooks(inputs: [{ id: 7, title: "A" }, { id: 8, title: "B" }]) { liked } }');
    expect(await column("select book_id from reviews where book_id > 1 order by 1")).toEqual([7, 8]);
  });

  test("two gateways share a resolver class, and each has its own types and arguments, once", async () => {
    const first = await openShelf();
    const second = await openShelf(`${SHELF} alter table books add column isbn text;`);
    const readOnly = await openShelf(SHELF, { writable: false });
    const plain = await open(engine);
    const [a, b, c, d] = [first, second, readOnly, plain].map(({ gateway }) => printSchema(gateway.schema));
    for (const sdl of [a, b, c]) expect(sdl.match(/loud\(.*/g)).toEqual(['loud(end: String! = "!"): String!']);
    expect([a.includes("isbn"), c.includes("type Mutation"), d.includes("loud")]).toEqual([false, false, false]);
    const shelf = (where) =>
      `{ shelf(where: ${where}, orderBy: []) { size } book(id: 1) { siblings(where: ${where}) { totalCount } } }`;
    const counts = { shelf: { size: 3 }, book: { siblings: { totalCount: 2 } } };
    expect(await second.data(shelf("{ isbn: { isNull: true } }"))).toEqual(counts);
    for (const { data } of [first, readOnly]) expect(await data(shelf("{ id: { gt: 0 } }"))).toEqual(counts);
    expect(await first.data('mutation { give(gift: { to: "Cy", book: { title: "X" } }) { title } }')).toEqual({
      give: { title: "X" },
    });
  });
});

describe("a DI container", () => {
  @Resolver()
  class Counter {
    constructor(context) {
      this.context = context;
      this.count = 0;
    }

    @Query(() => Int)
    calls() {
      return ++this.count;
    }

    @Mutation(() => Boolean)
    tag(@Arg("code", () => String) code) {
      this.context.work.repository("Tag").add({ code });
      return true;
    }
  }

  async function openCounter(dispose) {
    const container = (context) => {
      const counter = new Counter(context);
      return { get: () => counter, dispose: () => dispose(counter) };
    };
    return open(sqlite, SHELF, { resolvers: [Counter], container });
  }

  test("is made once for a request that needs it, and disposed of once, whatever the outcome", async () => {
    const disposed = [];
    const { data, error } = await openCounter((counter) => disposed.push(counter.count));
    expect(await data("{ a: calls b: calls }")).toEqual({ a: 1, b: 2 });
    expect(await data("{ calls }")).toEqual({ calls: 1 });
    await data("{ books { totalCount } }");
    expect((await error('mutation { tag(code: "old") }')).code).toBe("CONFLICT");
    expect(disposed).toEqual([2, 1, 0]);
  });

  test("that fails to close does not disown a commit", async () => {
    const { data, logs } = await openCounter(() => Promise.reject(new Error("Stuck.")));
    expect(await data('mutation { tag(code: "new") }')).toEqual({ tag: true });
    expect(logs.filter((it) => it.level === "error")).toMatchObject([{ err: { message: "Stuck." } }]);
  });
});

test("a wrong column in @Needs stops the start, by name", async () => {
  @Resolver(() => typeOf("Book"))
  class Wrong {
    @FieldResolver(() => String)
    @Needs("titel")
    loud() {}
  }
  await expect(open(sqlite, SHELF, { resolvers: [Wrong] })).rejects.toThrow(
    /@Needs on Book.loud: .*Did you mean "title"/,
  );
});
