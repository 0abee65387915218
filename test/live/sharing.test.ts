import { typeOf } from "ambo-gateway";
import fc from "fast-check";
import { Ctx, FieldResolver, Resolver } from "type-graphql";
import { describe, expect, test } from "vitest";
import { Identity, splitByFacts } from "../../src/live/identity.js";
import { as, GUARDED, startBlog } from "../plan/blog.js";
import { sqlite } from "../support/sqlite.js";
import { metricOf, overWebSocket } from "./clients.js";

@Resolver(() => typeOf("Post"))
class Personal {
  @FieldResolver(() => String)
  forClaim(@Ctx() { claims }) {
    return claims.nick;
  }

  @FieldResolver(() => String)
  forHeader(@Ctx() { headers }) {
    return headers["x-language"];
  }

  @FieldResolver(() => String)
  forPlugin(@Ctx() { tag }) {
    return tag;
  }
}

describe("subscribers to one operation", () => {
  const CALLERS = [
    { sub: 1, role: "admin", nick: "a", language: "en" },
    { sub: 2, role: "admin", nick: "a", language: "fr" },
    { sub: 3, role: "user", nick: "b", language: "en" },
    { sub: 3, role: "user", nick: "c", language: "en" },
    { sub: 4, role: "user", nick: "c", language: "fr" },
  ];
  const read = (claims) => claims.role === "admin" || { authorId: { eq: claims.sub } };
  const tagging = {
    requestDidStart: async ({ contextValue }) =>
      void Object.assign(contextValue, { tag: `${contextValue.claims.sub}` }),
  };

  test.each([
    ["no rule", true, "", 1],
    ["a rule", read, "", 3],
    ["a field that reads a claim", true, "forClaim", 3],
    ["a field that reads a header", true, "forHeader", 2],
    ["a field that reads what a plugin added", true, "forPlugin", 5],
    ["a rule and a field", read, "forClaim", 4],
  ])("with %s share as many reads as they may", async (_, rule, field, expectedReads) => {
    const blog = await startBlog(sqlite, {
      auth: GUARDED.auth,
      policy: { Post: { read: rule } },
      resolvers: [Personal],
      apolloPlugins: [tagging],
      writable: true,
      live: { intervalMs: 1e9 },
    });
    const selection = `{ posts { nodes { title ${field} } } }`;
    const callers = CALLERS.map(({ language, ...claims }) => ({ ...as(claims), "x-language": language }));
    const subscribers = [];
    for (const headers of callers) {
      subscribers.push(overWebSocket(blog.url, headers).listen(`subscription ${selection}`));
      await subscribers.at(-1).next();
    }
    const reads = await metricOf(blog, "ambo_live_reads_total");
    await blog.gateway.unitOfWork((work) => {
      work.repository("Author").add({ id: 4, name: "Dayo" });
      for (const authorId of [3, 4]) work.repository("Post").add({ authorId, title: "new" });
    });
    for (const [at, it] of subscribers.entries()) {
      expect((await it.next()).data).toEqual(await blog.data(selection, {}, callers[at]));
    }
    expect((await metricOf(blog, "ambo_live_reads_total")) - reads).toBe(expectedReads);
  });
});

test("whoever shares a read would have got its answer, whatever it asks of the claims", () => {
  class Wrapped {
    #a;
    constructor(a) {
      this.#a = a;
    }
    get a() {
      return this.#a;
    }
  }
  const value = fc.constantFrom(
    1,
    "1",
    null,
    undefined,
    [1],
    { 0: 1 },
    ["1"],
    new Set([1]),
    new Set([2]),
    new Date(0),
    new Date(0).toISOString(),
  );
  const claims = fc.oneof(
    fc.constant(undefined),
    fc.record({ a: value, b: value }, { requiredKeys: [] }),
    value.map((a) => new Wrapped(a)),
  );
  const reads = [
    (it) => it?.a,
    (it) => (it?.a === 1 ? it.b : "other"),
    (it) => it && "b" in it,
    (it) => it && Object.keys(it),
    (it) => it && Object.hasOwn(it, "a"),
    (it) => it && { ...it },
    (it) => it === undefined,
  ];
  fc.assert(
    fc.property(fc.array(claims, { minLength: 2 }), fc.constantFrom(...reads), (all, read) => {
      const identities = all.map((it) => new Identity(it, {}));
      const view = identities[0].watched();
      const answer = read(view.claims);
      const { sharing, others } = splitByFacts(identities, (it) => it, identities[0], view);
      for (const it of sharing) expect(read(it.claims)).toStrictEqual(answer);
      expect(new Set([...sharing, ...others.flat()])).toEqual(new Set(identities));
    }),
    { numRuns: 500 },
  );
});
