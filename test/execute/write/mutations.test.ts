import { describe, expect, test } from "vitest";
import { engines } from "../../support/engines.js";
import { copyOfShared, hasSharedData } from "../../support/folders.js";
import { startGateway } from "../../support/gateway.js";
import { open, SHELF } from "./support.js";

describe.each(engines)("generated mutations on $name", (engine) => {
  test("a graph is created in one call, and generated keys flow both ways", async () => {
    const { data } = await open(engine);
    const { createBook } = await data(`mutation { createBook(input: {
      title: "New", author: { create: { name: "Cy" } },
      reviews: { create: [{ stars: 1 }, { stars: 2 }] },
      bookTags: { create: [{ tagCodeTag: { connect: { code: "old" } } }, { tagCodeTag: { create: { code: "new" } } }] }
    }) { pages author { name books { totalCount } } reviews { nodes { stars } } bookTags { nodes { tagCode } } } }`);
    expect(createBook).toEqual({
      pages: 100,
      author: { name: "Cy", books: { totalCount: 1 } },
      reviews: { nodes: [{ stars: 1 }, { stars: 2 }] },
      bookTags: { nodes: [{ tagCode: "new" }, { tagCode: "old" }] },
    });
  });

  test("an omitted field is left alone, and null clears it", async () => {
    const { data } = await open(engine);
    const change =
      "mutation ($name: String, $bio: String) { updateAuthor(id: 1, input: { name: $name, bio: $bio }) { name bio email } }";
    expect((await data(change, { name: "A" })).updateAuthor).toEqual({
      name: "A",
      bio: "First",
      email: "ada@example.org",
    });
    expect((await data(change, { bio: null })).updateAuthor).toEqual({
      name: "A",
      bio: null,
      email: "ada@example.org",
    });
    expect((await data(change, {})).updateAuthor.name).toBe("A");
    expect(await data("mutation { updateBook(id: 1, input: { author: null }) { authorId } }")).toEqual({
      updateBook: { authorId: null },
    });
  });

  test("each field sees those before it, and its payload none after it", async () => {
    const { data } = await open(engine);
    expect(
      await data(`mutation {
        a: updateAuthor(id: 2, input: { name: "A" }) { name }
        b: updateAuthor(id: 2, input: { name: "B" }) { name }
        deleteBook(id: 3) { title author { name } }
        updateBooks(where: { author: { name: { eq: "Ada" } } }, input: { pages: 7 })
        deleteReviews(where: { book: { pages: { eq: 7 } } })
      }`),
    ).toEqual({
      a: { name: "A" },
      b: { name: "B" },
      deleteBook: { title: "Three", author: { name: "B" } },
      updateBooks: 2,
      deleteReviews: 2,
    });
  });

  test("after any error nothing is kept, data is null and the error is told once", async () => {
    const { graphql, column } = await open(engine);
    const answer = await graphql(`mutation {
      a: createAuthor(input: { name: "Cy" }) { id }
      b: deleteBook(id: 99) { id }
      c: createAuthor(input: { name: "Di" }) { id }
    }`);
    expect(answer.data).toBeNull();
    expect(answer.errors).toMatchObject([
      { path: ["b"], message: "There is no Book with id = 99.", extensions: { code: "NOT_FOUND" } },
    ]);
    expect(await column("select name from authors order by id")).toEqual(["Ada", "Ben"]);
  });

  test("a filter that is empty or lacks a variable is refused, and the rows stay", async () => {
    const { error, column } = await open(engine);
    for (const [mutation, variables] of [
      ["mutation ($s: String) { deleteBooks(where: { title: { eq: $s } }) }"],
      ['mutation ($s: String) { deleteBooks(where: { id: { gt: 2 }, title: { eq: $s, ne: "" } }) }'],
      [
        "mutation ($s: String) { updateBook(id: 3, input: { pages: 1 }, expect: { id: { eq: 3 }, title: { eq: $s } }) { id } }",
      ],
      ["mutation ($w: BookWhere) { deleteBook(id: 3, expect: $w) { id } }"],
      ["mutation ($w: BookWhere!) { deleteBooks(where: $w) }", { w: { id: { eq: undefined } } }],
      ["mutation { deleteBooks(where: {}) }"],
      ["mutation { deleteBooks(where: { and: [] }) }"],
      ["mutation { deleteBooks(where: { or: [{ id: { eq: 3 } }, {}] }) }"],
      ["mutation { updateBooks(where: { author: {} }, input: { pages: 1 }) }"],
      ["mutation { deleteBooks(where: { id: { eq: null } }) }"],
      ["mutation { deleteBook(id: 3, expect: null) { id } }"],
    ]) {
      expect((await error(mutation, variables)).code, mutation).toBe("BAD_INPUT");
    }
    expect(await column("select pages from books")).toEqual([100, 100, 100]);
  });

  test("expect tells a changed row from a missing one", async () => {
    const { data, error } = await open(engine);
    const rename = (id) =>
      `mutation { updateBook(id: ${id}, input: { title: "X" }, expect: { title: { eq: "One" } }) { title } }`;
    expect(await data(rename(1))).toEqual({ updateBook: { title: "X" } });
    expect((await error(rename(1))).code).toBe("CONFLICT");
    expect((await error(rename(99))).code).toBe("NOT_FOUND");
    expect((await error("mutation { deleteBook(id: 3, expect: { pages: { gt: 100 } }) { id } }")).code).toBe(
      "CONFLICT",
    );
  });

  test("a nested update or delete reaches only the parent's own children", async () => {
    const { data, error, column } = await open(engine);
    const ofAda = (books) =>
      `mutation { updateAuthor(id: 1, input: { books: ${books} }) { books { nodes { title } } } }`;
    const refusal = { code: "NOT_FOUND", message: "There is no Book with id = 3 in this Author's books." };
    expect(await error(ofAda("{ delete: [{ id: 2 }, { id: 3 }] }"))).toEqual(refusal);
    expect(await error(ofAda('{ update: [{ id: 3, input: { title: "X" } }] }'))).toEqual(refusal);
    expect(await column("select title from books order by id")).toEqual(["One", "Two", "Three"]);
    const all = `{ delete: [{ id: 2 }], update: [{ id: 1, input: { title: "X", reviews: { delete: [{ id: 1 }] } } }], connect: [{ id: 3 }], create: [{ title: "Y" }] }`;
    expect((await data(ofAda(all))).updateAuthor.books.nodes.map((it) => it.title)).toEqual(["X", "Three", "Y"]);
    expect(await column("select id from reviews")).toEqual([2]);
  });

  test("contradictory nested inputs are refused by name", async () => {
    const { error } = await open(engine);
    for (const [field, message] of [
      [
        'createBook(input: { title: "X", authorId: 2, author: { connect: { id: 1 } } }) { id }',
        /authorId is set through author/,
      ],
      ['createBook(input: { title: "X", author: {} }) { id }', /exactly one/],
      ["updateBook(id: 1, input: { author: null, authorId: 2 }) { id }", /author is null/],
      ["updateAuthor(id: 1, input: { books: null }) { id }", /books cannot be null/],
      ['updateAuthors(where: { id: { gt: 0 } }, input: { books: { create: [{ title: "X" }] } })', /Update by key/],
    ]) {
      expect(await error(`mutation { ${field} }`)).toEqual({
        code: "BAD_INPUT",
        message: expect.stringMatching(message),
      });
    }
    expect(
      (await error('mutation { createBook(input: { title: "X", author: { connect: { id: 9 } } }) { id } }')).message,
    ).toBe("There is no Author with id = 9 to connect author to.");
  });

  test("upsert finds its row by the key, or by any unique value", async () => {
    const { data, graphql } = await open(engine);
    const upsert = (input) => `mutation { upsertAuthor(input: { name: "X", ${input} }) { id email handle bio } }`;
    const row = async (input) => (await data(upsert(input))).upsertAuthor;
    expect(await row("id: 1")).toMatchObject({ id: 1, bio: "First" });
    expect(await row("id: 7")).toMatchObject({ id: 7, bio: null });
    expect(await row('email: "ada@example.org", handle: "a"')).toMatchObject({ id: 1, handle: "a" });
    expect(await row('email: "b@example.org", handle: "ben"')).toMatchObject({ id: 2, email: "b@example.org" });
    expect((await row('email: "cy@example.org"')).id).toBeGreaterThan(7);

    for (const input of ['id: 50, email: "ada@example.org"', 'email: "ada@example.org", handle: "ben"']) {
      const { errors, statements } = await graphql(upsert(input));
      expect(errors).toMatchObject([
        { extensions: { code: "CONFLICT" }, message: expect.stringMatching(/Author\.(email|handle)/) },
      ]);
      // No race was lost, so there is no second try.
      expect(statements.filter(({ sql }) => /^(insert|update)/.test(sql))).toHaveLength(1);
    }
  });

  test("upsert takes a key through relations", async () => {
    const { data, column } = await open(engine);
    for (const note of ["a", "b"]) {
      await data(
        `mutation { upsertBookTag(input: { book: { connect: { id: 1 } }, tagCodeTag: { connect: { code: "old" } }, note: "${note}" }) { note } }`,
      );
    }
    expect(await column("select note from book_tags")).toEqual(["b"]);
  });

  test("concurrent upserts of one new row all succeed", async () => {
    const { data, column } = await open(engine);
    const upsert = (at) => data(`mutation { upsertAuthor(input: { email: "cy@example.org", name: "N${at}" }) { id } }`);
    const ids = (await Promise.all([1, 2, 3, 4].map(upsert))).map((it) => it.upsertAuthor.id);
    expect(ids).toEqual(Array(4).fill((await column("select id from authors where email = 'cy@example.org'"))[0]));
  });

  test("a key can change, and the payload follows it", async () => {
    const { data } = await open(engine);
    expect(await data('mutation { updateTag(code: "old", input: { code: "it\'s; --" }) { code } }')).toEqual({
      updateTag: { code: "it's; --" },
    });
  });

  test("10,000 rows of 12 columns go in one transaction, and come back in order", async () => {
    const names = Array.from({ length: 11 }, (_, at) => `c${at}`);
    const { graphql, column } = await open(
      engine,
      `create table lines (id KEY, ${names.map((name) => `${name} text`)}, unique (c0))`,
      { limits: { timeoutMs: 100_000 } },
    );
    const inputs = Array.from({ length: 10_000 }, (_, row) => ({
      id: 10_000 - row,
      ...Object.fromEntries(names.map((name) => [name, `${name} ${row}`])),
    }));
    const create = (rows) =>
      graphql(
        "mutation ($rows: [LineCreateInput!]!) { createLines(inputs: $rows) { id c10 } }",
        { rows },
        { "ambo-explain": "false" },
      );
    expect((await create([...inputs, { id: 0, c0: "c0 5" }])).errors[0].extensions.code).toBe("CONFLICT");
    expect(await column("select id from lines")).toEqual([]);
    expect((await create(inputs)).data.createLines).toEqual(inputs.map(({ id, c10 }) => ({ id, c10 })));
    expect((await create([])).data.createLines).toEqual([]);
  });

  test("rows of one list may leave out different columns, and connect in one statement", async () => {
    const { graphql } = await open(engine, `${SHELF} create table marks (id KEY)`);
    const rows = Array.from({ length: 40 }, (_, at) => ({
      title: `${at}`,
      author: { connect: { id: 1 + (at % 2) } },
      ...(at % 3 && { pages: at }),
    }));
    const { data, statements } = await graphql(
      "mutation ($rows: [BookCreateInput!]!) { createBooks(inputs: $rows) { authorId pages } createMarks(inputs: [{}, {}]) { id } }",
      { rows },
    );
    expect(data.createBooks).toEqual(rows.map((row) => ({ authorId: row.author.connect.id, pages: row.pages ?? 100 })));
    expect(data.createMarks[1].id).toBe(data.createMarks[0].id + 1);
    expect(statements.filter(({ sql }) => sql.includes('"authors"'))).toHaveLength(1);
  });

  test("clearing a composite relation keeps the part that cannot be null", async () => {
    const { data } = await open(
      engine,
      `create table teams (org integer not null, no integer not null, primary key (org, no));
       create table players (id KEY, org integer not null, team_no integer, foreign key (org, team_no) references teams (org, no));`,
    );
    expect(
      await data(`mutation {
        createPlayer(input: { id: 1, team: { create: { org: 4, no: 5 } } }) { org teamNo }
        updatePlayer(id: 1, input: { team: null }) { org teamNo }
      }`),
    ).toEqual({ createPlayer: { org: 4, teamNo: 5 }, updatePlayer: { org: 4, teamNo: null } });
  });
});

