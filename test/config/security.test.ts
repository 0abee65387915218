import { expect, test } from "vitest";
import { startBlog } from "../plan/blog.js";
import { sqlite } from "../support/sqlite.js";

test.each([
  [{ writeable: true }, /no setting "writeable".*writable/],
  [{ limits: { timeoutMs: "10" } }, /^limits\.timeoutMs: expected number/],
  [{ auth: { jwt: { secret: undefined } } }, /^auth\.jwt: expected either "secret" or "jwksUrl"/],
  [{ auth: { jwt: { secret: "" } } }, /^auth\.jwt\.secret: .*not empty/],
  [{ auth: { jwt: { secret: "-----BEGIN PUBLIC KEY-----" } } }, /^auth\.jwt\.secret: .*jwksUrl/],
  [{ auth: { jwt: { secret: "s", issuer: "" } } }, /^auth\.jwt\.issuer: .*not empty/],
  [{ auth: { jwt: { secret: "s", algorithms: ["none"] } } }, /^auth\.jwt\.algorithms: expected some of HS256/],
  [{ auth: { jwt: { jwksUrl: "keys.json" } } }, /^auth\.jwt\.jwksUrl: expected an https/],
  [{ policy: { Posts: { read: true } } }, /no type "Posts".*Post/],
  [{ policy: { Post: { reed: true } } }, /^policy\.Post: there is no setting "reed".*read/],
  [{ policy: { Post: { read: { publishd: { eq: true } } } } }, /^policy\.Post\.read: .*"publishd".*published/],
  [{ policy: { Post: { write: { create: true, updat: true } } } }, /^policy\.Post\.write: /],
  [{ policy: { Post: { write: { create: "yes" } } } }, /^policy\.Post\.write\.create: /],
  [{ policy: { Post: { fields: { titel: false } } } }, /^policy\.Post\.fields: .*"titel".*title/],
  [{ policy: { Post: { fields: { id: false } } } }, /^policy\.Post\.fields\.id: cursors/],
  [{ cors: { origins: ["app.example.com"] } }, /^cors\.origins\.0: expected an origin/],
  [{ cors: { origins: ["*"], credentials: true } }, /^cors: with "credentials"/],
  [{ allowedHosts: ["https://api.example.com"] }, /^allowedHosts\.0: expected a host name/],
  [{ persistedOperations: { graphql: { a: "{ pots { totalCount } }" } } }, /^persistedOperations\.graphql\.a: .*pots/],
  [{ persistedOperations: { getOption: [{ resource: "pots" }] } }, /^persistedOperations\.getOption\.0: .*pots/],
])("%j is refused at start-up, by name", async (config, message) => {
  await expect(startBlog(sqlite, config)).rejects.toThrow(message);
});

test("start-up warns of a short secret, and of tokens with no policy to act on them", async () => {
  const { logs } = await startBlog(sqlite, { auth: { jwt: { secret: "short" } } });
  expect(logs.map((line) => line.message)).toEqual(
    expect.arrayContaining([expect.stringMatching(/under 32 bytes/), expect.stringMatching(/policy is not/)]),
  );
});
