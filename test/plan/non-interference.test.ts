import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { engines } from "../support/engines.js";
import { startGateway } from "../support/gateway.js";
import { ADA, BLOG, GUARDED } from "./blog.js";
import { letter, randomRead, small } from "./random-reads.js";

const id = fc.integer({ min: 1, max: 6 });
const orNull = (arbitrary) => fc.option(arbitrary, { freq: 6 });
const six = (row) => fc.array(row, { minLength: 6, maxLength: 6 });
const comment = fc.tuple(id, letter);

/** Rows 1 to 6 of each table, with whether Ada may read each. Ada is author 1. */
const shown = fc.record({
  authors: six(fc.record({ seen: fc.boolean(), name: letter, mentor: orNull(id) })),
  posts: six(fc.record({ seen: fc.boolean(), author: id, title: letter, score: orNull(small) })),
  comments: six(comment),
});

/** All that Ada may not read: guarded fields, the content of unseen rows, and how many more of them there are. */
const withheld = fc.record({
  authors: six(fc.record({ salary: orNull(small), hash: letter, mentor: orNull(id) })),
  posts: fc.array(fc.record({ author: fc.integer({ min: 2, max: 6 }), title: letter, score: orNull(small) }), {
    minLength: 6,
    maxLength: 10,
  }),
  comments: fc.array(comment, { maxLength: 5 }),
  secrets: fc.array(comment, { maxLength: 3 }),
});

function rowsOf(open, secret) {
  const isSeen = (post) => open.posts[post - 1]?.seen;
  return {
    authors: open.authors.map(({ seen, name, mentor }, at) => {
      const { salary, hash, mentor: other } = secret.authors[at];
      return [at + 1, seen ? name : "Chidi", salary, null, hash, seen ? mentor : other];
    }),
    posts: secret.posts.map((draft, at) => {
      const { author, title, score } = isSeen(at + 1) ? open.posts[at] : draft;
      return [at + 1, author, title, Boolean(isSeen(at + 1)), score];
    }),
    comments: [
      ...open.comments.flatMap((row, at) => (isSeen(row[0]) ? [[2 * at + 1, ...row]] : [])),
      ...secret.comments.flatMap((row, at) => (isSeen(row[0]) ? [] : [[2 * at + 2, ...row]])),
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
  test("changing what a caller may not read never changes that caller's answer", async () => {
    const database = await engine.create(BLOG);
    const start = (config) => startGateway({ database: database.location, ...GUARDED, ...config });
    const gateways = [await start({}), await start({ execution: "batched" }), await start({ policy: undefined })];
    const ask = async (gateway, { query, resource, option }) =>
      (await (query ? gateway.graphql(query, {}, ADA) : gateway.api(resource, option, ADA))).text;
    const counts = { reads: 0, answered: 0, wouldDiffer: 0 };

    await fc.assert(
      fc.asyncProperty(
        shown,
        withheld,
        withheld,
        fc.array(randomRead, { minLength: 10, maxLength: 10 }),
        async (open, one, other, reads) => {
          const answersWith = async (secret) => {
            await store(database, rowsOf(open, secret));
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
          }
        },
      ),
      { numRuns: 25, endOnFailure: true },
    );

    // The property would hold trivially if the reads were all refused, or blind to the changes.
    expect(counts.answered / counts.reads).toBeGreaterThan(0.6);
    expect(counts.wouldDiffer / counts.reads).toBeGreaterThan(0.4);
  });
});