describe.skipIf(!hasSharedData())("generated mutations on public data", () => {
  test("Chinook: an invoice with its lines, and a playlist's tracks", async () => {
    const { data, error } = await startGateway({ database: copyOfShared("chinook"), writable: true });
    expect(
      await data(`mutation {
        createInvoice(input: { customer: { connect: { customerId: 1 } }, invoiceDate: "2026-01-02T03:04:05Z", total: "1.98",
          invoiceLines: { create: [{ trackId: 1, unitPrice: 0.99, quantity: 2 }] } }) { invoiceDate total invoiceLines { nodes { unitPrice } } }
        updatePlaylist(playlistId: 18, input: { playlistTracks: { delete: [{ playlistId: 18, trackId: 597 }], create: [{ trackId: 1 }] } }) {
          playlistTracks { nodes { trackId } } }
      }`),
    ).toEqual({
      createInvoice: {
        invoiceDate: expect.stringMatching(/^2026-01-02T03:04:05/),
        total: "1.98",
        invoiceLines: { nodes: [{ unitPrice: "0.99" }] },
      },
      updatePlaylist: { playlistTracks: { nodes: [{ trackId: 1 }] } },
    });
    expect((await error("mutation { deleteArtist(artistId: 1) { name } }")).message).toMatch(
      /^Album\.artistId still refers/,
    );
  });

  test("Northwind: text keys, a table name with a space, and checks", async () => {
    const { data, error } = await startGateway({ database: copyOfShared("northwind"), writable: true });
    const order = (
      quantity,
    ) => `mutation { createCustomer(input: { customerId: "AMBO", orders: { create: [{ orderDate: "2026-01-02",
      orderDetails: { create: [{ productId: 1, quantity: ${quantity} }] } }] } }) { orders { nodes { orderDetails { totalCount } } } } }`;
    expect(await error(order(0))).toEqual({
      code: "CONSTRAINT_VIOLATION",
      message: expect.stringMatching(/^OrderDetail\.quantity has a value/),
    });
    expect((await data(order(1))).createCustomer.orders.nodes).toEqual([{ orderDetails: { totalCount: 1 } }]);
  });
});
