import fc from "fast-check";
import { beforeAll, describe, expect, test } from "vitest";
import { engines } from "../support/engines.js";
import { startGateway } from "../support/gateway.js";
import { ADA, BLOG, GUARDED, POLICY } from "./blog.js";
import { letter, randomRead, small } from "./random-reads.js";

/** The blog, with a date, containers, a unique key and two link tables. A like may name a post that is not there. */
function scriptFor({ name }) {
  return `${BLOG[name]}
    alter table authors add born date;
    alter table authors add prefs json;
    alter table posts add posted_at timestamp;
    alter table posts add meta json;
    alter table posts add tags ${name === "postgres" ? "text[]" : "json"};
    alter table posts add slug text;
    create unique index posts_slug on posts (slug);
    create table likes (author_id integer references authors, post_id integer, discreet boolean, primary key (author_id, post_id));
    create table reviews (author_id integer references authors, post_id integer references posts, primary key (author_id, post_id))`;
}

const SETTINGS = {
  ...GUARDED,
  entities: {
    Author: { ...GUARDED.entities.Author, computed: { bonus: { type: "Int", sql: "salary / 2" } } },
    Post: { computed: { doubled: { type: "Int", sql: "score * 2" } } },
    Like: { references: { post: { columns: ["postId"], to: "Post" } } },
    Score: { references: { author: { columns: ["authorId"], to: "Author", reverse: "scores" } } },
  },
  policy: {
    ...POLICY,
    Author: {
      ...POLICY.Author,
      fields: { ...POLICY.Author.fields, bonus: false, born: false, prefs: false, reviews: false },
    },
    Like: { read: { discreet: { eq: false } } },
    Review: { read: true, fields: { author: false } },
  },
};

const id = fc.integer({ min: 1, max: 6 });
const orNull = (arbitrary) => fc.option(arbitrary, { freq: 6 });
const six = (row) => fc.array(row, { minLength: 6, maxLength: 6 });
const comment = fc.tuple(id, letter);
const likes = fc.uniqueArray(fc.tuple(id, fc.integer({ min: 1, max: 9 })), {
  minLength: 10,
  maxLength: 16,
  selector: String,
});

/** Rows 1 to 6 of each table, with whether Ada may read each. Ada is author 1. */
const shown = fc.record({
  authors: six(fc.record({ seen: fc.boolean(), name: letter, mentor: orNull(id) })),
  posts: six(fc.record({ seen: fc.boolean(), author: id, title: letter, score: orNull(small) })),
  comments: six(comment),
  likes,
});

/** All that Ada may not read: guarded fields, the content of unseen rows, and how many more of them there are. */
const withheld = fc.record({
  authors: six(fc.record({ salary: orNull(small), hash: letter, mentor: orNull(id) })),
  posts: fc.array(fc.record({ author: fc.integer({ min: 2, max: 6 }), title: letter, score: orNull(small) }), {
    minLength: 6,
    maxLength: 10,
  }),
  comments: fc.array(comment, { maxLength: 5 }),
  likes,
  secrets: fc.array(comment, { maxLength: 3 }),
});

function rowsOf(engine, open, secret) {
  const isSeen = (post) => open.posts[post - 1]?.seen;
  return {
    authors: open.authors.map(({ seen, name, mentor }, at) => {
      const { salary, hash, mentor: other } = secret.authors[at];
      return [at + 1, seen ? name : "Chidi", salary, null, hash, seen ? mentor : other, null, null];
    }),
    posts: secret.posts.map((draft, at) => {
      const { author, title, score } = isSeen(at + 1) ? open.posts[at] : draft;
      const tags = score === null ? [] : [title];
      const added = [
        `2021-0${1 + (author % 3)}-28 ${10 + 2 * score}:00:00`,
        JSON.stringify({ n: score, t: tags }),
        engine.name === "postgres" ? `{${tags}}` : JSON.stringify(tags),
        `post-${at + 1}`,
      ];
      return [at + 1, author, title, Boolean(isSeen(at + 1)), score, ...added];
    }),
    comments: [
      ...open.comments.flatMap((row, at) => (isSeen(row[0]) ? [[2 * at + 1, ...row]] : [])),
      ...secret.comments.flatMap((row, at) => (isSeen(row[0]) ? [] : [[2 * at + 2, ...row]])),
    ],
    likes: [
      ...open.likes.map((pair) => [...pair, false]),
      ...secret.likes.filter((pair) => !open.likes.map(String).includes(`${pair}`)).map((pair) => [...pair, true]),
    ],
    secrets: secret.secrets.map((row, at) => [at + 1, ...row]),
  };
}

