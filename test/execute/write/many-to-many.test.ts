import { beforeAll, beforeEach, describe, expect, test } from "vitest";
import { engines } from "../../support/engines.js";
import { startGateway } from "../../support/gateway.js";
import { open } from "./support.js";

const update = (tags) => `mutation { updateBook(id: 1, input: { tags: { ${tags} } }) { tags { nodes { code } } } }`;

describe.each(engines)("many-to-many inputs on $name", (engine) => {
  let app;
  const links = () => app.column("select book_id || tag_code || coalesce(note, '') from book_tags order by 1");
  const under = (config) => startGateway({ database: app.location, writable: true, ...config });
  beforeAll(async () => {
    app = await open(engine);
  });
  beforeEach(async () => {
    for (const table of ["book_tags", "tags"]) await app.query(`delete from ${table}`);
    await app.query("insert into tags (code) values ('a'), ('b'), ('c')");
    await app.query("insert into book_tags values (1, 'a', null), (1, 'b', '!'), (2, 'a', null)");
  });

  test("disconnect, connect and create write link rows, and leave the others alone", async () => {
    const { updateBook } = await app.data(
      update(
        `create: [{ code: "d" }], connect: [{ code: "b" }, { code: "c" }, { code: "c" }], disconnect: [{ code: "a" }, { code: "c" }]`,
      ),
    );
    expect(updateBook.tags.nodes.map((tag) => tag.code)).toEqual(["b", "c", "d"]);
    expect(await links()).toEqual(["1b!", "1c", "1d", "2a"]);
    expect(await app.column("select count(*) from tags")).toEqual([4]);
  });

  test("work for a new row, from the other side, and through a repository", async () => {
    await app.run((work) => work.repository("Tag").add({ code: "d", books: { connect: [1, { id: 3 }] } }));
    expect(await links()).toEqual(["1a", "1b!", "1d", "2a", "3d"]);
  });

  test("many clients may connect one row at once", async () => {
    await Promise.all(Array.from({ length: 8 }, () => app.data(update('connect: [{ code: "c" }]'))));
    expect(await links()).toEqual(["1a", "1b!", "1c", "2a"]);
  });

  const OPEN = { read: true, write: true };
  const policy = (more) => ({ policy: { Book: OPEN, Tag: OPEN, BookTag: OPEN, ...more } });
  const [CONNECT, DISCONNECT] = ['connect: [{ code: "c" }]', 'disconnect: [{ code: "a" }]'];
  test.each([
    ["a row that is not there", {}, 'connect: [{ code: "z" }]', "NOT_FOUND"],
    ["an unreadable row", policy({ Tag: { read: { code: { ne: "c" } } } }), CONNECT, "NOT_FOUND"],
    [
      "a link outside its rule",
      policy({ BookTag: { read: true, write: { tagCode: { eq: "b" } } } }),
      CONNECT,
      "FORBIDDEN",
    ],
    [
      "to unlink outside its rule",
      policy({ BookTag: { read: true, write: { tagCode: { eq: "b" } } } }),
      DISCONNECT,
      "FORBIDDEN",
    ],
    [
      "a guarded first hop",
      policy({ Book: { ...OPEN, fields: { bookTags: { write: false } } } }),
      CONNECT,
      "FORBIDDEN",
    ],
    [
      "a guarded second hop",
      policy({ BookTag: { ...OPEN, fields: { tagCodeTag: { write: false } } } }),
      DISCONNECT,
      "FORBIDDEN",
    ],
    [
      "what the link's mutations leave out",
      { entities: { BookTag: { mutations: ["create"] } } },
      DISCONNECT,
      "FORBIDDEN",
    ],
  ])("refuse %s", async (_, config, tags, code) => {
    expect((await (await under(config)).error(update(tags))).code).toBe(code);
    expect(await links()).toEqual(["1a", "1b!", "2a"]);
  });
});
