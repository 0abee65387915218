import { once } from "node:events";
import { createServer } from "node:http";
import { AmboError } from "ambo-gateway";
import { exportJWK, generateKeyPair, SignJWT, UnsecuredJWT } from "jose";
import { afterEach, beforeAll, describe, expect, test, vi } from "vitest";
import { POLICY, startBlog } from "../plan/blog.js";
import { afterFile } from "../support/cleanup.js";
import { sqlite } from "../support/sqlite.js";

const SECRET = "a secret of at least thirty-two bytes";
const now = () => Math.floor(Date.now() / 1000);
const bearer = (token) => ({ authorization: `Bearer ${token}` });
const sign = (claims = {}, header = {}, key = Buffer.from(SECRET)) =>
  new SignJWT({ sub: "1", iss: "us", aud: "ambo", exp: now() + 60, ...claims })
    .setProtectedHeader({ alg: "HS256", ...header })
    .sign(key);
const POSTS = "{ posts { totalCount } }";
const PUBLIC_POSTS = { posts: { totalCount: 3 } };
const OWN_POSTS_TOO = { posts: { totalCount: 4 } };

afterEach(() => vi.useRealTimers());

describe("a token signed with a secret", () => {
  let blog;
  beforeAll(async () => {
    const jwt = { secret: SECRET, issuer: "us", audience: ["ambo", "other"], algorithms: ["HS256"] };
    blog = await startBlog(sqlite, { auth: { jwt }, policy: POLICY });
  });

  test("gives its claims to the policy, on both protocols", async () => {
    const token = await sign();
    expect(await blog.data(POSTS, {}, bearer(token))).toEqual(OWN_POSTS_TOO);
    const answer = await blog.api("posts", {}, { authorization: `bearer  ${token}` });
    expect(answer.data).toHaveLength(4);
    expect(answer.headers.get("cache-control")).toBe("no-store");
  });

  test("is not needed: no header, or an empty one, is an anonymous caller", async () => {
    expect(await blog.data(POSTS)).toEqual(PUBLIC_POSTS);
    expect(await blog.data(POSTS, {}, { authorization: "" })).toEqual(PUBLIC_POSTS);
  });

  test.each([
    ["expired", () => sign({ exp: now() - 1 }), /expired/],
    ["early", () => sign({ nbf: now() + 60 }), /not valid yet/],
    ["of another issuer", () => sign({ iss: "them" }), /another issuer/],
    ["of no issuer", () => sign({ iss: undefined }), /another issuer/],
    ["for another audience", () => sign({ aud: "them" }), /another audience/],
    ["of another algorithm", () => sign({}, { alg: "HS512" }), /algorithm/],
    ["unsigned", () => new UnsecuredJWT({ sub: "1", iss: "us", aud: "ambo" }).encode(), /algorithm|not a signed/],
    ["signed with another secret", () => sign({}, {}, Buffer.from(`${SECRET}!`)), /known key/],
    ["no JWT", () => "undefined", /not a signed JWT/],
    ["missing after Bearer", () => "", /Bearer <token>/],
  ])("that is %s is UNAUTHENTICATED, never anonymous", async (_, make, reason) => {
    const headers = bearer(await make());
    const graphql = await blog.graphql(POSTS, {}, headers);
    expect(graphql.status).toBe(401);
    expect(graphql.headers.get("www-authenticate")).toBe("Bearer");
    expect(graphql.errors).toEqual([
      { message: expect.stringMatching(reason), extensions: { code: "UNAUTHENTICATED" } },
    ]);
    expect(await blog.api("posts", {}, headers)).toMatchObject({
      status: 401,
      errorCode: "UNAUTHENTICATED",
      data: null,
    });
  });

  test("that was accepted is refused once it expires", async () => {
    const headers = bearer(await sign({ exp: now() + 5 }));
    expect(await blog.data(POSTS, {}, headers)).toEqual(OWN_POSTS_TOO);
    expect(await blog.data(POSTS, {}, headers)).toEqual(OWN_POSTS_TOO);
    vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + 6_000 });
    expect((await blog.error(POSTS, {}, headers)).message).toMatch(/expired/);
  });

  test("turns Explain and the workbench off", async () => {
    expect((await blog.graphql(POSTS)).statements).toBeUndefined();
    expect((await blog.send("/")).status).toBe(404);
  });
});

test("clockToleranceSeconds gives leeway on exp and nbf, and no more", async () => {
  const blog = await startBlog(sqlite, {
    auth: { jwt: { secret: SECRET, clockToleranceSeconds: 300 } },
    policy: POLICY,
  });
  const statusOf = async (claims) => (await blog.graphql(POSTS, {}, bearer(await sign(claims)))).status;
  const leeway = [{ exp: now() - 100 }, { nbf: now() + 100 }, { exp: now() - 301 }, { nbf: now() + 600 }];
  expect(await Promise.all(leeway.map(statusOf))).toEqual([200, 200, 401, 401]);
});