async function store(database, tables) {
  const literal = (value) => (typeof value === "string" ? `'${value}'` : String(value));
  for (const table of Object.keys(tables).reverse()) await database.query(`delete from ${table}`);
  for (const [table, rows] of Object.entries(tables)) {
    if (rows.length > 0)
      await database.query(`insert into ${table} values ${rows.map((row) => `(${row.map(literal)})`)}`);
  }
}

describe.each(engines)("non-interference on $name", (engine) => {
  let database, gateways;
  beforeAll(async () => {
    database = await engine.create(scriptFor(engine));
    const start = (config) =>
      startGateway({ database: database.location, ...SETTINGS, limits: { timeoutMs: 100_000 }, ...config });
    gateways = [await start({}), await start({ execution: "batched" }), await start({ policy: undefined })];
  });

  test.each([
    'authorBySsn(ssn: "ssn-1") { id }',
    'authors(where: { prefs: { path: ["a"], isNull: true } }) { totalCount }',
    'posts(search: "author.prefs.a=1") { totalCount }',
    "authors(where: { bonus: { gt: 1 } }) { totalCount }",
    "authors { groups(by: { born: YEAR }) { count } }",
    "posts { groups(by: { author: { salary: VALUE } }) { count } }",
    "authors { groups(by: { name: VALUE }) { avg { salary } } }",
    "authors { groups(by: { name: VALUE }, having: { max: { ssn: { isNull: true } } }) { count } }",
    "authors { groups(by: { name: VALUE }, orderBy: { sum: { bonus: ASC } }) { count } }",
    "reviews { groups(by: { author: { name: VALUE } }) { count } }",
    "posts(orderBy: { authorsViaLike: { max: { salary: ASC } } }) { nodes { id } }",
    "posts(orderBy: { authorsViaReview: { count: ASC } }) { nodes { id } }",
    "posts(where: { authorsViaReview: { count: { gt: 0 } } }) { totalCount }",
    "authors(where: { postsViaReview: { some: {} } }) { totalCount }",
    "authors(where: { reviews: { count: { gt: 0 } } }) { totalCount }",
    "authors { nodes { postsViaReview { totalCount } } }",
  ])("a guarded field is refused in %s", async (field) => {
    const [guarded, , unguarded] = gateways;
    expect((await guarded.error(`{ ${field} }`, {}, ADA)).code).toBe("FORBIDDEN");
    expect((await unguarded.graphql(`{ ${field} }`, {}, ADA)).errors).toBeUndefined();
  });

  test("changing what a caller may not read never changes that caller's answer", async () => {
    const ask = async (gateway, { query, resource, option }) =>
      (await (query ? gateway.graphql(query, {}, ADA) : gateway.api(resource, option, ADA))).text;
    const counts = { reads: 0, answered: 0, wouldDiffer: 0 };
    const telling = [];

    await fc.assert(
      fc.asyncProperty(
        shown,
        withheld,
        withheld,
        fc.array(randomRead(engine), { minLength: 10, maxLength: 10 }),
        async (open, one, other, reads) => {
          const answersWith = async (secret) => {
            await store(database, rowsOf(engine, open, secret));
            return Promise.all(reads.map((read) => Promise.all(gateways.map((gateway) => ask(gateway, read)))));
          };
          const [before, after] = [await answersWith(one), await answersWith(other)];
          for (const [at, read] of reads.entries()) {
            const [fused, batched, unguarded] = before[at];
            expect(after[at].slice(0, 2), JSON.stringify(read)).toEqual([fused, batched]);
            expect(unguarded, JSON.stringify(read)).not.toMatch(/"errors"|"errorCode":"(?!NOT_FOUND)/);
            counts.reads++;
            counts.answered += Number(!fused.includes("FORBIDDEN"));
            counts.wouldDiffer += Number(unguarded !== after[at][2]);
            if (!fused.includes("FORBIDDEN") && unguarded !== after[at][2]) telling.push(JSON.stringify(read));
          }
        },
      ),
      { numRuns: 25, endOnFailure: true },
    );

    // The property would hold trivially if the reads were all refused, or blind to the changes.
    expect(counts.answered / counts.reads).toBeGreaterThan(0.6);
    expect(counts.wouldDiffer / counts.reads).toBeGreaterThan(0.4);
    const features = [
      "groups(",
      "having",
      "MONTH",
      "count: {",
      "count: DESC",
      "avg: {",
      "offset",
      "meta",
      "tags",
      "ViaLike",
      "BySlug",
      "doubled",
      "scores(",
    ];
    expect(features.filter((feature) => !telling.some((read) => read.includes(feature)))).toEqual([]);
  });
});