describe("a token signed with a published key", () => {
  let pairs, jwksUrl, keys;
  let fetches = 0;
  let isDown = false;
  const start = () => startBlog(sqlite, { auth: { jwt: { jwksUrl } }, policy: POLICY });
  beforeAll(async () => {
    pairs = await Promise.all([0, 1, 2].map(() => generateKeyPair("ES256")));
    keys = await Promise.all([0, 1].map(async (at) => ({ ...(await exportJWK(pairs[at].publicKey)), kid: `k${at}` })));
    const server = createServer((_, response) => {
      fetches++;
      response.writeHead(isDown ? 500 : 200).end(JSON.stringify({ keys }));
    });
    await once(server.listen(0, "127.0.0.1"), "listening");
    afterFile(() => server.close());
    jwksUrl = `http://127.0.0.1:${server.address().port}/jwks.json`;
  });

  test("is accepted whether or not it names its key, and no other is", async () => {
    const blog = await start();
    const signed = async (at, kid) => bearer(await sign({}, { alg: "ES256", kid }, pairs[at].privateKey));
    expect(await blog.data(POSTS, {}, await signed(0, "k0"))).toEqual(OWN_POSTS_TOO);
    expect(await blog.data(POSTS, {}, await signed(1))).toEqual(OWN_POSTS_TOO);
    for (const headers of [await signed(2, "k0"), await signed(2, "k2"), await signed(2), bearer(await sign())]) {
      expect((await blog.error(POSTS, {}, headers)).code).toBe("UNAUTHENTICATED");
    }
  });

  test("is accepted as soon as its key is published, and forged ones cause few fetches", async () => {
    const blog = await start();
    const signed = async ({ privateKey }, kid?) => bearer(await sign({}, { alg: "ES256", kid }, privateKey));
    await blog.data(POSTS, {}, await signed(pairs[0], "k0"));
    for (const kid of ["new", undefined]) {
      const pair = await generateKeyPair("ES256");
      keys.push({ ...(await exportJWK(pair.publicKey)), kid });
      expect(await blog.data(POSTS, {}, await signed(pair, kid))).toEqual(OWN_POSTS_TOO);
    }
    const [before, startedAt] = [fetches, Date.now()];
    for (let count = 0; count < 20; count++) {
      expect((await blog.error(POSTS, {}, await signed(pairs[2], `forged${count}`))).code).toBe("UNAUTHENTICATED");
    }
    expect(fetches - before).toBeLessThanOrEqual(3 + (Date.now() - startedAt) / 2_000);
  });

  test("is UNAVAILABLE, not bad, while the keys cannot be fetched", async () => {
    const blog = await start();
    const headers = bearer(await sign({}, { alg: "ES256", kid: "k0" }, pairs[0].privateKey));
    isDown = true;
    expect((await blog.error(POSTS, {}, headers)).code).toBe("UNAVAILABLE");
    isDown = false;
    expect(await blog.data(POSTS, {}, headers)).toEqual(OWN_POSTS_TOO);
  });
});

describe("the user's own function", () => {
  const outcomes = {
    good: async () => ({ sub: 1 }),
    none: () => null,
    no: () => false,
    throws: () => Promise.reject(new Error("key-123 is unknown")),
    banned: () => Promise.reject(new AmboError("FORBIDDEN", "You are banned.")),
    hangs: () => new Promise(() => {}),
  };

  test("gives claims, no claims, or a refusal that keeps its message to itself", async () => {
    const authenticate = ({ headers }) => outcomes[headers["x-key"]]();
    const blog = await startBlog(sqlite, { auth: { authenticate }, policy: POLICY });
    const ask = (key) => blog.graphql(POSTS, {}, { "x-key": key });
    expect((await ask("good")).data).toEqual(OWN_POSTS_TOO);
    expect((await ask("none")).data).toEqual(PUBLIC_POSTS);
    expect((await ask("no")).status).toBe(401);
    expect((await ask("banned")).errors[0].message).toBe("You are banned.");
    const thrown = await ask("throws");
    expect(thrown.status).toBe(401);
    expect(thrown.text + JSON.stringify(blog.logs)).not.toContain("key-123");
  });

  test("is bound by the deadline", async () => {
    const blog = await startBlog(sqlite, { auth: { authenticate: outcomes.hangs }, limits: { timeoutMs: 30 } });
    expect((await blog.error(POSTS)).code).toBe("TIMEOUT");
  });
});
